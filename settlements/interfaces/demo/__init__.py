"""A whole year, played through the real commands."""
