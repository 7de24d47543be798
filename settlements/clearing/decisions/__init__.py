"""What parties, regulators and the Commission say of a run."""
