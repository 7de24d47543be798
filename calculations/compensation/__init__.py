"""The methods that turn a case into each party's compensation and contribution.

`case` holds the inputs, `checks` and `gaps` judge them, and `costs` prices a grid. A method is
one module and one line in `methods`. Its `_breakdown` module explains each line of its result.
"""
