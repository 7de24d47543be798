"""Undoing a year, a party or a regulator that nothing rests on."""
