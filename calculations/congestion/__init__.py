"""Capacity auctions, their income and its use, under the law in force or the draft of 2004."""
