"""The administrator's work that reaches across the other rooms.

Here are the set-up workbook, and the undoing of a year, party or regulator that nothing rests on.
"""
