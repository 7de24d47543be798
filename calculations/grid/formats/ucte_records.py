"""The fixed columns of UCTE-DEF records, read for many records at once."""

import re
from collections.abc import Callable, Iterator

import numpy as np

from calculations.grid.formats.limits import MAX_MAGNITUDE
from calculations.grid.formats.ucte_findings import Cause, Findings
from calculations.grid.formats.ucte_lines import BLANK, NOT_ASCII, Characters, Lines
from calculations.grid.model import Flags, Floats, Indices, Texts, first_equal, positions_among
from calculations.tables.problems import quoted

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.A)
_POWERS_OF_TEN = np.array([float(10**power) for power in range(10)])


class Records:
    """The fields of some lines that lie between the columns `first` and `last`.

    Columns count from 1, and a field includes its last column. A record at fault is noted in the
    findings, and gives a value that means nothing.
    """

    def __init__(
        self, source: Lines, findings: Findings, lines: Indices, first: int, last: int
    ) -> None:
        self._source, self._findings, self.lines = source, findings, lines
        # A field has a blank on either side.
        self._first = max(first - 1, 1)
        self._columns = source.columns(lines, self._first, last + 1)

    def __len__(self) -> int:
        return len(self.lines)

    def only(self, is_taken: Flags, first: int, last: int) -> "Records":
        return Records(self._source, self._findings, self.lines[is_taken], first, last)

    @property
    def is_sound(self) -> Flags:
        return self._findings.is_sound(self.lines)

    def refuse(self, is_faulty: Flags, cause: Cause) -> None:
        self._findings.refuse(self.lines[is_faulty], cause)

    def refuse_field(
        self, is_faulty: Flags, first: int, last: int, cause: Callable[[str], str]
    ) -> None:
        """Refuses records in words that depend on what they have in these columns."""
        self.refuse(is_faulty, lambda line: cause(self._source.record(line)[first - 1 : last]))

    def refuse_repeats(self, original: Indices, cause: Callable[[int], str]) -> None:
        """Refuses each record whose `original` is an earlier one, whatever else is wrong in it."""

        def with_earlier_number(line: int) -> str:
            earlier = self.lines[original[np.searchsorted(self.lines, [line])]]
            return cause(int(self._source.number(earlier)[0]))

        repeats = self.lines[original < np.arange(len(self))]
        self._findings.refuse(repeats, with_earlier_number, overrules=True)

    def first_sound(self, keys: Indices, has_key: Flags) -> Indices:
        """For each record, the first with its key that has no fault, or else the record itself."""
        rows, is_sound = np.arange(len(self)), self.is_sound
        if is_sound.all():
            return first_equal(keys)
        found = np.append(rows[is_sound], -1)[positions_among(keys, keys[is_sound])]
        return np.where(has_key & (found >= 0), found, rows)

    def warn(self, is_doubtful: Flags, warning: str) -> None:
        self._findings.warn(self.lines[is_doubtful], warning)

    def characters(self, first: int, last: int) -> Characters:
        return self._columns[first - self._first : last + 1 - self._first]

    def field(self, first: int, last: int) -> Characters:
        # A shifted record would lose a sign or a digit and still be a number.
        runs_over = self._columns[last + 1 - self._first] != BLANK
        if first > 1:
            runs_over |= self._columns[first - 1 - self._first] != BLANK
        self.refuse_field(
            runs_over,
            max(first - 1, 1),
            last + 1,
            lambda text: (
                f"{quoted(text)} runs over columns {first} to {last}. Align the record to the "
                "columns of UCTE-DEF."
            ),
        )
        return self.characters(first, last)

    def beyond_ascii(self, first: int, last: int) -> Iterator[tuple[int, str]]:
        """The row and the text of each record whose characters in these columns are not exact."""
        return self._texts((self.characters(first, last) == NOT_ASCII).any(0), first, last)

    def texts(self, first: int, last: int) -> Texts:
        code_points = self.characters(first, last).T.astype(np.uint32, order="C")
        found: Texts = code_points.view(f"U{last - first + 1}")[:, 0]
        for row, text in self.beyond_ascii(first, last):
            found[row] = text
        return found

    def is_printable(self, first: int, last: int) -> Flags:
        characters = self.characters(first, last)
        found: Flags = np.logical_and.reduce((characters >= BLANK) & (characters <= ord("~")))
        for row, text in self.beyond_ascii(first, last):
            found[row] = text.isprintable()
        return found

    def optional(self, first: int, last: int, what: str) -> Floats:
        """The numbers in a field, with NaN where it is blank."""
        values, is_plain = _plain_decimals(self.field(first, last))
        is_unusable = np.zeros(len(self), bool)
        for row, text in self._texts(~is_plain, first, last):
            if not (text := text.strip()):
                values[row] = np.nan
            elif _NUMBER.fullmatch(text) and abs(float(text)) <= MAX_MAGNITUDE:
                values[row] = float(text)
            else:
                is_unusable[row] = True
        self.refuse_field(
            is_unusable,
            first,
            last,
            lambda text: (
                f"the {what} in columns {first} to {last}, {quoted(text)}, is not a usable number."
            ),
        )
        # The sum turns −0 into 0.
        return values + 0.0

    def number(self, first: int, last: int, what: str, needed: Flags | bool = True) -> Floats:
        """The numbers in a field that may be blank, and is then 0, only where it is not needed."""
        values = self.optional(first, last, what)
        is_blank = np.isnan(values)
        self.refuse(
            is_blank & needed, f"the {what} is missing. Give it in columns {first} to {last}."
        )
        values[is_blank] = 0
        return values

    def or_zero(self, first: int, last: int, what: str) -> Floats:
        values = self.optional(first, last, what)
        is_blank = np.isnan(values)
        self.warn(is_blank, f"the {what} is blank, and counts as 0")
        values[is_blank] = 0
        return values

    def check_code(self, column: int, what: str, known: str, among: Flags | bool = True) -> None:
        self.refuse_field(
            ~_is_one_of(self.field(column, column)[0], known) & among,
            column,
            column,
            lambda code: (
                f"the {what} in column {column}, {quoted(code)}, is not known. Give one of "
                f"{', '.join(known.strip())}."
            ),
        )

    def has(self, column: int, codes: str) -> Flags:
        return _is_one_of(self.characters(column, column)[0], codes)

    def _texts(self, is_taken: Flags, first: int, last: int) -> Iterator[tuple[int, str]]:
        for row in is_taken.nonzero()[0].tolist():
            yield row, self._source.record(self.lines[row])[first - 1 : last]


def _is_one_of(characters: Characters, codes: str) -> Flags:
    return np.asarray((characters == np.frombuffer(codes.encode(), np.uint8)[:, None]).any(0))


def _plain_decimals(field: Characters) -> tuple[Floats, Flags]:
    """The value of each field, and whether it is blank (NaN) or a decimal with no exponent.

    The digits make a whole number, which is divided by a power of ten. Both are exact, so the
    quotient is the very number that `float` gives.
    """
    digit = field - np.uint8(ord("0"))
    is_digit, is_point, is_minus = digit < 10, field == ord("."), field == ord("-")
    is_filled = field != BLANK
    starts_word = is_filled.copy()
    starts_word[1:] &= ~is_filled[:-1]
    is_sign = (is_minus | (field == ord("+"))) & starts_word
    words, points = (each.view(np.uint8).sum(0, np.uint8) for each in (starts_word, is_point))
    is_plain = (is_filled == (is_digit | is_point | is_sign)).all(0) & (points <= 1)
    is_plain &= words == is_digit.any(0)

    digit *= is_digit
    base = is_digit * np.uint8(9) + np.uint8(1)
    whole = np.zeros(field.shape[1], np.int32)
    places, is_past_point = np.zeros(len(whole), np.uint8), np.zeros(len(whole), bool)
    for column in range(len(field)):
        whole *= base[column]
        whole += digit[column]
        places += is_digit[column] & is_past_point
        is_past_point |= is_point[column]
    whole *= 1 - 2 * is_minus.any(0).view(np.int8)
    values = whole / _POWERS_OF_TEN.take(places)
    values[words == 0] = np.nan
    return values, is_plain
