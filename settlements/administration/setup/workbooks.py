"""The set-up workbooks to download: an empty one, and one that is filled in for Europe."""

from collections.abc import Mapping

from calculations.base.periods import DEFAULT_TIMEZONE, check_year
from calculations.compensation.methods import DEFAULT_METHOD
from calculations.tables.writing import Value, workbook_of
from settlements.administration.setup import layout
from settlements.core.parties import europe

_GENERAL = (
    "Fill in the sheets that you need. An empty sheet or cell changes nothing.",
    "What is recorded the same is left out, so you can send this again.",
    f'A column or a sheet named "{layout.REMARKS}" is not read.',
)
_CHECK = (
    "This is a starting list, and no official one. Check it against the agreement.",
    "Add the issuer, the people, and each party's address and legal name.",
)


def template() -> bytes:
    return _workbook({}, _GENERAL)


def starting_list(year: int) -> bytes:
    check_year(year, "year")
    members = [line.split(" | ") for line in europe.MEMBERS.strip().splitlines()]
    parties = [(code, name, "yes") for code, name, _, _ in members]
    parties += [(code, name, "no") for code, name in europe.PERIMETER.items()]
    borders = [pair.split("-") for pair in europe.BORDERS.split()]
    filled: dict[str, list[list[Value]]] = {
        layout.YEAR: [[year, DEFAULT_METHOD, DEFAULT_TIMEZONE]],
        layout.PARTIES: [_remarked(layout.PARTIES, each[0], *each) for each in parties],
        layout.REGULATORS: [[code, name] for _, _, code, name in members],
        layout.JURISDICTIONS: [[regulator, party] for party, _, regulator, _ in members],
        layout.BORDERS: [_remarked(layout.BORDERS, f"{a}-{b}", a, b) for a, b in borders],
    }
    return _workbook(filled, (*_CHECK, *_GENERAL))


def _remarked(sheet: str, about: str, *cells: str) -> list[Value]:
    """Fill a row up to the column of remarks, and put the list's remark there."""
    return [*cells, *[""] * (len(layout.SHEETS[sheet]) - len(cells)), europe.REMARKS.get(about)]


def _workbook(filled: Mapping[str, list[list[Value]]], advice: tuple[str, ...]) -> bytes:
    guide: list[list[Value]] = [["Sheet", "Column", "Needed", "What to write"]]
    guide += [["All", "", "", each] for each in advice]
    sheets = {layout.GUIDE: guide}
    for name, columns in layout.SHEETS.items():
        guide += [[name, e.heading, "yes" if e.required else "", e.hint] for e in columns]
        headings: list[Value] = [*(each.heading for each in columns), layout.REMARKS]
        rows = [row + [None] * (len(headings) - len(row)) for row in filled.get(name, [])]
        sheets[name] = [headings, *rows]
    return workbook_of(sheets, least_chars=18)
