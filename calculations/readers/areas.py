"""Finding an area by its EIC code, its name or its short code."""

import re
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cache

from calculations.readers import area_codes


class AreaLevel(IntEnum):
    """Areas of one level do not overlap. Those of two levels can hold the same energy."""

    COUNTRY = 0
    CONTROL_AREA = 1
    ZONE = 2
    VIRTUAL_ZONE = 3


@dataclass(frozen=True, order=True)
class Area:
    code: str
    # Empty for a name that means nothing here, unless it is a party's own code.
    countries: tuple[str, ...] = field(default=(), compare=False)
    level: AreaLevel = field(default=AreaLevel.COUNTRY, compare=False)
    eic: str = field(default="", compare=False)

    @property
    def shown(self) -> str:
        """The code to show. The United Kingdom is listed as UK, but shown by its ISO code, GB."""
        return "GB" if self.code == "UK" and self.countries else self.code

    def holds(self, other: "Area") -> bool:
        """Whether this area has all the energy of another that it overlaps."""
        is_whole = self.level == AreaLevel.COUNTRY or (
            self.level == AreaLevel.ZONE and self.countries[1:]
        )
        return bool(self == other or is_whole or self.level < other.level == AreaLevel.VIRTUAL_ZONE)

    def overlaps(self, other: "Area") -> bool:
        if self == other:
            return True
        are_peers = self.level == other.level and len(self.countries) == len(other.countries) == 1
        return not are_peers and not set(self.countries).isdisjoint(other.countries)


_PREFIX = re.compile(r"^(?:BZN|BZA|CTA|CTY|MBA|SCA|LFA|LFB|REG)\s*\|\s*")
_SUFFIX = re.compile(r"\s+(?:BZN?|CTA|CA|CTY)$")
# Matches a name with no further words, such as a unit or a kind of schedule.
_ONE_NAME = re.compile(r"[^ ()]+(?:\([^()]+\))?")
_VIRTUAL = re.compile(r"[A-Z]{2}\d[A-Z]+")
_NAME_AND_CODE = re.compile(r"[^()]{4,}\(\s*([A-Z]{2})\s*\)")


def _key(text: str) -> str:
    return "".join(re.findall(r"[^\W_]+", text.upper()))


@cache
def _by_key() -> dict[str, Area]:
    tables = (
        area_codes.COUNTRIES,
        area_codes.CONTROL_AREAS,
        area_codes.ZONES,
        area_codes.VIRTUAL_ZONES,
    )
    found: dict[str, Area] = {}
    for level, table in zip(AreaLevel, tables, strict=True):
        for line in table.strip().splitlines():
            eic, code, countries, *names = line.split(maxsplit=3)
            area = Area(code, tuple(countries.split("+")), level, eic)
            found |= {_key(each): area for each in (eic, code, *"".join(names).split("|")) if each}
    return found


def known_areas() -> list[Area]:
    return sorted(set(_by_key().values()))


def find_area(text: str) -> Area:
    """The area that a text names. An unlisted one gets the countries in its name, if any."""
    written = " ".join(text.upper().split())
    name = _SUFFIX.sub("", _PREFIX.sub("", written))
    # The code is enough where a code page has garbled the name before it.
    coded = _NAME_AND_CODE.fullmatch(name)
    if area := _by_key().get(_key(name)) or (coded and _by_key().get(coded[1])):
        return area
    # Only ENTSO-E's own prefix shows that this is a new zone, and not a slip.
    words = re.findall(r"[A-Z]+", name) if name != written and _ONE_NAME.fullmatch(name) else []
    named = [_by_key().get(word) if len(word) == 2 else None for word in words]
    if not (named and named[0]):
        return Area(name)
    countries = dict.fromkeys(country for each in named if each for country in each.countries)
    level = AreaLevel.CONTROL_AREA if "CTA" in written else AreaLevel.ZONE
    level = AreaLevel.VIRTUAL_ZONE if _VIRTUAL.fullmatch(name) else level
    return Area("_".join(re.findall(r"[A-Z0-9]+", name)), tuple(countries), level)
