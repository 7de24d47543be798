"""Kills, freezes and races at a ledger that is in use. It runs outside CI: see docs/soak.md."""
