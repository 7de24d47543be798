"""Each person's agenda: the tasks that wait for them, with their deadlines."""
