"""Fetching public series from ENTSO-E's Transparency Platform. Nothing here imports Django."""
