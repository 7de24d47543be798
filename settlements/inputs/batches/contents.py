"""What a batch did with its files, as it is stored."""

from dataclasses import dataclass
from enum import StrEnum

from calculations.base.reader_versions import FIRST_READER_VERSION
from settlements.inputs.submissions.slots import Slot


class FileKind(StrEnum):
    """What a sender can state about one file of a batch."""

    FLOWS = "flows"
    SCHEDULES = "schedules"
    LOAD = "load"
    GENERATION = "generation"
    SKIP = "skip"


class Omission(StrEnum):
    UNCHANGED = "unchanged"
    ANOTHERS = "another party's"
    NOT_NEEDED = "not needed"
    STRAY = "stray hours"
    # The year cannot take it now. The file must be sent again once it can.
    NOT_NOW = "not now"
    NOT_READ = "not read"


@dataclass(frozen=True)
class LeftOut:
    what: str
    cause: Omission
    reason: str


@dataclass(frozen=True)
class Taken:
    slot: Slot
    digest: str


@dataclass(frozen=True)
class Sorting:
    taken: tuple[Taken, ...]
    left_out: tuple[LeftOut, ...]
    # What was assumed about the files.
    notes: tuple[str, ...]
    reader_version: int = FIRST_READER_VERSION
