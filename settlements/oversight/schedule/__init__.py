"""What is due when, and from whom."""
