"""A reader with a calculator, who checks each step that a method shows."""

import re
from dataclasses import replace
from fractions import Fraction

from calculations.compensation.methods import find_method, prepared, settle


def evaluated(numbers):
    plain = re.sub(r"(?<=\d),(?=\d)", "", numbers).replace("×", "*").replace("−", "-")
    exact = re.sub(r"[0-9.]+", r'Fraction("\g<0>")', plain.replace("^", "**").replace(";", ","))
    try:
        return eval(exact, {"Fraction": Fraction})
    except ZeroDivisionError:
        return 0


def settled_and_explained(case):
    """The result, once the printed numbers give each step, and the last step the amount."""
    method, result = find_method(case.method), settle(case)
    bare = replace(prepared(case, method), series={})
    for party in result.parties:
        for line in party.lines:
            working = method.breakdown(bare, result, party.code, line.item)
            for each in working.equations:
                # The numbers are printed to six decimals, and the fund to the cent.
                allowed = Fraction(1, 100) + abs(Fraction(each.value)) / 10**6
                assert abs(evaluated(each.numbers) - Fraction(each.value)) <= allowed, each
            allowed = 2 + abs(line.amount_cents) / 10**6
            assert abs(working.exact_eur * 100 - line.amount_cents) <= allowed, working
    return result
