"""Batches: any files of series, sorted into ordinary submissions that are confirmed together."""
