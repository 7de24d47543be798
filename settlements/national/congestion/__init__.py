"""Capacity auctions, their income, and the regulator's report on its use."""
