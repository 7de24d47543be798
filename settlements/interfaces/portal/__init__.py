"""The web portal. Its pages call commands and queries, and hold no rule."""
