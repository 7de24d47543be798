"""What a submission says, as it is stored. Runs read these, never the uploaded bytes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property

import numpy as np

from auditing import files
from calculations.base.periods import Period, zone
from calculations.base.series import GAP, Energy, SeriesTable, all_gaps
from calculations.compensation.case import Border, Pool
from calculations.compensation.gaps import Gap
from calculations.compensation.two_sides import Tolerance
from calculations.grid.study_data import DcLink
from calculations.readers.series import Setting, Understood
from calculations.readers.sources import Selection
from settlements.core.years.year_calendar import YearCalendar, october_calendar


@dataclass(frozen=True)
class Reading:
    """An upload as it was understood: Wh for each hour of the period, and null in a gap."""

    period: Period
    wh: dict[str, list[int | None]]
    # Whether any hour of it is total load, in place of vertical load.
    total_load: bool = False

    @classmethod
    def of(cls, table: SeriesTable, total_load: bool = False) -> "Reading":
        columns = {name: column.tolist() for name, column in table.wh.items()}
        wh = {name: [None if e == GAP else e for e in column] for name, column in columns.items()}
        return cls(table.period, wh, total_load)

    def marked_by(self, read: Understood) -> "Reading":
        return replace(self, total_load=True) if read.total_load else self

    def stored(self) -> bytes:
        return files.as_json_without_empty(self, "total_load")

    def table(self) -> SeriesTable:
        return SeriesTable(self.period, {name: self.column(name) for name in self.wh})

    def column(self, name: str) -> Energy:
        """The named series; all gaps if the reading lacks it."""
        if name not in self.wh:
            return all_gaps(self.period)
        try:
            return np.array(self.wh[name], dtype=np.int64)
        except TypeError:
            return np.array([GAP if wh is None else wh for wh in self.wh[name]], dtype=np.int64)


@dataclass(frozen=True)
class Intake:
    """How an upload was read, so that it can be read again; and what its sender was told."""

    setting: Setting
    notes: tuple[str, ...]
    gaps: tuple[str, ...]
    # The plausibility warnings.
    doubts: tuple[str, ...]
    # From a batch: the part of the upload that was read, and the earlier version that gave the
    # hours which that part lacks.
    selection: Selection | None = None
    kept_from: int | None = None


@dataclass(frozen=True)
class SubmittedFigure:
    """A loss price or the perimeter fee in €/MWh, or a year's losses in MWh."""

    value: Decimal
    # For a loss price: where it comes from, such as a tender.
    price_basis: str = ""
    # For a perimeter fee that does not hold for the whole year.
    first_day: date | None = None


@dataclass(frozen=True)
class GapFills:
    """The hours that were missing when a rule was proposed, each with how to fill it."""

    gaps: tuple[Gap, ...]
    # For each series under the rule "neighbour": that side's value in each missing hour.
    wh: dict[str, list[int]] = field(default_factory=dict)


@dataclass(frozen=True)
class Terms:
    parameters: dict[str, Decimal]
    # Listed, not inferred from uploads, so that a border which nobody reports is a gap.
    borders: tuple[Border, ...]
    tolerance: Tolerance = field(default_factory=Tolerance)
    # For a method that can do without: whether snapshots give losses or the horizontal network.
    snapshots: bool = False
    zones: dict[str, str] = field(default_factory=dict)
    links: tuple[DcLink, ...] = ()
    pools: tuple[Pool, ...] = ()
    # The parties that report their generation.
    generation: tuple[str, ...] = ()
    # Whether every participant and its regulators may download a run with all parties' inputs.
    open_cases: bool = False
    # The yearly rate on late payments, and how long after its date an invoice can be disputed.
    late_interest_percent: Decimal = Decimal(0)
    dispute_days: int = 30
    # Under dual control: how long a party or regulator has to answer before it can be overruled.
    hearing_days: int = 14
    passkeys_for_decision: bool = False
    passkeys_for_bank_details: bool = False
    # Null in terms from before they held one. Those run to 31 October of the next year.
    calendar: YearCalendar | None = None
    # Null to take the issuer's term.
    payment_days: int | None = None

    def calendar_for(self, year: int) -> YearCalendar:
        return self.calendar or october_calendar(year)


@dataclass(frozen=True)
class SnapshotTime:
    time: datetime
    # Its weight in the year. Without it, the hours that are nearest to it.
    hours: Decimal | None = None


@dataclass(frozen=True)
class SnapshotPlan:
    times: tuple[SnapshotTime, ...]
    # The party that sends merged models. With none, each sends its own.
    merged_by: str
    # The name of the pattern that gave the times, if one did.
    pattern: str = ""

    def within(self, month: int | None, timezone: str) -> Sequence[SnapshotTime]:
        if month is None:
            return self.times
        if timezone not in self._by_month:
            local, months = zone(timezone), defaultdict(list)
            for each in self.times:
                months[each.time.astimezone(local).month].append(each)
            self._by_month[timezone] = dict(months)
        return self._by_month[timezone].get(month, ())

    @cached_property
    def _by_month(self) -> dict[str, dict[int, list[SnapshotTime]]]:
        """By time zone. A page asks for each month of each party, and there can be 8,760 times."""
        return {}
