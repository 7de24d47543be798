"""The outlook for a year in progress, from what its runs have taken. Nothing is recorded."""
