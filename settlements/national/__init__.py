"""A TSO's own business: its transmission tariffs and bills, and its congestion income.

This room and `treasury` stand side by side, and neither imports the other.
"""
