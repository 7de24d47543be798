"""The demo, which plays whole years through the real commands."""
