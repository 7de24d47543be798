"""What the name of a download says of it, where its content does not tell."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, tzinfo

from calculations.errors import InputError
from calculations.readers.areas import Area, find_area
from calculations.readers.clock_changes import DAY_MINUTES, offsets
from calculations.readers.readings import STEPS_MINUTES, Measure, minute_of, moment_of

_SPAN = re.compile(r"(?<!\d)(\d{12})[-_](\d{12})(?!\d)")
_FORECAST = "a forecast"
# Downloads of these have the columns of flows, of schedules or of load. A bare "forecast" is not
# among them, since a year's actual series are sent as a later year's forecast.
_OTHER_SORTS = {
    "capacities": r"capacit\w+|ntcs?|atcs?|nominated|allocated|allocations?|offered",
    "intraday trades alone": r"intraday",
    _FORECAST: r"forecasted|(week|month|year) ?ahead|day ?ahead .*forecasts?",
    "prices": r"prices?",
    "net positions": r"net ?positions?",
    "remedial actions": r"redispatch\w*|countertrading",
    "outages": r"unavailabilit\w+",
}
_KINDS = r"flows?|schedul\w+|loads?|generation"
_PLATFORM_NAMES = {
    Measure.FLOW: r"cross border physical flows?|physical flows 12 1 g",
    Measure.SCHEDULE: r"scheduled (commercial )?exchanges?|commercial schedules?",
}
_MAX_WORDS_OF_AN_AREA = 3


def _base(name: str) -> str:
    return name.rpartition("/")[2]


def _words(text: str) -> str:
    return " ".join(re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+", text)).lower()


def says(name: str, pattern: str) -> bool:
    """Whether the file's own name has these words, however they are joined."""
    return bool(re.search(rf"\b(?:{pattern})\b", _words(_base(name))))


def refuse_other_sorts(name: str, *, is_own: bool = False) -> None:
    """Refuse a file whose name, or else that of its nearest folder or zip, is of other data."""
    sorts = [each for each in _OTHER_SORTS if not (is_own and each == _FORECAST)]
    for depth, part in enumerate(reversed(name.split("/"))):
        sort = next((each for each in sorts if says(part, _OTHER_SORTS[each])), None)
        names_a_kind = says(part, _KINDS)
        # A folder can hold both sorts, and people name their own tables freely.
        if sort and not (names_a_kind and (depth or is_own)):
            whose = "its folder's" if depth else "its"
            raise InputError(
                f"{name}: by {whose} name, this holds {sort}. Give the physical flows, the "
                "schedules, or the actual load or generation. If it does hold those, rename it."
            )
        if names_a_kind:
            return


def measure_by_name(name: str) -> Measure | None:
    """Tell flows from schedules, by the names that the platform gives its downloads."""
    named = [each for each, words in _PLATFORM_NAMES.items() if says(name, words)]
    return named[0] if len(named) == 1 else None


def is_day_ahead(name: str) -> bool:
    return says(name, "day ?ahead") and not says(name, "total")


def areas_by_name(name: str) -> list[Area]:
    """The known areas that a name such as load_DE_LU_2025.csv holds, in its order."""
    words, found = re.findall(r"[^\W_]+", _base(name).rsplit(".", 1)[0]), []
    while words:
        for count in range(_MAX_WORDS_OF_AN_AREA, 0, -1):
            if (area := find_area("_".join(words[:count]))).eic:
                found.append(area)
                break
        words = words[count:]
    return found


def direction_by_name(name: str) -> tuple[Area, Area] | None:
    """The ends in a name such as flows_FR_to_BE.csv. Without the "to", either could be first."""
    sides = re.split(r"(?i)[ _-]to[ _-]|>", _base(name))
    ends = [areas_by_name(f"{side}.csv" if n == 0 else side) for n, side in enumerate(sides)]
    return (ends[0][0], ends[1][0]) if [len(each) for each in ends] == [1, 1] else None


@dataclass(frozen=True)
class NamedSpan:
    """The start and end in the name of a new web export, which are in UTC. In minutes from 1970."""

    start: int
    end: int

    @classmethod
    def of(cls, name: str) -> "NamedSpan | None":
        if found := _SPAN.search(_base(name)):
            with suppress(ValueError, InputError):
                edges = (datetime.strptime(f"{each}Z", "%Y%m%d%H%M%z") for each in found.groups())
                return cls(*(minute_of(each, name) for each in edges))
        return None

    def zones(self, first_wall: int, last_wall: int, clocks: Sequence[tzinfo]) -> list[tzinfo]:
        """Choose the zones in which a file with this first and last row has this name."""

        def in_utc(wall: int, clock: tzinfo) -> int:
            return wall - offsets(wall, clock)[0]

        whole = [each for each in clocks if in_utc(first_wall, each) == self.start]
        # A download starts at midnight in its zone, which still shows if rows were cut off.
        cut = [
            each
            for each in clocks
            if f"{moment_of(self.start).astimezone(each):%H%M}" == "0000"
            and self.start < in_utc(first_wall, each) < self.end
            and not (whole and first_wall % DAY_MINUTES == 0)
        ]
        ending = [e for e in whole + cut if self.end - in_utc(last_wall, e) in STEPS_MINUTES]
        return ending or whole + cut
