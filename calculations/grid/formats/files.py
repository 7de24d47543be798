"""Reads a grid file of any supported format, which is recognised from its content."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime

from calculations.base.reader_versions import FIRST_READER_VERSION, READER_VERSION
from calculations.base.slow_work import slow_work
from calculations.errors import InputError
from calculations.grid.formats import limits
from calculations.grid.formats.matpower import read_matpower
from calculations.grid.formats.ucte import read_ucte
from calculations.grid.formats.ucte_lines import TextFile
from calculations.grid.formats.ucte_nodes import MAX_FILES_AT_ONCE
from calculations.grid.formats.wholeness import with_doubts
from calculations.grid.model import Grid
from calculations.grid.study_data import File
from calculations.tables.archives import unpacked, unpacked_throughout
from calculations.tables.problems import Problems
from calculations.tables.text import decode
from calculations.tables.xml_elements import is_xml

_UCTE = re.compile(r"^##N\s*?$", re.M | re.I)
_MATPOWER = re.compile(r"\bmpc\.(?:version|baseMVA|bus)\b")
_TIME = re.compile(r"(?:.*[/\\])?(\d{8})_([\dB]\d{3})[_.][^/\\]*", re.A)
# Files are read together up to about this much text, which bounds the memory.
_CHARACTERS_AT_ONCE = 2**23


@slow_work
def read_grid(name: str, content: bytes, version: int = READER_VERSION) -> Grid:
    """Reads UCTE-DEF or MATPOWER, zipped or not, or a zip of CGMES profiles, zipped or not."""
    return _read_together([(name, content)], version)[0]


@slow_work
def read_grids(files: Sequence[File], version: int = READER_VERSION) -> list[Grid]:
    """Reads each file as `read_grid` does, and refuses the faults of all of them at once."""
    if len(files) > 1:
        # Reading together stops at the first fault. Each file is then read for all of its own.
        with suppress(InputError):
            return _read_together(files, version)
    problems, grids = Problems(), []
    for file in files:
        with problems.gathered():
            grids.append(read_grid(*file, version))
    problems.refuse_if_any()
    return grids


def time_in_name(name: str) -> datetime | None:
    """The local time in a name such as 20250115_1130_SN3_UX0.uct.

    B230 is 02:30 for the second time, on the night when the clocks go back. It has the fold 1.
    """
    if not (found := _TIME.fullmatch(name)):
        return None
    try:
        time = datetime.fromisoformat(f"{found[1]}T{found[2].replace('B', '0')}")
    except ValueError:
        return None
    return time.replace(fold=1) if found[2].startswith("B") else time


def _read_together(files: Sequence[File], version: int) -> list[Grid]:
    grids: dict[int, Grid] = {}
    waiting: dict[int, TextFile] = {}
    characters = 0
    for position, file in enumerate(files):
        opened = _opened(*file, version)
        if isinstance(opened, Grid):
            grids[position] = opened
        else:
            waiting[position] = opened
            characters += len(opened[1])
        is_full = characters >= _CHARACTERS_AT_ONCE or len(waiting) == MAX_FILES_AT_ONCE
        if waiting and (is_full or position == len(files) - 1):
            grids.update(zip(waiting, read_ucte(list(waiting.values()), version), strict=True))
            waiting, characters = {}, 0
    return [_checked(name, grids[position], version) for position, (name, _) in enumerate(files)]


def _opened(name: str, content: bytes, version: int) -> Grid | TextFile:
    """The file's grid, or for UCTE-DEF its text, which can be read together with others."""
    if version == FIRST_READER_VERSION:
        files = list(unpacked(name, content))
    else:
        files = unpacked_throughout(name, content, max_bytes=limits.MAX_CGMES_BYTES)
    if any(is_xml(held) for _, held in files):
        from calculations.grid.formats.cgmes import read_cgmes

        return read_cgmes(name, files, version)
    if len(files) > 1:
        raise InputError(f"{name}: the zip has {len(files):,} files. Give each model by itself.")
    return _opened_text(*files[0])


def _checked(name: str, grid: Grid, version: int) -> Grid:
    if not grid.entities or not len(grid.branches):
        raise InputError(
            f"{name}: the grid has no {'branch' if grid.entities else 'node of any party'}. "
            "Check that the file is whole."
        )
    limits.check_size(
        name, nodes=len(grid.nodes), branches=len(grid.branches), zones=len(grid.entities)
    )
    return grid if version == FIRST_READER_VERSION else with_doubts(grid)


def _opened_text(name: str, content: bytes) -> Grid | TextFile:
    if len(content) > limits.MAX_TEXT_BYTES:
        raise InputError(
            f"{name}: the file is over {limits.MAX_TEXT_BYTES // 2**20} MiB. Reduce the model."
        )
    text = decode(name, content)
    if "##" in text and _UCTE.search(text):
        return name, text
    if _MATPOWER.search(text):
        return read_matpower(name, text)
    raise InputError(
        f"{name}: the file is not a grid in a known format. Give UCTE-DEF with a ##N block, a "
        "MATPOWER case of version 2 as an .m file, or a zip of CGMES profiles."
    )
