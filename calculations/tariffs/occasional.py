from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from calculations.base.periods import describe_hour, zone
from calculations.base.slow_work import slow_work
from calculations.tables.problems import Problems, quoted
from calculations.tables.row_types import Row, repeats
from calculations.tariffs.charges import Charge
from calculations.tariffs.month import Application, ChargeLine, Month, Trip, TripKind, line_of


@slow_work
def occasional(month: Month) -> list[ChargeLine]:
    problems, lines = Problems(), []
    for problem in (
        *repeats((((each.connection, each.time_utc), each) for each in month.trips), "trip"),
        *repeats(((each.project, each) for each in month.applications), "project"),
    ):
        problems.add(problem)
    for trip in month.trips:
        with problems.gathered():
            lines.append(_trip(month, trip))
    for application in month.applications:
        with problems.gathered():
            lines.append(_fee(month, application))
    problems.refuse_if_any()
    return lines


def _one_day(month: Month, row: Row, day: date) -> tuple[date, date]:
    if not month.first <= day < month.until:
        raise row.refusal(f"{day} is not in {month.first:%B %Y}.")
    return day, day + timedelta(days=1)


def _trip(month: Month, trip: Trip) -> ChargeLine:
    setting = month.tariffs.setting
    days = _one_day(month, trip, trip.time_utc.astimezone(zone(setting.timezone)).date())
    own = (each for each in month.register if each.connection == trip.connection)
    row = next((each for each in own if each.days_in(*days)), None)
    if row is None or row.export_mw is None:
        raise trip.refusal(f"the register has no generator {quoted(trip.connection)} on that day.")
    if trip.lost_mw > row.export_mw:
        raise trip.refusal(f"it cannot lose more than its export capacity, {row.export_mw:f} MW.")
    charge = Charge.DIRECT_TRIP if trip.kind == TripKind.DIRECT else Charge.FAST_TRIP
    free_mw = setting.parameters["trip_mw"]
    when = describe_hour(trip.time_utc, setting.timezone)
    basis = f"{trip.lost_mw:f} MW lost at {when}, less {free_mw:f}"
    over_mw = Fraction(max(trip.lost_mw - free_mw, Decimal(0)))
    rate = month.rate(trip, row.connection, charge)
    return line_of(row, row.connection, charge, days, basis, over_mw, rate)


def _fee(month: Month, own: Application) -> ChargeLine:
    fees = month.tariffs.setting.fees
    fee = next((each for each in fees if each.up_to_mw is None or own.mw <= each.up_to_mw), None)
    if fee is None:
        raise own.refusal(f"the tariffs have no application fee for {own.mw:f} MW.")
    eur = fee.with_works_eur if own.needs_works and fee.with_works_eur is not None else fee.fee_eur
    basis = f"{own.mw:f} MW, with new works" if own.needs_works else f"{own.mw:f} MW"
    days = _one_day(month, own, own.day)
    return line_of(own, own.project, Charge.APPLICATION, days, basis, Fraction(1), eur)
