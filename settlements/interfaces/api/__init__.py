"""The HTTP API. Its routes call commands and queries, and hold no rule."""
