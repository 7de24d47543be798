"""Borders that both neighbours report: where they disagree, and what settles that."""
