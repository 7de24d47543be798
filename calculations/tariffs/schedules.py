"""A period's tariffs as they are published, and what they leave to be carried forward."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

from calculations.base.money import round_half_away, to_cents, to_decimal
from calculations.base.slow_work import slow_work
from calculations.errors import InputError
from calculations.grid.load_flow import notes
from calculations.tariffs import revenue
from calculations.tariffs.charges import NATURES, PUBLISHED_PLACES, RATED, Charge, Pot
from calculations.tariffs.mw_mile import KW_PER_MW, PLACES, Priced
from calculations.tariffs.setting import TariffCase, TariffSetting
from calculations.tariffs.stamp import GeneratorTariff, generator_tariffs


@dataclass(frozen=True, kw_only=True)
class Rate:
    charge: Charge
    published_eur: Decimal
    is_entered: bool
    # Each year's rate, before it is blended and rounded for publication.
    by_year_eur: dict[int, Decimal]
    forecast_quantity: Decimal
    forecast_cents: int


@dataclass(frozen=True)
class Recovery:
    """A pot's requirement for the period, and what published rates recover on forecast volumes."""

    pot: Pot
    required_cents: int
    forecast_cents: int

    @property
    def carried_cents(self) -> int:
        return self.required_cents - self.forecast_cents


@dataclass(frozen=True, kw_only=True)
class Tariffs:
    setting: TariffSetting
    # What generators' tariffs recover in twelve months.
    revenue_cents: int
    postage_stamp_eur_per_kw: Decimal
    generators: tuple[GeneratorTariff, ...]
    rates: tuple[Rate, ...]
    energy_shares: dict[int, Decimal]
    recoveries: tuple[Recovery, ...]
    warnings: tuple[str, ...] = field(default=(), compare=False)

    @property
    def published(self) -> dict[Charge, Decimal]:
        return {each.charge: each.published_eur for each in self.rates}


@slow_work
def set_tariffs(priced: Priced) -> Tariffs:
    return tariffs_from(priced.case, priced.locational(), tuple(notes(priced.solved)))


def charged_cents(each: GeneratorTariff, months: int) -> int:
    kw_years = Fraction(each.generator.mec_mw) * KW_PER_MW * months / 12
    return to_cents(kw_years * Fraction(each.published_eur_per_kw))


def tariffs_from(
    case: TariffCase, locational: Sequence[Decimal], warnings: tuple[str, ...] = ()
) -> Tariffs:
    """Sets all tariffs from the locational parts. Unlike the load flow, this is exact."""
    setting, period = case.setting, case.setting.period
    stated = setting.parameters.get("revenue_eur")
    if period is None:
        whole = sum(each.annual_cost_eur for each in case.circuits) if stated is None else stated
        required, months, shares = {Pot.GENERATION: to_cents(Fraction(whole))}, 12, {}
    elif stated is not None:
        raise InputError("revenue_eur: leave it out, since it follows from the allowed revenue.")
    else:
        required, months = revenue.required_cents(setting, period), period.months
        shares = revenue.energy_shares(setting, period)
    annual_cents = round_half_away(Fraction(required[Pot.GENERATION] * 12, months))
    stamp, generators = generator_tariffs(
        case.generators, locational, annual_cents, setting.parameters
    )
    rates, forecast = _rates(setting, shares), dict.fromkeys([None, *Pot], 0)
    forecast[Pot.GENERATION] = sum(charged_cents(each, months) for each in generators)
    if period:
        forecast[Pot.SERVICES] = to_cents(revenue.over_period(setting, period, "trip_income_eur"))
    for each in rates:
        forecast[NATURES[each.charge].pot] += each.forecast_cents
    return Tariffs(
        setting=setting,
        revenue_cents=annual_cents,
        postage_stamp_eur_per_kw=stamp,
        generators=generators,
        rates=rates,
        energy_shares={year: to_decimal(share, PLACES) for year, share in shares.items()},
        recoveries=tuple(Recovery(pot, required[pot], forecast[pot]) for pot in required),
        warnings=warnings,
    )


def _rates(setting: TariffSetting, shares: dict[int, Fraction]) -> tuple[Rate, ...]:
    period = setting.period
    by_year = {year: revenue.year_rates(setting, period, year) for year in shares} if period else {}
    volumes = revenue.forecast_volumes(setting, period) if period else {}
    derived = revenue.blended(by_year, shares)
    published = {k: to_decimal(v, PUBLISHED_PLACES) for k, v in derived.items()} | setting.entered
    return tuple(
        Rate(
            charge=charge,
            published_eur=published[charge],
            is_entered=charge in setting.entered,
            by_year_eur={
                y: to_decimal(e[charge], PLACES) for y, e in by_year.items() if charge in e
            },
            forecast_quantity=to_decimal(volumes.get(charge, Fraction(0)), 6),
            forecast_cents=to_cents(volumes.get(charge, Fraction(0)) * Fraction(published[charge])),
        )
        for charge in RATED
        if charge in published
    )
