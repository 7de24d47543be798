"""Settlement years, their stages and their cut-offs."""
