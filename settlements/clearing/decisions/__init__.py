"""How parties, regulators and the Commission answer a run, and the decision that follows."""
