"""An append-only, hash-chained store of events and files. It knows nothing of what they mean."""
