"""Numbers as they are written in tables, with either decimal mark."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import chain

from calculations.errors import InputError
from calculations.tables.problems import quoted

MAX_NUMBER_CHARACTERS = 64
_NO_VALUE = frozenset({"", "-", "–", "—", "n/a", "n/e"})
_MARK_NAMES = {".": "point", ",": "comma"}
_SPELLINGS = {
    mark: re.compile(
        rf"(?P<sign>[-+−]?)(?=[{mark}]?\d)"
        rf"(?P<whole>\d*|[1-9]\d{{0,2}}(?P<gap>[{other} '’\xa0\u202f\u2009])\d{{3}}"
        rf"(?:(?P=gap)\d{{3}})*)"
        rf"(?:[{mark}](?P<decimals>\d*))?(?P<exponent>[eE][-+]?\d{{1,3}})?",
        re.ASCII,
    )
    for mark, other in ((".", ","), (",", "."))
}


class StoredNumber(str):
    """A workbook's numeric cell: its point is a decimal point, whatever the text cells use."""


def is_blank(cell: str) -> bool:
    return cell.strip().lower() in _NO_VALUE


def decimal_mark(columns: Sequence[Sequence[str]], separator: str | None) -> str | None:
    """The mark that a table's numbers show it to use, or None if they do not tell."""
    written: Iterable[str] = chain(*columns)
    if separator is None:
        columns = [written := [cell for cell in written if not isinstance(cell, StoredNumber)]]
    text, comma_separated = "".join(map("".join, columns)), separator == ","
    if "," not in text and (comma_separated or "." not in text):
        return "."
    both_occur = "," in text and "." in text
    votes: Counter[str] = Counter()
    is_proved = False
    for cell in written:
        fitting = [mark for mark in _SPELLINGS if _SPELLINGS[mark].fullmatch(cell.strip())]
        if len(fitting) == 1:
            votes[fitting[0]] += 1
            is_proved |= "," in cell and "." in cell
            if not both_occur:
                break
    if comma_separated and both_occur and votes[","] and not is_proved:
        # Points are the rule between commas, so a quoted "12,5" does not turn 1.234 into 1234.
        # Only a number with both marks does.
        return "."
    return max(sorted(votes), key=votes.__getitem__, default=None)


def parse_number(cell: str, mark: str | None) -> Decimal:
    """The exact value of a cell, in a table whose decimal mark is `mark`."""
    if isinstance(cell, StoredNumber):
        mark = "."
    value = _value(cell, mark) if mark else None
    if value is not None:
        return value
    values = {_value(cell, each) for each in _SPELLINGS}
    readings = sorted(each for each in values if each is not None)
    if not readings:
        raise InputError(f"{quoted(cell)} is not a number.")
    if mark:
        raise InputError(
            f"{quoted(cell)} does not fit the decimal {_MARK_NAMES[mark]} that was stated, "
            "or that the file uses elsewhere. Write all numbers alike."
        )
    if len(readings) > 1:
        raise InputError(
            f"{quoted(cell)} could be {readings[1]} or {readings[0]}, and nothing else in the file "
            f"tells which. Write {readings[1]} or {readings[0]}0. Or state the option "
            '"decimal", as point or comma.'
        )
    return readings[0]


def _value(cell: str, mark: str) -> Decimal | None:
    cell = cell.strip()
    found = _SPELLINGS[mark].fullmatch(cell) if len(cell) <= MAX_NUMBER_CHARACTERS else None
    if not found:
        return None
    sign, whole, gap, decimals, exponent = found.groups("")
    return Decimal(f"{sign.replace('−', '-')}{whole.replace(gap, '')}.{decimals}{exponent}")
