"""Telling total load, which ENTSO-E publishes, from the vertical load that the law asks for."""

import re
from pathlib import PurePosixPath

from calculations.base.reader_versions import MARKS_TOTAL_LOAD_FROM
from calculations.base.series import GAP
from calculations.readers import file_names
from calculations.readers.context import Context
from calculations.readers.readings import Measure, Readings
from calculations.tables.reading import column_key

# `fetch` writes each kind of series to a table of this name, in our own layout.
FETCHED_TABLE = "entsoe.csv"
# entsoe-py calls the platform's total load "Actual Load".
_HEADING = re.compile(r"(actual_|total_)+load(_mw)?")


def is_total_load(readings: Readings, context: Context) -> bool:
    """Whether these readings give any hour of total load, as far as the file or its sender say."""
    if readings.label.measure != Measure.LOAD or context.reader_version < MARKS_TOTAL_LOAD_FROM:
        return False
    is_told = (
        not readings.is_own
        or context.options.total_load
        or _HEADING.fullmatch(column_key(readings.heading or ""))
        or file_names.says(readings.file, "total ?load")
        or PurePosixPath(readings.file).name.lower() == FETCHED_TABLE
    )
    return bool(is_told and (readings.power_uw != GAP).any())
