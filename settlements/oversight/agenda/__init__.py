"""What waits for one person, and by when."""
