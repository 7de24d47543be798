"""The state that the readers of one set of files share: options, problems and notes."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field

from calculations.base.reader_versions import FIRST_READER_VERSION, READER_VERSION
from calculations.readers.areas import Area, find_area
from calculations.tables.options import ReadingOptions
from calculations.tables.problems import Problems


@dataclass(frozen=True)
class UnstatedZone:
    """The zone in which a file that names none was read."""

    name: str
    # False if the file showed nothing, so that the default was taken.
    is_shown: bool


@dataclass
class Context:
    options: ReadingOptions
    # For local times, where neither the file nor the options name a zone.
    timezone: str
    # The parties' codes. If None, every name in our own tables is taken as a party's code.
    parties: Collection[str] | None
    reader_version: int = READER_VERSION
    problems: Problems = field(default_factory=Problems)
    # What was assumed or left out.
    notes: dict[str, None] = field(default_factory=dict)
    # By reason: the series that were not taken.
    left_out: dict[str, dict[str, None]] = field(default_factory=lambda: defaultdict(dict))
    # What each file turned out to be.
    layouts: dict[str, str] = field(default_factory=dict)
    # By file.
    zones: dict[str, UnstatedZone] = field(default_factory=dict)

    @property
    def is_first_version(self) -> bool:
        """Whether the files must give what the first readers gave, with the same notes."""
        return self.reader_version == FIRST_READER_VERSION

    def note(self, text: str) -> None:
        if text:
            self.notes[text] = None

    def own_area(self, text: str) -> Area:
        """The area that a name in our own tables means. A party's code wins over a similar name."""
        code = text.upper()
        if self.parties is None:
            return Area(code)
        area = find_area(text)
        return Area(code) if code in self.parties and area.code != code else area
