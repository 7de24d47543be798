"""A command's result as rows, in each format that it is written in."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import msgspec

from calculations.reports.text_table import text_table
from calculations.tables.writing import Value, csv_of, shown


def json_of(plain: object, indent: int = 2) -> bytes:
    """Encodes JSON in which a decimal is a number, with every digit."""
    encoded = msgspec.json.Encoder(decimal_format="number").encode(plain)
    return msgspec.json.format(encoded, indent=indent) + b"\n"


@dataclass(frozen=True)
class TableReport:
    # Each column's key, and its heading in a table.
    columns: dict[str, str]
    rows: Sequence[Sequence[Value]]
    notes: Sequence[str]
    # What is written as JSON, where the command offers that.
    plain: object = None

    def written(self, file_format: str) -> bytes:
        if file_format == "json":
            return json_of(self.plain)
        if file_format == "csv":
            return csv_of([list(self.columns), *self.rows])
        cells = [[shown(cell) for cell in row] for row in self.rows]
        right = [n for row in self.rows[:1] for n, e in enumerate(row) if isinstance(e, Decimal)]
        return (text_table(list(self.columns.values()), cells, right=right) + "\n").encode()
