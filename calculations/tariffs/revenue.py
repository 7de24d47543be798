"""The revenue requirement of a tariff period, its split, and the rates of demand."""

from collections import Counter
from collections.abc import Mapping
from fractions import Fraction

from calculations.base.money import CENTS_PER_EUR, apportion, round_half_away
from calculations.errors import InputError
from calculations.tariffs.charges import ON_ENERGY, Charge, Pot
from calculations.tariffs.setting import TariffPeriod, TariffSetting


def _pots(setting: TariffSetting, period: TariffPeriod, year: int) -> dict[Pot, Fraction]:
    """Each pot in cents for twelve months at that year's costs, with adjustments spread evenly."""
    allowed, added = setting.allowed[year], dict.fromkeys([None, *Pot], Fraction(0))
    for each in setting.adjustments:
        added[each.pot] += Fraction(each.amount_cents * 12, period.months)
    wires = Fraction(allowed.wires_eur) * CENTS_PER_EUR + added[None]
    generation, capacity = (
        Fraction(setting.parameters[name]) for name in ("generation_share", "capacity_share")
    )
    pots = {
        Pot.GENERATION: wires * generation,
        Pot.CAPACITY: wires * (1 - generation) * capacity,
        Pot.TRANSFER: wires * (1 - generation) * (1 - capacity),
        Pot.SERVICES: Fraction(allowed.other_eur) * CENTS_PER_EUR,
        Pot.MARGIN: Fraction(allowed.capacity_margin_eur) * CENTS_PER_EUR,
    }
    return {pot: cents + added[pot] for pot, cents in pots.items()}


def required_cents(setting: TariffSetting, period: TariffPeriod) -> dict[Pot, int]:
    """Each pot's revenue requirement for the whole period, before any income from trips."""
    exact = dict.fromkeys(Pot, Fraction(0))
    for year, months in period.months_in.items():
        for pot, cents in _pots(setting, period, year).items():
            exact[pot] += cents * months / 12
    return apportion(round_half_away(sum(exact.values(), Fraction(0))), exact)


def year_rates(setting: TariffSetting, period: TariffPeriod, year: int) -> dict[Charge, Fraction]:
    """The demand rates of one year: each pot of costs, divided by the volume that pays for it.

    DTS-T's rate is capacity pot / 12 / (T + diversity · (D1 + D2)), with each schedule's MW. DTS-D2
    bears what its peak would under DTS-D1, spread over its day energy.
    """
    eur = {pot: cents / CENTS_PER_EUR for pot, cents in _pots(setting, period, year).items()}
    own = {name: Fraction(value) for name, value in vars(setting.allowed[year]).items()}
    diversity = Fraction(setting.parameters["diversity"])
    if not (weighted_mw := own["t_mw"] + diversity * (own["d1_mw"] + own["d2_mw"])):
        raise InputError("at 0, no charged capacity is left to bear the cost.", field="diversity")
    monthly = eur[Pot.CAPACITY] / 12 / weighted_mw
    rates = {
        Charge.CAPACITY_T: monthly,
        Charge.CAPACITY_D1: monthly * diversity,
        Charge.TRANSFER: eur[Pot.TRANSFER] / own["energy_mwh"],
        Charge.SERVICES: (eur[Pot.SERVICES] - own["trip_income_eur"]) / own["energy_mwh"],
        Charge.MARGIN: eur[Pot.MARGIN] / own["energy_mwh"],
    }
    if own["d2_mw"]:
        rates[Charge.CAPACITY_D2] = monthly * diversity * own["d2_mw"] * 12 / own["d2_day_mwh"]
    return rates


def energy_shares(setting: TariffSetting, period: TariffPeriod) -> dict[int, Fraction]:
    """Each year's share of the period's energy: as stated, or else by its months."""
    energy = {y: Fraction(setting.allowed[y].energy_mwh) * m for y, m in period.months_in.items()}
    if len(energy) > 1 and "first_year_share" in setting.parameters:
        first = Fraction(setting.parameters["first_year_share"])
        return dict(zip(energy, (first, 1 - first), strict=True))
    return {year: each / sum(energy.values()) for year, each in energy.items()}


def blended(
    rates: Mapping[int, Mapping[Charge, Fraction]], shares: Mapping[int, Fraction]
) -> dict[Charge, Fraction]:
    """Averages the years' rates by their shares. A rate that only one year has stays as it is."""
    counts = Counter(charge for own in rates.values() for charge in own)
    averages = dict.fromkeys(counts, Fraction(0))
    for year, own in rates.items():
        for charge, rate in own.items():
            averages[charge] += rate * shares[year] if counts[charge] > 1 else rate
    return averages


def over_period(setting: TariffSetting, period: TariffPeriod, name: str) -> Fraction:
    """Sums a figure of `Allowed` over the period, with each year's pro rata by its months."""
    figures = {year: Fraction(getattr(setting.allowed[year], name)) for year in period.months_in}
    return sum((figures[year] * m / 12 for year, m in period.months_in.items()), Fraction(0))


def forecast_volumes(setting: TariffSetting, period: TariffPeriod) -> dict[Charge, Fraction]:
    return {
        Charge.CAPACITY_T: over_period(setting, period, "t_mw") * 12,
        Charge.CAPACITY_D1: over_period(setting, period, "d1_mw") * 12,
        Charge.CAPACITY_D2: over_period(setting, period, "d2_day_mwh"),
        **dict.fromkeys(ON_ENERGY, over_period(setting, period, "energy_mwh")),
    }
