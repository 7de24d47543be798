"""Grid models: their file formats, the DC load flow, and the study of one snapshot.

A study says what each party's trade does to the others' grids. `study` leads from a snapshot's
files to its figures, and `study_data` holds what is asked and what is found.
"""
