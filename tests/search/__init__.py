"""A seeded search for what one person can do alone. `walk.py` says how it goes about that."""
