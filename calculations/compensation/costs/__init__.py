"""What a grid costs in a year, under each method's own rules."""
