"""Payments of the transfers between parties, with late interest, reminders and accounts."""
