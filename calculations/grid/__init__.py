"""Grid models: load flow, losses, and what each party's trade does to the others' grids."""
