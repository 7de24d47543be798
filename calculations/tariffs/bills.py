"""A month's charges for each connection, at the published rates."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import partial

import numpy as np

from calculations.base.money import to_decimal
from calculations.base.periods import midnight
from calculations.base.series import GAP
from calculations.base.slow_work import slow_work
from calculations.errors import InputError
from calculations.tables.columns import Integers
from calculations.tables.problems import Problems, quoted
from calculations.tables.row_types import refuse_any
from calculations.tariffs.charges import ON_ENERGY, Charge
from calculations.tariffs.connections import Connection, ConnectionLevel, Purpose, check_customers
from calculations.tariffs.meters import W_PER_MWH, Meters, Way
from calculations.tariffs.month import (
    QUANTITY_PLACES,
    Charged,
    ChargeLine,
    Customer,
    Month,
    line_of,
)
from calculations.tariffs.mw_mile import KW_PER_MW
from calculations.tariffs.occasional import occasional
from calculations.tariffs.schedules import Tariffs
from calculations.tariffs.setting import LossFactor
from calculations.tariffs.stamp import is_exempt

# Version 1 counted what embedded plant exports as injected. Its charges are the same.
BILLING_VERSION = 2
_W_PER_MW = 10**6
_ONE = Decimal(1)
# A peak above both of these is taken for a mistake in the register or the meters.
_MOST_TIMES_CAPACITY, _NEGLIGIBLE_W = 2, 100_000


@slow_work
def bill(month: Month, meters: Meters, version: int = BILLING_VERSION) -> Charged:
    """Charges every connection for a month, or refuses with all the problems that it found."""
    problems, lines = Problems(), list[ChargeLine]()
    if meters.period.start != midnight(month.first, month.tariffs.setting.timezone):
        raise InputError("The meters were read in another time zone. Submit them again.")
    customers = [*month.register, *month.applications]
    for problem in (*_unexpected(month, meters), *check_customers(customers)):
        problems.add(problem)
    for row, first, until, import_mw in month.spans:
        with problems.gathered():
            as_generator = pays_as_generator(row, import_mw, month.tariffs.setting.parameters)
            part = _Part(month, meters, row, first, until)
            if row.use != Purpose.GENERATOR:
                lines += part.demand(import_mw, pays_capacity=not as_generator)
            if row.use != Purpose.DEMAND:
                exported = part.watts(Way.EXPORT, first, until)
                part.check_peak(exported, Way.EXPORT, row.export_mw)
                lines += part.generation() if as_generator else ()
    with problems.gathered():
        lines += occasional(month)
    problems.refuse_if_any()
    billed = {each.customer for each in lines}
    return Charged(
        tuple(sorted(lines, key=lambda each: (each.customer, each.connection))),
        {
            each.customer: Customer(each.name, each.address, each.vat_id)
            for each in customers
            if each.customer in billed
        },
        injected_mwh(month, meters, version),
    )


def injected_mwh(month: Month, meters: Meters, version: int = BILLING_VERSION) -> Decimal:
    """What producers inject into the transmission system (Regulation 838/2010, annex, B.2)."""
    watts = sum(
        int(_Part(month, meters, row, first, until).watts(Way.EXPORT, first, until).sum())
        for row, first, until, _ in month.spans
        if row.use != Purpose.DEMAND and (row.grid == ConnectionLevel.TRANSMISSION or version == 1)
    )
    return to_decimal(Fraction(watts, W_PER_MWH), QUANTITY_PLACES)


def pays_as_generator(
    row: Connection, import_mw: Decimal | None, parameters: Mapping[str, Decimal]
) -> bool:
    """True for a generator, or an autoproducer with export ≥ import capacity, unless exempt."""
    if row.use != Purpose.AUTOPRODUCER or not row.export_mw:
        return row.use == Purpose.GENERATOR
    is_free = is_exempt(row.grid == ConnectionLevel.DISTRIBUTION, row.export_mw, parameters)
    return row.export_mw >= (import_mw or 0) and not is_free


def never_billed(tariffs: Tariffs, register: Sequence[Connection]) -> list[str]:
    """The generators that bear a part of the revenue, but that no row bills as one."""
    parameters = tariffs.setting.parameters
    billed = {e.connection for e in register if pays_as_generator(e, e.import_mw, parameters)}
    charged = (e.generator.code.upper() for e in tariffs.generators if e.held != "exempt")
    return [code for code in charged if code not in billed]


def check_registered(month: Month) -> None:
    known = {each.connection for each in month.register}
    refuse_any(
        f"The tariffs charge the generator {quoted(code)}, which the register lacks. Give it "
        "a row, with a later start if it is not yet connected."
        for code in never_billed(month.tariffs, month.register)
        if code not in known
    )


def _unexpected(month: Month, meters: Meters) -> Iterator[str]:
    """Reports metered power that no row of the register would be charged for."""
    owed: dict[tuple[Way, str], list[slice]] = {}
    for row, first, until, _ in month.spans:
        for way, never in ((Way.IMPORT, Purpose.GENERATOR), (Way.EXPORT, Purpose.DEMAND)):
            if row.use != never:
                owed.setdefault((way, row.connection), []).append(month.quarters(first, until))
    known = {each.connection for each in month.register}
    for way, own_meters in meters.by_way.items():
        for code, meter in own_meters.items():
            if code not in known:
                yield f"The meters have {quoted(code)}, which is no connection in the register."
                continue
            is_stray = meter.watts > 0
            for span in owed.get((way, code), ()):
                is_stray[span] = False
            if is_stray.any():
                yield (
                    f"{quoted(code)} has an {way} at {month.time_of(int(is_stray.argmax()))}, "
                    "but the register has no row for that then. One that both imports and "
                    "exports is an autoproducer."
                )


def _shown(value: Fraction) -> str:
    return f"{to_decimal(value, QUANTITY_PLACES):,f}"


@dataclass(frozen=True)
class _Part:
    """Days on which a connection has one customer and one import capacity."""

    month: Month
    meters: Meters
    row: Connection
    first: date
    until: date

    def watts(self, way: Way, first: date, until: date) -> Integers:
        span = self.month.quarters(first, until)
        watts = self.meters.watts(way, self.row.connection)[span]
        if len(missing := np.flatnonzero(watts == GAP)):
            raise InputError(
                f"{quoted(self.row.connection)} lacks its {way}_kw in {len(missing):,} of "
                f"{len(watts):,} quarter-hours, first at "
                f"{self.month.time_of(span.start + int(missing[0]))}. Give each reading."
            )
        return watts

    def check_peak(self, watts: Integers, way: Way, capacity_mw: Decimal | None) -> None:
        peak_w = int(watts.max())
        if capacity_mw is None or peak_w <= _NEGLIGIBLE_W:
            return
        if peak_w > capacity_mw * _W_PER_MW * _MOST_TIMES_CAPACITY:
            raise self.row.refusal(
                f"{quoted(self.row.connection)} has an {way} of "
                f"{_shown(Fraction(peak_w, _W_PER_MW))} MW, over twice its {way}_mw of "
                f"{capacity_mw:f}. Mend the row, or the meters."
            )

    def line(self, charge: Charge, basis: str, quantity: Fraction) -> ChargeLine:
        days = self.first, self.until
        rate = self.month.rate(self.row, self.row.connection, charge)
        return line_of(self.row, self.row.connection, charge, days, basis, quantity, rate)

    def _days(self, first: date, until: date) -> str:
        days, whole = (until - first).days, (self.month.until - self.month.first).days
        return f", for {days} of {whole} days" if days < whole else ""

    def _loss_factor(self) -> LossFactor:
        factors = self.month.tariffs.setting.loss_factors
        for each in factors:
            if each.voltage.replace(" ", "") == self.row.voltage.replace(" ", ""):
                return each
        if self.row.grid == ConnectionLevel.TRANSMISSION:
            return LossFactor(voltage=self.row.voltage, day=_ONE, night=_ONE)
        raise self.row.refusal(
            f"the tariffs have no loss factor for {quoted(self.row.voltage)}. They have "
            f"{', '.join(each.voltage for each in factors)}."
        )

    def demand(self, import_mw: Decimal | None, *, pays_capacity: bool) -> Iterator[ChargeLine]:
        month, factor = self.month, self._loss_factor()
        parameters = month.tariffs.setting.parameters
        watts = self.watts(Way.IMPORT, self.first, self.until)
        is_day = month.is_day[month.quarters(self.first, self.until)]
        day, night = (Fraction(int(watts[each].sum()), W_PER_MWH) for each in (is_day, ~is_day))
        by_day = f"{_shown(day)} MWh by day × {factor.day}"
        is_direct, most_mw = self.row.grid == ConnectionLevel.TRANSMISSION, Fraction(import_mw or 0)
        if not is_direct:  # A direct one pays for unauthorised usage instead.
            self.check_peak(watts, Way.IMPORT, import_mw)
        if pays_capacity and (is_direct or (import_mw and import_mw >= parameters["d1_mw"])):
            peak_mw = Fraction(int(watts.max()), _W_PER_MW)
            floor_mw = most_mw * Fraction(parameters["capacity_floor"])
            yield self.line(
                Charge.CAPACITY_T if is_direct else Charge.CAPACITY_D1,
                f"Peak of {_shown(peak_mw)} MW, held between {_shown(floor_mw)} and {import_mw:f}"
                + (f", × {factor.day}" if factor.day != 1 else "")
                + self._days(self.first, self.until),
                min(max(peak_mw, floor_mw), most_mw)
                * Fraction(factor.day)
                * month.share(self.first, self.until),
            )
        elif pays_capacity:
            yield self.line(Charge.CAPACITY_D2, by_day, day * Fraction(factor.day))
        mwh = day * Fraction(factor.day) + night * Fraction(factor.night)
        for charge in ON_ENERGY:
            yield self.line(charge, f"{by_day} + {_shown(night)} by night × {factor.night}", mwh)
        over_w = (watts - int(most_mw * _W_PER_MW)).clip(0)
        if is_direct and over_w.any():
            basis = (
                f"Above {_shown(most_mw)} MW in {np.count_nonzero(over_w):,} of its quarter-hours"
            )
            yield self.line(Charge.UNAUTHORISED, basis, Fraction(int(over_w.sum()), W_PER_MWH))

    def generation(self) -> Iterator[ChargeLine]:
        row, export_mw = self.row, self.row.export_mw or Decimal(0)
        own_line = partial(line_of, row, row.connection)
        own, days = self.month.generators.get(row.connection), (self.first, self.until)
        is_embedded = row.grid == ConnectionLevel.DISTRIBUTION
        if is_exempt(is_embedded, export_mw, self.month.tariffs.setting.parameters):
            if own and own.held != "exempt":
                raise row.refusal(
                    f"the generator {quoted(row.connection)} is exempt by this row, but the "
                    f"tariffs charge it for {own.generator.mec_mw:f} MW. Mend the row, or propose "
                    "tariffs that exempt it."
                )
            basis = f"Embedded, and exempt at {export_mw:f} MW"
            yield own_line(Charge.GENERATION, days, basis, Fraction(0), Decimal(0))
            return
        if own is None or own.held == "exempt":
            fault = "is on no bus of the tariffs"
            if own:
                fault = "is exempt in the tariffs, but not by this row"
            advice = "Mend the row, or propose tariffs that have it."
            raise row.refusal(f"the generator {quoted(row.connection)} {fault}. {advice}")
        firm_from = min(max(row.firm_from or self.first, self.first), self.until)
        if self.first < firm_from:
            mwh = Fraction(int(self.watts(Way.EXPORT, self.first, firm_from).sum()), W_PER_MWH)
            days, basis = (self.first, firm_from), "Metered exports, before firm access"
            yield own_line(Charge.NON_FIRM, days, basis, mwh, own.non_firm_eur_per_mwh)
        if firm_from < self.until:
            days = firm_from, self.until
            kw_years = Fraction(export_mw) * KW_PER_MW * self.month.share(*days) / 12
            basis = f"{export_mw:f} MW for a twelfth of a year{self._days(*days)}"
            yield own_line(Charge.GENERATION, days, basis, kw_years, own.published_eur_per_kw)
