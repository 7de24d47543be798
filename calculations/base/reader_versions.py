"""The version of the readers, which the ledger records with each upload.

A mend that changes a figure, or refuses a file that was once taken, applies from a new version on.
`verify --recompute` reads each upload by the version that first read it.
"""

# An upload that names no version was read by this one.
FIRST_READER_VERSION = 1
READER_VERSION = 3
MARKS_TOTAL_LOAD_FROM = 3
# The last version that reads a grid model, a peak case or a list of bids otherwise. Runs and
# studies name this one, so a change to the readers of series has no snapshot solved again.
GRID_READER_VERSION = 2
