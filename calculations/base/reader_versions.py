"""The version of the readers, which the ledger records with each upload.

A mend that changes a figure, or refuses a file that was once taken, applies from a new version on.
`verify --recompute` reads each upload by the version that first read it.
"""

# An upload that names no version was read by this one.
FIRST_READER_VERSION = 1
READER_VERSION = 2
