"""Bank accounts, the files that go to a bank, and the statements that come back."""
