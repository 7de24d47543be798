"""From an amount down to its formula, hours and files; and what changed between two."""
