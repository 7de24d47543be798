"""Parties, regulators, their dated relations, and who acts for them."""
