"""The events as people read them: sentences, searches, notices, and the ledger in the past."""
