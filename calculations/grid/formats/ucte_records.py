"""The blocks of a UCTE-DEF file, and the fixed columns of its records."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from calculations.errors import InputError
from calculations.grid.formats.limits import MAX_MAGNITUDE
from calculations.grid.model import place
from calculations.tables.problems import Problems, printable, quoted

_BLOCK = re.compile(r"##(?:(C).*|(N|L|TT|T|R|E)|(Z) ?(\w\w))\s*", re.I | re.A)
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.A)
_WIDTH = 80


@dataclass(slots=True)
class UcteRecord:
    """One line of a UCTE-DEF file. Columns count from 1, and a field includes its last column."""

    file: str
    line: int
    text: str
    # N, L, T, R, TT or E.
    block: str
    # The country in the ##Z line above a node.
    zone: str

    @property
    def place(self) -> str:
        return f'{place(self.file, self.line)}, node "{printable(self.text[:8])}"'

    @property
    def key(self) -> tuple[str, str, str]:
        return self.field(1, 8), self.field(10, 17), self.field(19, 19)

    def refusal(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def field(self, first: int, last: int) -> str:
        # A shifted record would lose a sign or a digit and still be a number.
        if self.text[last] != " " or (first > 1 and self.text[first - 2] != " "):
            raise self.refusal(
                f"{quoted(self.text[max(first - 2, 0) : last + 1])} runs over columns {first} to "
                f"{last}. Align the record to the columns of UCTE-DEF."
            )
        return self.text[first - 1 : last]

    def optional(self, first: int, last: int, what: str) -> float | None:
        if not (text := self.field(first, last).strip()):
            return None
        if not _NUMBER.fullmatch(text) or abs(value := float(text)) > MAX_MAGNITUDE:
            raise self.refusal(
                f"the {what} in columns {first} to {last}, {quoted(text)}, is not a usable number."
            )
        return value

    def number(self, first: int, last: int, what: str) -> float:
        if (value := self.optional(first, last, what)) is None:
            raise self.refusal(f"the {what} is missing. Give it in columns {first} to {last}.")
        return value

    def code(self, column: int, what: str, known: str) -> str:
        if (code := self.field(column, column)) not in known:
            raise self.refusal(
                f"the {what} in column {column}, {quoted(code)}, is not known. Give one of "
                f"{', '.join(known.strip())}."
            )
        return code


def records(name: str, text: str, problems: Problems) -> Iterator[UcteRecord]:
    block = zone = ""
    for line, content in enumerate(text.split("\n"), 1):
        if content.startswith("##") or (block == "C" and content.lstrip().startswith("##")):
            if found := _BLOCK.fullmatch(content.strip()):
                block = (found[1] or found[2] or "N").upper()
                zone = zone if block == "C" else (found[4] or "").upper()
            elif block != "C" or content.strip("# \t"):
                problems.add(
                    f"{place(name, line)}: {quoted(content)} is not a block of UCTE-DEF. Use ##C, "
                    "##N, ##Z and a country, ##L, ##T, ##R, ##TT or ##E."
                )
                block = "C"
        elif block != "C" and content.strip():
            if block:
                padded = content.replace("\t", " ").replace("\xa0", " ").ljust(_WIDTH)
                yield UcteRecord(name, line, padded, block, zone)
            else:
                problems.add(
                    f"{place(name, line)}: text stands before any block. Put ##C above it."
                )
                block = "C"
