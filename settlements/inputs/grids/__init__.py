"""Snapshots as jobs: each is solved once, and its study is reused by digest."""
