"""Which file of a case folder holds which table."""

import re
from collections import defaultdict
from collections.abc import Iterator
from difflib import get_close_matches
from pathlib import Path

from calculations.errors import InputError
from calculations.readers.problems import Problems
from calculations.readers.tables import MAX_FILE_BYTES
from calculations.series import SeriesKind

MAX_SERIES_FILES = 10_000
MAX_SERIES_BYTES = 256 * 2**20
SETTINGS, PARTIES, REDUCTIONS = "case", "parties", "reductions"
_TABLE_ENDINGS = (".csv", ".xlsx", ".tsv")
_ENDINGS = {
    SETTINGS: (".toml",),
    PARTIES: _TABLE_ENDINGS,
    REDUCTIONS: _TABLE_ENDINGS,
    **{kind.value: _TABLE_ENDINGS for kind in SeriesKind},
}
_REQUIRED = (SETTINGS, PARTIES, SeriesKind.FLOWS, SeriesKind.LOAD)
# Documents and backups beside the tables are nobody's input, whatever their names.
_NEVER_TABLES = (".pdf", ".md", ".docx", ".png", ".jpg", ".log", ".py", ".bak", "~")


def find_sources(folder: Path, problems: Problems) -> dict[str, Path]:
    """The file or folder of each table that is there, whatever the case of its name."""
    found, suspected = defaultdict(list), set()
    for path in _entries(folder):
        if _is_source(path):
            found[path.stem.lower()].append(path)
        elif table := _resembled_table(path):
            suspected.add(table)
            problems.add(
                f"{path.name}: this looks like {table}, but would not be read. Save it as "
                f"{_names(table)}, or move it out of the folder."
            )
    for table, paths in found.items():
        if len(paths) > 1:
            names = " and ".join(path.name + "/" * path.is_dir() for path in paths)
            problems.add(f"{names}: each holds the {table}. Keep only one.")
    for table in _REQUIRED:
        if table not in found and table not in suspected:
            problems.add(f"{folder}: the {table} file is missing. Add {_names(table)}.")
    return {table: paths[0] for table, paths in found.items() if len(paths) == 1}


def read_file(path: Path, name: str | None = None) -> tuple[str, bytes]:
    """The name for messages, and the content up to one byte more than a reader takes."""
    name = name or path.name
    try:
        if not path.is_file():
            raise InputError(f"{name}: this is not a plain file. Put the table itself there.")
        with path.open("rb") as file:
            return name, file.read(min(path.stat().st_size, MAX_FILE_BYTES) + 1)
    except OSError as error:
        raise InputError(f"{name}: the file cannot be read: {error.strerror}.") from None


def series_files(source: Path) -> Iterator[tuple[str, bytes]]:
    """The file, or every file in the folder: none is passed over for its name."""
    if not source.is_dir():
        yield read_file(source)
        return
    paths, total_bytes = _entries(source), 0
    if not 0 < len(paths) <= MAX_SERIES_FILES:
        raise InputError(
            f"{source.name}/: the folder has {len(paths):,} files. Give 1 to {MAX_SERIES_FILES:,}."
        )
    for path in paths:
        name, content = read_file(path, f"{source.name}/{path.name}")
        total_bytes += len(content)
        if total_bytes > MAX_SERIES_BYTES:
            raise InputError(
                f"{source.name}/: the files hold over {MAX_SERIES_BYTES // 2**20} MiB. "
                "Remove those that repeat others."
            )
        yield name, content


def _entries(folder: Path) -> list[Path]:
    """In order of name, less what operating systems and office programs leave behind."""
    try:
        return sorted(
            path
            for path in folder.iterdir()
            if not path.name.startswith((".", "~$"))
            and path.name.lower() not in ("thumbs.db", "desktop.ini")
        )
    except OSError as error:
        raise InputError(f"{folder}: the folder cannot be read: {error.strerror}.") from None


def _is_source(path: Path) -> bool:
    if path.is_dir():
        return path.name.lower() in tuple(SeriesKind)
    return path.suffix.lower() in _ENDINGS.get(path.stem.lower(), ())


def _resembled_table(path: Path) -> str | None:
    if path.name.lower().endswith(_NEVER_TABLES):
        return None
    tables: list[str] = [PARTIES, REDUCTIONS, *SeriesKind]
    for word in re.findall(r"[a-z]+", path.stem.lower()):
        if close := get_close_matches(str(word), tables, n=1, cutoff=0.75):
            return close[0]
    return None


def _names(table: str) -> str:
    names = [table + ending for ending in _ENDINGS[table][:2]]
    return " or ".join([*names, f"a folder {table}/"] if table in tuple(SeriesKind) else names)
