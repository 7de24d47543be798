"""Verifications of the whole ledger, which change nothing in it."""
