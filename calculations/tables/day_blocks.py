"""ENTSO-E's workbooks, which have a block of rows for each day, as one table."""

import re
from collections.abc import Sequence

from calculations.errors import InputError
from calculations.tables.problems import quoted

Row = tuple[int, list[str]]
_CLOCKS = r"\d\d?:\d\d *[-–] *\d\d?:\d\d"
_ROW_OF_A_BLOCK = re.compile(rf'^[" ,;\t]*{_CLOCKS}', re.MULTILINE)
_DAY = re.compile(
    r"(\d{1,4}[-./]\d\d?[-./]\d{2,4}|\d\d?[- ]\w+[- ]\d{4}|\w+ \d\d?, \d{4})(?:T00:00:00)?"
)
_SNIFFED_ROWS = 80


def has_day_blocks(text: str) -> bool:
    return bool(_ROW_OF_A_BLOCK.search(text))


def is_day_blocks(rows: Sequence[Sequence[str]]) -> bool:
    return has_day_blocks("\n".join(map("".join, rows[:_SNIFFED_ROWS])))


def flattened(name: str, rows: list[Row]) -> list[Row]:
    """The titles, one header, and rows that each start with their day.

    A header can take several rows, and can come again before each day.
    """
    indent = min(next(n for n, cell in enumerate(cells) if cell.strip()) for _, cells in rows)
    titles: list[Row] = []
    header: list[Row] = []
    body: list[Row] = []
    day = ""
    for line, row in rows:
        first, *others = cells = [row[indent].strip(), *row[indent + 1 :]]
        is_alone = not any(map(str.strip, others))
        if re.fullmatch(_CLOCKS, first):
            if not day or not header:
                raise InputError(
                    f"{name}, line {line:,}: a date and a header must come before this row."
                )
            body.append((line, [f"{day} {first}", *others]))
        elif is_alone and (found := _DAY.fullmatch(first)):
            day = found[1]
        elif body:
            if cells not in (each for _, each in header):
                raise InputError(
                    f"{name}, line {line:,}: {quoted(first)} is neither a date nor a time of day."
                )
        elif (first.lower().startswith(("time", "mtu")) and not is_alone) or (header and not first):
            header.append((line, cells))
        else:
            titles.append((line, [" ".join(cells)]))
    return [*titles, (header[0][0], _headings([cells for _, cells in header])), *body]


def _headings(rows: list[list[str]]) -> list[str]:
    """Joins header rows. A merged top cell covers every column that has a heading below it."""
    headings, above = [], ""
    for top, *below in zip(*rows, strict=False):
        above = top.strip() or above
        parts = [each.strip() for each in below if each.strip()]
        headings.append(" ".join([above, *parts]) if parts or top.strip() else "")
    return headings
