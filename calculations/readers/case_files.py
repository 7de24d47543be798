"""Which file of a case folder holds which table."""

import re
from collections import defaultdict
from collections.abc import Iterator
from difflib import get_close_matches
from pathlib import Path

from calculations.base.series import SeriesKind
from calculations.errors import InputError
from calculations.tables import limits
from calculations.tables.archives import is_litter
from calculations.tables.problems import Problems

SETTINGS, PARTIES, REDUCTIONS, AREA_MAP = "case", "parties", "reductions", "area_map"
SNAPSHOTS, LENGTHS, DC_LINKS = "snapshots", "lengths", "dc_links"
COSTS, FORECAST_COSTS, HORIZONTAL = "costs", "forecast_costs", "horizontal"
# The folder with an earlier year's case, on which an outlook rests.
REFERENCE = "reference"
# A fetched folder has these. Its raw answers include a copy of the borders that were fetched.
RAW, BORDERS = "raw", "borders.csv"
_TABLE_ENDINGS = (".csv", ".xlsx", ".tsv")
_ENDINGS = {
    SETTINGS: (".toml",),
    **dict.fromkeys((PARTIES, REDUCTIONS, AREA_MAP, COSTS, HORIZONTAL), _TABLE_ENDINGS),
    **dict.fromkeys((SNAPSHOTS, LENGTHS, DC_LINKS, FORECAST_COSTS), _TABLE_ENDINGS),
    **{kind.value: (*_TABLE_ENDINGS, ".xml", ".zip") for kind in SeriesKind},
}
_REQUIRED = (SETTINGS, PARTIES, SeriesKind.FLOWS, SeriesKind.LOAD)
_ALWAYS_READ = [PARTIES, REDUCTIONS, SeriesKind.FLOWS, SeriesKind.SCHEDULES, SeriesKind.LOAD]
# Documents and backups beside the tables are nobody's input, whatever their names.
_NEVER_TABLES = (".pdf", ".md", ".docx", ".png", ".jpg", ".log", ".py", ".bak", "~")


def find_sources(folder: Path, problems: Problems) -> dict[str, Path]:
    """The file or folder of each table that is there, whatever the case of its name."""
    found, suspected = defaultdict(list), set()
    for path in entries_in(folder):
        if _is_source(path):
            found[path.stem.lower()].append(path)
        elif table := _resembled_table(path, _ALWAYS_READ):
            suspected.add(table)
            problems.add(
                f"{path.name}: this looks like {table}, but would not be read. Save it as "
                f"{_names(table)}, or move it out of the folder."
            )
    for table, paths in found.items():
        if len(paths) > 1:
            names = " and ".join(f"{path.name}/" if path.is_dir() else path.name for path in paths)
            problems.add(f"{names}: each holds the {table}. Keep only one.")
    for table in _REQUIRED:
        if table not in found and table not in suspected:
            is_fetched = table in tuple(SeriesKind) and (folder / RAW).is_dir()
            mend = (
                "Run `itc-ledger fetch` again, to its end" if is_fetched else f"Add {_names(table)}"
            )
            problems.add(f"{folder}: the {table} file is missing. {mend}.")
    return {table: paths[0] for table, paths in found.items() if len(paths) == 1}


def changed_since_fetch(folder: Path) -> list[str]:
    """Warn of an edit to the list of borders, since only a fetch reads that list."""
    both = [folder / BORDERS, folder / RAW / BORDERS]
    if all(each.is_file() for each in both) and len({read_file(each)[1] for each in both}) > 1:
        return [
            f"{BORDERS} has changed, which has no effect until `itc-ledger fetch` is run again."
        ]
    return []


def read_file(path: Path, name: str | None = None) -> tuple[str, bytes]:
    name = name or path.name
    try:
        if not path.exists():
            raise InputError(f"{path}: there is no such file.")
        if not path.is_file():
            raise InputError(f"{name}: this is not a plain file. Put the table itself there.")
        with path.open("rb") as file:
            limits.check_file_size(name, path.stat().st_size)
            return name, file.read()
    except OSError as error:
        raise InputError(f"{name}: the file cannot be read: {error.strerror}.") from None


def series_files(source: Path) -> Iterator[tuple[str, bytes]]:
    """The file, or every file in the folder: none is passed over for its name."""
    if not source.is_dir():
        yield read_file(source)
        return
    paths = entries_in(source)
    if not 0 < len(paths) <= limits.MAX_FILES:
        raise InputError(
            f"{source.name}/: the folder has {len(paths):,} files. Give 1 to {limits.MAX_FILES:,}."
        )
    for path in paths:
        yield read_file(path, f"{source.name}/{path.name}")


def entries_in(folder: Path) -> list[Path]:
    """A folder's entries by name, without the litter of operating systems and office programs."""
    try:
        return sorted(path for path in folder.iterdir() if not is_litter(path.name))
    except OSError as error:
        raise InputError(f"{folder}: the folder cannot be read: {error.strerror}.") from None


def _is_source(path: Path) -> bool:
    if path.is_dir():
        return path.name.lower() in tuple(SeriesKind)
    return path.suffix.lower() in _ENDINGS.get(path.stem.lower(), ())


def passed_over(folder: Path, table: str) -> list[str]:
    """Warns of unread files named much like an optional table, whose absence raises no error."""
    return [
        f"{path.name} looks like {table}, but is not read. Save it as {_names(table)}."
        for path in entries_in(folder)
        if not _is_source(path) and _resembled_table(path, [table.removeprefix("dc_")])
    ]


def _resembled_table(path: Path, tables: list[str]) -> str | None:
    if path.name.lower().endswith(_NEVER_TABLES):
        return None
    for word in re.findall(r"[a-z]+", path.stem.lower()):
        if close := get_close_matches(str(word), tables, n=1, cutoff=0.75):
            return close[0]
    return None


def _names(table: str) -> str:
    names = [table + ending for ending in _ENDINGS[table][:2]]
    return " or ".join([*names, f"a folder {table}/"] if table in tuple(SeriesKind) else names)
