"""Readers of UCTE-DEF, MATPOWER and CGMES. `files` tells the format from the content."""
