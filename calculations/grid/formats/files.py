"""Reads a grid file of any supported format, which is recognised from its content."""

import re
from datetime import datetime

from calculations.base.reader_versions import FIRST_READER_VERSION, READER_VERSION
from calculations.base.slow_work import slow_work
from calculations.errors import InputError
from calculations.grid.formats import limits
from calculations.grid.formats.matpower import read_matpower
from calculations.grid.formats.ucte import read_ucte
from calculations.grid.formats.wholeness import with_doubts
from calculations.grid.model import Grid
from calculations.tables.archives import unpacked, unpacked_throughout
from calculations.tables.text import decode
from calculations.tables.xml_elements import is_xml

_UCTE = re.compile(r"^##N\s*?$", re.M | re.I)
_MATPOWER = re.compile(r"\bmpc\.(?:version|baseMVA|bus)\b")
_TIME = re.compile(r"(?:.*[/\\])?(\d{8})_(\d{4})[_.][^/\\]*", re.A)


@slow_work
def read_grid(name: str, content: bytes, version: int = READER_VERSION) -> Grid:
    """Reads UCTE-DEF or MATPOWER, zipped or not, or a zip of CGMES profiles, zipped or not."""
    is_first = version == FIRST_READER_VERSION
    if is_first:
        files = list(unpacked(name, content))
    else:
        files = unpacked_throughout(name, content, max_bytes=limits.MAX_CGMES_BYTES)
    if any(is_xml(held) for _, held in files):
        from calculations.grid.formats.cgmes import read_cgmes

        grid = read_cgmes(name, files, version)
    elif len(files) > 1:
        raise InputError(f"{name}: the zip has {len(files):,} files. Give each model by itself.")
    else:
        grid = _read_text(*files[0], version)
    if not grid.entities or not len(grid.branches):
        raise InputError(
            f"{name}: the grid has no {'branch' if grid.entities else 'node of any party'}. "
            "Check that the file is whole."
        )
    limits.check_size(
        name, nodes=len(grid.nodes), branches=len(grid.branches), zones=len(grid.entities)
    )
    return grid if is_first else with_doubts(grid)


def time_in_name(name: str) -> datetime | None:
    """The local time in a name such as 20250115_1130_SN3_UX0.uct."""
    found = _TIME.fullmatch(name)
    try:
        return datetime.fromisoformat(f"{found[1]}T{found[2]}") if found else None
    except ValueError:
        return None


def _read_text(name: str, content: bytes, version: int) -> Grid:
    if len(content) > limits.MAX_TEXT_BYTES:
        raise InputError(
            f"{name}: the file is over {limits.MAX_TEXT_BYTES // 2**20} MiB. Reduce the model."
        )
    text = decode(name, content)
    if "##" in text and _UCTE.search(text):
        return read_ucte(name, text, version)
    if _MATPOWER.search(text):
        return read_matpower(name, text)
    raise InputError(
        f"{name}: the file is not a grid in a known format. Give UCTE-DEF with a ##N block, a "
        "MATPOWER case of version 2 as an .m file, or a zip of CGMES profiles."
    )
