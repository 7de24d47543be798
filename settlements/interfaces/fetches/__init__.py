"""Fetching a TSO's month from ENTSO-E's Transparency Platform, into the file for an upload.

`asking` starts a fetch and shows it, `sources` says what to ask the platform, and `job` asks.
A fetch is no event. Nothing is recorded until the TSO submits its file.
"""
