"""The ways in: the portal, the API, the demo, the workers, fetches and downloads.

They choose what to show and offer. What may be recorded is judged by the commands below.
"""
