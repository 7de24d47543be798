"""Limits on the size of what is read. docs/input-files.md states the same figures."""

from calculations.errors import InputError

MAX_FILE_BYTES = 2**30
# This bounds a zip or a folder of series, with all that it holds unpacked.
MAX_UNPACKED_BYTES = 2 * 2**30
MAX_FILES = 10_000
MAX_ZIP_DEPTH = 3
MAX_ROWS = 20_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 250_000_000
MAX_WORKBOOK_BYTES = 256 * 2**20
MAX_WORKBOOK_CELLS = 12_000_000
MAX_XML_BYTES = 256 * 2**20
MAX_XML_DEPTH = 16
MAX_SERIES = 2_000
# This counts series before the rows of other levels and parties are left out.
MAX_SERIES_IN_A_FILE = 30_000
MAX_READINGS = 50_000_000


def check_file_size(name: str, size_bytes: int) -> None:
    if size_bytes > MAX_FILE_BYTES:
        raise InputError(f"{name}: the file is over {MAX_FILE_BYTES // 2**20:,} MiB. Split it.")
