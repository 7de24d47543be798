"""Capacity auctions and their income, after the Commission's draft guidelines of 2004."""
