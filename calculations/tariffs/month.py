"""The inputs to a month's bills, other than meter readings, and the lines that result."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from calculations.base.money import to_cents, to_decimal
from calculations.base.periods import add_months, describe_hour, midnight, zone
from calculations.tables.problems import quoted
from calculations.tables.row_types import Label, Mw, Row
from calculations.tariffs.charges import NATURES, Charge
from calculations.tariffs.connections import (
    Capacity,
    CapacityChange,
    Connection,
    CustomerRow,
    capacities,
)
from calculations.tariffs.meters import QUARTER
from calculations.tariffs.schedules import Tariffs
from calculations.tariffs.stamp import GeneratorTariff

QUANTITY_PLACES = 6


class TripKind(StrEnum):
    DIRECT = "direct"
    FAST = "fast"


@dataclass(frozen=True, kw_only=True)
class Trip(Row):
    connection: Label
    time_utc: datetime
    kind: TripKind
    lost_mw: Mw


@dataclass(frozen=True, kw_only=True)
class Application(CustomerRow):
    project: Label
    day: date
    mw: Mw
    needs_works: bool = False


@dataclass(frozen=True, kw_only=True)
class ChargeLine:
    customer: str
    connection: str
    charge: Charge
    first_day: date
    last_day: date
    # How the quantity comes about. It is prose, which a later release may word otherwise.
    basis: str = field(compare=False)
    quantity: Decimal
    rate_eur: Decimal
    # Quantity × rate, as they are printed. The customer pays a positive amount.
    amount_cents: int


@dataclass(frozen=True)
class Customer:
    name: str
    address: str
    vat_id: str


@dataclass(frozen=True)
class Charged:
    lines: tuple[ChargeLine, ...]
    customers: dict[str, Customer]
    injected_mwh: Decimal


@dataclass(frozen=True, kw_only=True)
class Month:
    first: date
    tariffs: Tariffs
    register: Sequence[Connection]
    changes: Sequence[CapacityChange] = ()
    trips: Sequence[Trip] = ()
    applications: Sequence[Application] = ()

    @property
    def until(self) -> date:
        return add_months(self.first, 1)

    @cached_property
    def capacities(self) -> dict[str, Capacity]:
        notice_months = int(self.tariffs.setting.parameters["notice_months"])
        return capacities(self.register, self.changes, notice_months)

    @cached_property
    def spans(self) -> list[tuple[Connection, date, date, Decimal | None]]:
        """Each row's days in the month, cut where its import capacity changes."""
        return [
            (row, *span)
            for row in sorted(self.register, key=lambda each: (each.connection, each.start))
            if (days := row.days_in(self.first, self.until))
            for span in self.capacities.get(
                row.connection, Capacity(((date.min, row.import_mw),))
            ).spans(*days)
        ]

    @cached_property
    def is_day(self) -> NDArray[np.bool_]:
        setting = self.tariffs.setting
        start, local = midnight(self.first, setting.timezone), zone(setting.timezone)
        hours = range(self.quarters(self.first, self.until).stop // 4)
        clock = np.repeat([(start + timedelta(hours=h)).astimezone(local).hour for h in hours], 4)
        day_start, day_end = (int(setting.parameters[name]) for name in ("day_start", "day_end"))
        return (clock >= day_start) & (clock < day_end)

    @cached_property
    def generators(self) -> dict[str, GeneratorTariff]:
        return {each.generator.code.upper(): each for each in self.tariffs.generators}

    def quarters(self, first: date, until: date) -> slice:
        timezone = self.tariffs.setting.timezone
        start, since, end = (midnight(day, timezone) for day in (self.first, first, until))
        return slice((since - start) // QUARTER, (end - start) // QUARTER)

    def time_of(self, quarter: int) -> str:
        timezone = self.tariffs.setting.timezone
        return describe_hour(midnight(self.first, timezone) + quarter * QUARTER, timezone)

    def share(self, first: date, until: date) -> Fraction:
        return Fraction((until - first).days, (self.until - self.first).days)

    def rate(self, row: Row, connection: str, charge: Charge) -> Decimal:
        if (rate := self.tariffs.published.get(charge)) is None:
            raise row.refusal(
                f"{quoted(connection)} owes for “{NATURES[charge].title}”, for which the tariffs "
                "have no rate. Propose tariffs that have one, which may be 0."
            )
        return rate


def line_of(
    row: CustomerRow,
    connection: str,
    charge: Charge,
    days: tuple[date, date],
    basis: str,
    quantity: Fraction,
    rate_eur: Decimal,
) -> ChargeLine:
    printed = to_decimal(quantity, QUANTITY_PLACES)
    return ChargeLine(
        customer=row.customer,
        connection=connection,
        charge=charge,
        first_day=days[0],
        last_day=days[1] - timedelta(days=1),
        basis=basis,
        quantity=printed,
        rate_eur=rate_eur,
        amount_cents=to_cents(Fraction(printed) * Fraction(rate_eur)),
    )
