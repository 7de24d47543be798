"""The commands of `itc-ledger` that need a ledger, and what they share."""
