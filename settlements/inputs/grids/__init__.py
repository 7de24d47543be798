"""Uploads of snapshots: each is checked, stored as it came, and each snapshot is solved once."""
