"""Disputes over a line of a statement, and the corrections that follow."""
