"""Payment orders: the bank files that payers have taken, and what became of each."""
