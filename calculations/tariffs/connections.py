"""The register of connections, and the changes of their capacity."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from itertools import pairwise

from calculations.base.money import to_cents
from calculations.base.periods import add_months
from calculations.tables.problems import quoted
from calculations.tables.row_types import Code, Label, Mw, Row, refuse_any, repeats

MAX_CONNECTIONS = 5_000


class Purpose(StrEnum):
    DEMAND = "demand"
    GENERATOR = "generator"
    AUTOPRODUCER = "autoproducer"


class ConnectionLevel(StrEnum):
    TRANSMISSION = "transmission"
    DISTRIBUTION = "distribution"


@dataclass(frozen=True, kw_only=True)
class CustomerRow(Row):
    """A row that says who gets the bill: a supplier, a generator or an applicant."""

    customer: Code
    name: str
    address: str = ""
    vat_id: str = ""


@dataclass(frozen=True, kw_only=True)
class Connection(CustomerRow):
    """A connection's row for one span of days. A change, as of supplier, starts a new row."""

    connection: Label
    use: Purpose
    grid: ConnectionLevel
    voltage: Label
    import_mw: Mw | None = None
    export_mw: Mw | None = None
    start: date
    # The first day on which the row no longer holds.
    end: date | None = None
    # Until then, a generator pays the non-firm rate.
    firm_from: date | None = None

    def days_in(self, first: date, until: date) -> tuple[date, date] | None:
        span = max(first, self.start), min(until, self.end or date.max)
        return span if span[0] < span[1] else None


@dataclass(frozen=True, kw_only=True)
class CapacityChange(Row):
    connection: Label
    # The day of the notice, or of the agreement on an increase.
    requested: date
    import_mw: Mw
    # When an increase is delivered, or from when a reduction is wanted.
    effective: date | None = None
    needs_works: bool = True
    # What another user takes over of a reduction, and from when.
    taken_over_mw: Mw | None = None
    taken_over_from: date | None = None


@dataclass(frozen=True)
class ChangeOutcome:
    change: CapacityChange
    before_mw: Decimal
    # Null for an increase that is not yet delivered.
    takes_effect: date | None
    bonded_mw: Decimal


@dataclass(frozen=True)
class Capacity:
    """A connection's import capacity over time. A step holds from its day until the next."""

    steps: tuple[tuple[date, Decimal | None], ...]
    outcomes: tuple[ChangeOutcome, ...] = ()

    def on(self, day: date) -> Decimal | None:
        return [mw for since, mw in self.steps if since <= day][-1]

    def spans(self, first: date, until: date) -> list[tuple[date, date, Decimal | None]]:
        days = sorted({first, until, *(since for since, _ in self.steps if first < since < until)})
        return [(start, end, self.on(start)) for start, end in pairwise(days)]


def check_customers(rows: Iterable[CustomerRow]) -> Iterator[str]:
    first: dict[str, CustomerRow] = {}
    for each in rows:
        known = first.setdefault(each.customer, each)
        if (each.name, each.address, each.vat_id) != (known.name, known.address, known.vat_id):
            yield f"{each.place}: {each.customer} has another name or address at {known.place}."


def check_register(rows: Sequence[Connection]) -> None:
    problems = list(check_customers(rows))
    ordered = sorted(rows, key=lambda each: (each.connection, each.start))
    if len({each.connection for each in rows}) > MAX_CONNECTIONS:
        problems.append(f"A register has at most {MAX_CONNECTIONS:,} connections.")
    for each in rows:
        if each.end and each.end <= each.start:
            problems.append(f"{each.place}: its end is not after its start.")
        is_small = each.use == Purpose.DEMAND and each.grid == ConnectionLevel.DISTRIBUTION
        if each.import_mw is None and each.use != Purpose.GENERATOR and not is_small:
            problems.append(f"{each.place}: give its import_mw.")
        if (each.export_mw is None) != (each.use == Purpose.DEMAND):
            problems.append(f"{each.place}: generators and autoproducers alone have an export_mw.")
    problems += [
        f"{later.place}: the days of {quoted(later.connection)} overlap those at {each.place}."
        for each, later in pairwise(ordered)
        if each.connection == later.connection and (each.end or date.max) > later.start
    ]
    refuse_any(problems)


def capacities(
    register: Sequence[Connection], changes: Sequence[CapacityChange], notice_months: int
) -> dict[str, Capacity]:
    """The import capacity over time of each connection that has a change.

    A later row of the register that only repeats the figure before it does not undo a change.
    """
    rows, own = defaultdict(list), defaultdict(list)
    for row in sorted(register, key=lambda each: each.start):
        rows[row.connection].append(row)
    for change in sorted(changes, key=lambda each: each.requested):
        own[change.connection].append(change)
    refuse_any(repeats((((e.connection, e.requested), e) for e in changes), "day's change"))
    return {code: _capacity(rows[code], each, notice_months) for code, each in own.items()}


def _capacity(
    rows: list[Connection], changes: list[CapacityChange], notice_months: int
) -> Capacity:
    stated = {
        row.start: row.import_mw
        for earlier, row in zip([None, *rows], rows, strict=False)
        if earlier is None or earlier.import_mw != row.import_mw
    }
    steps, outcomes = list(stated.items()), []
    for change in changes:
        day = change.requested
        row = next((each for each in rows if each.start <= day < (each.end or date.max)), None)
        if row is None or row.use == Purpose.GENERATOR or row.import_mw is None:
            raise change.refusal(
                f"the register has no connection {quoted(change.connection)} with an import "
                f"capacity on {day}."
            )
        before = Capacity(tuple(steps)).on(day) or Decimal(0)
        is_direct, more_mw = row.grid == ConnectionLevel.TRANSMISSION, change.import_mw - before
        if change.effective and change.effective < day:
            raise change.refusal("it cannot take effect before it is requested.")
        effective, new = change.effective, []
        if more_mw <= 0:
            notice_ends = add_months(day, notice_months if is_direct and more_mw < 0 else 0)
            effective = max(effective or day, notice_ends)
        if change.taken_over_mw or change.taken_over_from:
            taken_mw, since = change.taken_over_mw or 0, change.taken_over_from or date.min
            if not (0 < taken_mw <= -more_mw and since >= day):
                raise change.refusal(
                    "what is taken over needs its day, from the notice on, and its MW, which are "
                    "at most those of the reduction."
                )
            if since < (effective or day):
                new.append((since, before - taken_mw))
        if effective:
            new.append((effective, change.import_mw))
            kept = {since: mw for since, mw in steps if since < new[0][0]}
            steps = sorted((stated | kept | dict(new)).items())
        bonded_share = 1 if is_direct and change.needs_works else 0
        bonded_mw = max(more_mw, Decimal(0)) * bonded_share
        outcomes.append(ChangeOutcome(change, before, effective, bonded_mw))
    return Capacity(((date.min, None), *steps), tuple(outcomes))


def bond_cents(
    outcome: ChangeOutcome, monthly_eur: Decimal, parameters: Mapping[str, Decimal]
) -> int:
    """The bond for an increase: MW × DTS-T's monthly rate on the day of agreement × months."""
    months = Fraction(parameters["bond_months"])
    return to_cents(Fraction(outcome.bonded_mw) * Fraction(monthly_eur) * months)
