"""Series files, read to energy per hour."""

from collections.abc import Callable, Iterable, Mapping

from calculations.case import PARTY_CODE
from calculations.periods import Period
from calculations.readers.problems import Problems
from calculations.readers.readings import Readings, hourly_table
from calculations.readers.tables import Table, column_key, read_table
from calculations.readers.wide_table import TIME_COLUMN, read_wide_table
from calculations.series import SeriesKind, SeriesTable, ends

RefuseName = Callable[[str], str | None]
Layout = Callable[[Table, Period, RefuseName, Problems], list[Readings]]

# Each layout under the heading that gives it away.
LAYOUTS: Mapping[str, Layout] = {TIME_COLUMN: read_wide_table}


def read_series(
    name: str, content: bytes, *, kind: SeriesKind, period: Period, refuse_name: RefuseName
) -> SeriesTable:
    """One file, as CSV or xlsx.

    `refuse_name` is given each well-formed series name, in upper case and without spaces, and
    answers with a sentence if the name is not acceptable.
    """
    return read_series_files([(name, content)], kind=kind, period=period, refuse_name=refuse_name)


def read_series_files(
    files: Iterable[tuple[str, bytes]], *, kind: SeriesKind, period: Period, refuse_name: RefuseName
) -> SeriesTable:
    """Files that may overlap, merged. Their order does not matter."""

    def refuse(series: str) -> str | None:
        return _malformed(series, kind) or refuse_name(series)

    each = "party" if kind == SeriesKind.LOAD else "direction, such as FR>BE"
    expected = f"{TIME_COLUMN} and a column for each {each}"
    problems = Problems()
    readings = []
    for name, content in files:
        with problems.gathered():
            table = read_table(name, content, problems, keys=LAYOUTS, expected=expected)
            layout = next(LAYOUTS[key] for key in map(column_key, table.header) if key in LAYOUTS)
            readings += layout(table, period, refuse, problems)
    series = hourly_table(readings, period, problems)
    problems.refuse_if_any()
    return series


def _malformed(series: str, kind: SeriesKind) -> str | None:
    codes = ends(series)
    are_codes = all(PARTY_CODE.fullmatch(code) for code in codes)
    if kind == SeriesKind.LOAD:
        if len(codes) != 1 or not are_codes:
            return "this is not a party code. Name a column of load for its party, such as FR."
    elif len(codes) != 2 or not are_codes:
        return "this is not a direction. Name it for two party codes, such as FR>BE."
    elif codes[0] == codes[1]:
        return f"a flow within {codes[0]} crosses no border. Delete the column."
    return None
