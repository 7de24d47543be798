"""Disputes over a line of an invoice, and the corrections that follow."""
