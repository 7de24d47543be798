"""From an invoice to money in the bank: payments, bank statements, payment orders and closing.

This room and `national` stand side by side, and neither imports the other.
"""
