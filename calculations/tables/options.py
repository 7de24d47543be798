"""What a user can state about a file, where the file itself does not tell."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from enum import StrEnum

import msgspec
from msgspec import UNSET, UnsetType

from calculations.base.periods import zone
from calculations.errors import InputError
from calculations.tables.problems import quoted
from calculations.tables.text import checked_code_page


class DecimalMark(StrEnum):
    POINT = "point"
    COMMA = "comma"

    @property
    def sign(self) -> str:
        return "." if self == DecimalMark.POINT else ","


class DateOrder(StrEnum):
    DAY_FIRST = "day-first"
    MONTH_FIRST = "month-first"


class BulkLevel(StrEnum):
    COUNTRY = "country"
    CONTROL_AREA = "control-area"
    ZONE = "zone"


@dataclass(frozen=True)
class ReadingOptions:
    decimal: DecimalMark | None = None
    dates: DateOrder | None = None
    # For local times in a file that names no zone.
    timezone: str | None = None
    # For text that is not Unicode, such as cp1250.
    encoding: str | None = None
    # Which of a bulk file's rows to take. By default, the widest that it has.
    level: BulkLevel | None = None
    # Leave out the hours outside the period, where they would be refused.
    trim: bool = False
    # The load in a table of our own is total load. Unless it is stated it is not stored, so that
    # older uploads and idempotency keys keep their digests.
    total_load: bool | UnsetType = UNSET

    @property
    def mark(self) -> str | None:
        return self.decimal.sign if self.decimal else None


NOTHING_STATED = ReadingOptions()
_CHOICES = {
    "decimal": DecimalMark,
    "dates": DateOrder,
    "level": BulkLevel,
    "trim": ("true", "false"),
    "total_load": ("true", "false"),
}


def stated_options(given: Mapping[str, object]) -> ReadingOptions:
    stated = {name: value for name, value in given.items() if value not in (None, "", UNSET)}
    known = [each.name for each in fields(ReadingOptions)]
    checks = {"timezone": lambda text: zone(text).key, "encoding": checked_code_page}
    for name, value in stated.items():
        text = str(value).strip()
        if name not in known:
            raise InputError(f"{quoted(name)} is not an option. Use {', '.join(known)}.")
        if name in _CHOICES and text.lower() not in list(_CHOICES[name]):
            raise InputError(f"{name}: {quoted(text)} is not {' or '.join(_CHOICES[name])}.")
        try:
            stated[name] = checks.get(name, str.lower)(text)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    if stated.get("total_load") == "false":
        del stated["total_load"]
    return msgspec.convert(stated, ReadingOptions, strict=False)
