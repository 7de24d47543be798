"""Books the series of areas to parties. Several zones or cables can make one border."""

from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import date
from itertools import combinations, product

import numpy as np

from calculations.base.periods import Period
from calculations.base.series import GAP, Energy, Hours
from calculations.compensation.case import PARTY_CODE
from calculations.readers.area_codes import LASTING_PARTS
from calculations.readers.area_map import AreaMap
from calculations.readers.areas import find_area
from calculations.readers.context import Context
from calculations.readers.files import Labelled
from calculations.readers.readings import Label
from calculations.tables.problems import quoted

RefuseName = Callable[[str], str | None]
# By a series' name: the labels that go into it, each with its hours.
Shares = dict[str, dict[Label, Hours]]
MAX_NAMED = 8
UNKNOWN = "they name no known party or area"
OTHER_PARTIES = "they are other parties'"


@dataclass(frozen=True)
class Booking:
    area_map: AreaMap
    period: Period
    # Given a series' name, it says why the series is not acceptable, or returns None.
    refuse_name: RefuseName
    # A bulk file holds all of Europe, and only the series of these parties are wanted from it.
    wanted: frozenset[str]
    # If these series are named, any file is treated so, and no other series is taken.
    only: Collection[str] | None = None

    def shares(self, series: Labelled, context: Context) -> Shares:
        shares: Shares = defaultdict(dict)
        left_out = context.left_out
        stretches = self.area_map.stretches(self.period)
        for (label, parts), (day, stretch) in product(series.items(), stretches):
            owners = [self.area_map.owner(area, day) for area in label.areas]
            codes = [code for owner in owners for code in owner.parties]
            spanning = [
                (a, o) for a, o in zip(label.areas, owners, strict=True) if len(o.parties) > 1
            ]
            is_sifted = self.only is not None or all(each.is_bulk for each in parts)
            if self.only is not None and parts[0].is_own and self._has_unknown(label, codes):
                left_out[UNKNOWN][str(label)] = None
            elif is_sifted and self.wanted.isdisjoint(codes):
                left_out[OTHER_PARTIES][str(label)] = None
            elif not all(owner.parties for owner in owners):
                left_out["the map of areas says so"][str(label)] = None
            elif spanning:
                area, owner = spanning[0]
                context.problems.add(
                    f"{parts[0].named_at}: the area {area.code} spans "
                    f"{' and '.join(owner.parties)}, so it cannot be booked to one party. Give the "
                    "data by smaller areas, or have this one mapped."
                )
            elif len(codes) > len(set(codes)) and label.origin != label.destination:
                left_out["they lie within one party"][str(label)] = None
            elif not parts[0].is_own and not all(map(PARTY_CODE.fullmatch, codes)):
                context.problems.add(
                    f"{parts[0].named_at}: an area of {quoted(str(label))} is not known. Have it "
                    "mapped to a party."
                )
            elif self.only is not None and ">".join(codes) not in self.only:
                left_out["they are no borders in the year's terms"][str(label)] = None
            elif cause := self.refuse_name(name := ">".join(codes)):
                for each in parts:
                    context.problems.add(f"{each.named_at}: {cause}")
            else:
                hours = shares[name].setdefault(label, np.zeros(self.period.hours, np.bool_))
                hours[self.period.positions(stretch)] = True
                for owner in owners:
                    context.note(owner.remark)
        for name, own in shares.items():
            repeats = _drop_repeats(own, series, context)
            left_out["they repeat a wider area"] |= dict.fromkeys(map(str, repeats))
            if lacking := self._lacking(name, [*own], stretches[0][0]):
                context.problems.add(
                    f"{series[next(iter(own))][0].named_at}: {name} lacks "
                    f"{some_of(lacking)}. Give the country's, or that of each of its parts."
                )
            if any(
                area.level or len(own) > 1
                for label in own
                for area in label.areas
                if area.code not in name.split(">")
            ):
                context.note(
                    f"{name} is made of {some_of([*dict.fromkeys(map(str, own))])}. "
                    "Check that this is all of it."
                )
        for why, names in left_out.items():
            context.note(f"Left out, since {why}: {some_of(list(names))}." if names else "")
        return dict(shares)

    def _has_unknown(self, label: Label, codes: list[str]) -> bool:
        unlisted = {area.code for area in label.areas if not area.countries}
        return bool(unlisted.intersection(codes) - self.area_map.parties)

    def _lacking(self, name: str, labels: list[Label], day: date) -> list[str]:
        """The parts of a party that are missing, where its load or generation is given in parts."""
        given = {label.origin.code for label in labels if not label.destination}
        parts = next((each for each in LASTING_PARTS if given & set(each)), ())
        if any(len(label.origin.countries) > 1 for label in labels):
            return []
        owners = {code: self.area_map.owner(find_area(code), day).parties for code in parts}
        return [code for code in parts if code not in given and owners[code] == (name,)]


def _drop_repeats(shares: dict[Label, Hours], series: Labelled, context: Context) -> list[Label]:
    """Drops the hours of areas that a wider area also gives. Returns the labels left with none."""

    def holds(wider: Label, label: Label) -> bool:
        return all(a.holds(b) for a, b in zip(wider.areas, label.areas, strict=True))

    ordered = sorted(shares, key=lambda label: (sum(a.level for a in label.areas), str(label)))
    for first, second in combinations(ordered, 2):
        pairs = zip(first.areas, second.areas, strict=True)
        if first.part != second.part or not all(a.overlaps(b) for a, b in pairs):
            continue
        if holds(first, second):
            shares[second] &= ~shares[first]
        elif holds(second, first):
            shares[first] &= ~shares[second]
        elif (shares[first] & shares[second]).any():
            context.problems.add(
                f"{series[second][0].named_at}: {second} overlaps {first}, and neither holds all "
                "of the other. Give a border by country, by control area or by zone, and not mixed."
            )
    dropped = [label for label in ordered if not shares[label].any()]
    for label in dropped:
        del shares[label]
    return dropped


def summed(parts: list[tuple[Energy, Hours]], period: Period) -> Energy:
    """Adds up the parts of a series. An hour is a gap if any part that belongs in it is one."""
    total = np.zeros(period.hours, np.int64)
    is_booked = is_missing = np.zeros(period.hours, np.bool_)
    for wh, hours in parts:
        total += wh * hours
        is_booked, is_missing = is_booked | hours, is_missing | (hours & (wh == GAP))
    return np.where(is_booked & ~is_missing, total, GAP)


def some_of(names: list[str]) -> str:
    more = len(names) - MAX_NAMED
    return ", ".join(names[:MAX_NAMED]) + (f" and {more:,} more" if more > 0 else "")
