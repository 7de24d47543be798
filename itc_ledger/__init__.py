"""Wiring: settings, URLs, WSGI and the `itc-ledger` command."""
