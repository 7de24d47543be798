"""Grid models: their file formats, the DC load flow, and the study of one snapshot.

A study says what each party's trade does to the others' grids. `study` leads from a snapshot's
files to its figures, and `study_data` holds its specification and results. An entity is a party,
another country in the files, or one owner's part of a DC link. A host is an entity whose grid is
used.
"""
