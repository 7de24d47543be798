"""The ways in: the portal, the API, the demo, the workers and downloads.

They call commands and queries. A rule of the business belongs in a room below.
"""
