"""Readers and formulas. Nothing here uses Django, a database or the clock."""
