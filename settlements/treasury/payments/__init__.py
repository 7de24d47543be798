"""Transfers between parties, their payments and late interest, and the closing of a year."""
