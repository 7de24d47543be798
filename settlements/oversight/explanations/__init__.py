"""Explaining an amount by its formula, hours and files, and comparing runs or submissions."""
