"""Calculations on recorded inputs, done as jobs."""
