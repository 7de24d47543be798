"""CSV files, workbooks, XML and archives as people save them, and the numbers and times in them.

Nothing here knows what a table means. `problems` gathers the faults of one input, so that its
sender can mend them all at once.
"""
