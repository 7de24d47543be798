"""Generators' tariffs: the locational part, and one postage stamp that recovers the revenue."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from calculations.base.money import CENTS_PER_EUR, apportion, to_decimal
from calculations.errors import InputError
from calculations.tariffs.charges import PUBLISHED_PLACES
from calculations.tariffs.mw_mile import KW_PER_MW, PLACES
from calculations.tariffs.setting import Generator, Plant

HOURS_A_YEAR = 8760


@dataclass(frozen=True, kw_only=True)
class GeneratorTariff:
    generator: Generator
    locational_eur_per_kw: Decimal
    tariff_eur_per_kw: Decimal
    # "exempt" or "floored", where the tariff is not the locational part plus the stamp.
    held: str
    # At the unrounded tariff, so that all add up to the revenue.
    payment_cents: int
    published_eur_per_kw: Decimal
    non_firm_eur_per_mwh: Decimal


def is_exempt(embedded: bool, mec_mw: Decimal, parameters: Mapping[str, Decimal]) -> bool:
    return embedded and mec_mw < parameters["embedded_mw"]


def stamp_for(revenue_eur: Fraction, payers: Sequence[tuple[Fraction, Fraction, bool]]) -> Fraction:
    """The stamp s, in €/kW, that solves Σ kW · (locational + s) = revenue.

    Each payer is its kW, its locational tariff and whether it has a floor of zero. A unit that s
    takes below its floor leaves the sum, which lowers s for the others. So those with a floor are
    tried from the lowest tariff up.
    """
    kw, eur = sum(each[0] for each in payers), sum(each[0] * each[1] for each in payers)
    if not kw and not revenue_eur:
        return Fraction(0)
    for locational, own_kw in sorted((each[1], each[0]) for each in payers if each[2]):
        if not kw or locational + (revenue_eur - eur) / kw >= 0:
            break
        kw, eur = kw - own_kw, eur - own_kw * locational
    if not kw:
        raise InputError(
            "No generator's tariff can recover the revenue: each is exempt, has no export "
            "capacity, or is held at its floor."
        )
    return (revenue_eur - eur) / kw


def generator_tariffs(
    generators: Sequence[Generator],
    locational: Sequence[Decimal],
    revenue_cents: int,
    parameters: Mapping[str, Decimal],
) -> tuple[Decimal, tuple[GeneratorTariff, ...]]:
    """The stamp and each generator's tariff. Non-firm is €/kW · 1000 / (8760 · load factor)."""
    if not (parameters["load_factor"] and parameters["wind_load_factor"]):
        raise InputError("load_factor: a non-firm rate needs load factors above zero.")
    units = {
        each.code: (Fraction(each.mec_mw) * KW_PER_MW, Fraction(own), each.is_floored)
        for each, own in zip(generators, locational, strict=True)
        if not is_exempt(each.embedded, each.mec_mw, parameters)
    }
    stamp = stamp_for(Fraction(revenue_cents, CENTS_PER_EUR), list(units.values()))
    floored = {code for code, (_, own, has_floor) in units.items() if has_floor and own + stamp < 0}
    exact = {code: own + stamp for code, (_, own, _) in units.items() if code not in floored}
    cents = apportion(revenue_cents, {k: v * units[k][0] * CENTS_PER_EUR for k, v in exact.items()})

    def tariff_of(each: Generator, own: Decimal) -> GeneratorTariff:
        tariff = exact.get(each.code, Fraction(0))
        factor = parameters["wind_load_factor" if each.kind == Plant.WIND else "load_factor"]
        non_firm = tariff * KW_PER_MW / (HOURS_A_YEAR * Fraction(factor))
        return GeneratorTariff(
            generator=each,
            locational_eur_per_kw=own,
            tariff_eur_per_kw=to_decimal(tariff, PLACES),
            held="floored" if each.code in floored else "" if each.code in units else "exempt",
            payment_cents=cents.get(each.code, 0),
            published_eur_per_kw=to_decimal(tariff, PUBLISHED_PLACES),
            non_firm_eur_per_mwh=to_decimal(non_firm, PUBLISHED_PLACES),
        )

    return to_decimal(stamp, PLACES), tuple(map(tariff_of, generators, locational))
