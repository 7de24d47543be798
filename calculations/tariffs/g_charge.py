"""The limit on what generators are charged, and the rebates that restore it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from math import ceil, floor

from calculations.base.money import CENTS_PER_EUR, allocate, euros, to_decimal
from calculations.tariffs.mw_mile import KW_PER_MW
from calculations.tariffs.revenue import over_period
from calculations.tariffs.schedules import Tariffs, charged_cents
from calculations.tariffs.setting import TariffPeriod

RUNNING_HOURS = 5000


class Rule(StrEnum):
    # All generators' charges over the energy injected into the transmission system: ETSO's
    # proposal of 2009, and then Regulation 838/2010, annex, part B.
    AVERAGE = "average"
    # The stamp alone, for a generator that runs 5,000 hours: the Commission's draft of 2004.
    BASIC = "basic"


AVERAGE_FROM = 2009
# The annex does not name Norway, which keeps the limit that ETSO gave the Nordic system.
NORDIC, ISLES, ROMANIA = ("DK", "FI", "NO", "SE"), ("GB", "IE", "NI", "UK"), ("RO",)
# From which year: the most in €/MWh elsewhere, and in the countries that have another limit.
LIMITS: dict[Rule, dict[int, tuple[str, dict[tuple[str, ...], str]]]] = {
    Rule.AVERAGE: {
        0: ("0.5", {NORDIC: "1.2", ISLES: "2.5"}),
        # The Regulation applies from 3 March 2011, and tests a whole year's average.
        2011: ("0.5", {NORDIC: "1.2", ISLES: "2.5", ROMANIA: "2.0"}),
    },
    Rule.BASIC: {0: ("0.5", {NORDIC: "0.6", ISLES: "1.07"}), 2009: ("0", {})},
}
_LONGER_CODES = {
    **{"DKE": "DK", "DKW": "DK", "DNK": "DK", "FIN": "FI", "FINGRID": "FI", "NOR": "NO"},
    **{"SWE": "SE", "GBR": "GB", "IRL": "IE", "NIE": "NI", "NIR": "NI", "ROU": "RO"},
    **{"DENMARK": "DK", "FINLAND": "FI", "NORWAY": "NO", "SWEDEN": "SE"},
    **{"IRELAND": "IE", "ROMANIA": "RO"},
}


@dataclass(frozen=True)
class Range:
    """The range allowed for the G charge, from zero to `most_eur_per_mwh`."""

    rule: Rule
    most_eur_per_mwh: Decimal


def range_for(country: str, year: int, rule: Rule | None = None) -> Range:
    rule = rule or (Rule.AVERAGE if year >= AVERAGE_FROM else Rule.BASIC)
    elsewhere, named = LIMITS[rule][max(first for first in LIMITS[rule] if first <= year)]
    # DK1 and IE_SEM name their countries, but SEPS is not Swedish, nor UKR British.
    letters = re.split(r"[\d_-]", country)[0]
    code = _LONGER_CODES.get(letters, letters)
    most = next((limit for codes, limit in named.items() if code in codes), elsewhere)
    return Range(rule, Decimal(most))


@dataclass(frozen=True, kw_only=True)
class Check:
    range: Range
    # Of all generators, embedded ones too. Without connection fees and trips.
    charges_cents: int
    # Into the transmission system, so not by embedded plant.
    injected_mwh: Decimal
    stamp_eur_per_kw: Decimal
    # The stamp of the year before, which the basic charge may not rise above.
    earlier_stamp_eur_per_kw: Decimal | None = None

    @property
    def most(self) -> Fraction:
        most, earlier = Fraction(self.range.most_eur_per_mwh), self.earlier_stamp_eur_per_kw
        if self.range.rule == Rule.AVERAGE or earlier is None:
            return most
        return min(most, max(_basic(earlier), Fraction(0)))

    @property
    def eur_per_mwh(self) -> Decimal | None:
        """The G charge that the rule tests. The average is None if nothing was injected."""
        if self.range.rule == Rule.BASIC:
            return to_decimal(_basic(self.stamp_eur_per_kw), 4)
        mwh = Fraction(self.injected_mwh)
        return to_decimal(Fraction(self.charges_cents, CENTS_PER_EUR) / mwh, 4) if mwh else None

    @property
    def basis(self) -> str:
        """Say what the average is made of."""
        return (
            f"That is €{euros(self.charges_cents):,} on {self.injected_mwh:,.0f} MWh injected into "
            "the transmission system."
        )

    @property
    def excess_cents(self) -> int:
        """The charges above the average rule's limit, or all of them if their sum is negative."""
        allowed_cents = floor(self.most * Fraction(self.injected_mwh) * CENTS_PER_EUR)
        return min(self.charges_cents, max(self.charges_cents - allowed_cents, 0))

    @property
    def is_breach(self) -> bool:
        if self.range.rule == Rule.BASIC:
            return _basic(self.stamp_eur_per_kw) > self.most
        return bool(self.excess_cents)


def _basic(stamp_eur_per_kw: Decimal) -> Fraction:
    return Fraction(stamp_eur_per_kw) * KW_PER_MW / RUNNING_HOURS


@dataclass(frozen=True)
class Payer:
    customer: str
    connection: str
    paid_cents: int
    # The capacity on which it paid the stamp.
    kw_years: Decimal
    has_floor: bool


def forecast_check(tariffs: Tariffs, period: TariffPeriod, limit: Range) -> Check:
    return Check(
        range=limit,
        charges_cents=sum(charged_cents(each, period.months) for each in tariffs.generators),
        injected_mwh=to_decimal(over_period(tariffs.setting, period, "transmitted_mwh"), 6),
        stamp_eur_per_kw=tariffs.postage_stamp_eur_per_kw,
    )


def forecast_doubts(tariffs: Tariffs, limit: Range) -> list[str]:
    """Warn where the forecast's divisor seems to include what embedded plant generates."""
    embedded = [each.generator.code for each in tariffs.generators if each.generator.embedded]
    years = [str(year) for year, own in tariffs.setting.allowed.items() if not own.embedded_mwh]
    if not (embedded and years and limit.rule == Rule.AVERAGE):
        return []
    return [
        f"Some generators are embedded, such as {embedded[0]}, but the revenue of "
        f"{' and '.join(years)} gives no embedded_mwh. If its generation_mwh includes their "
        "energy, the forecast G charge is too low."
    ]


def forecast_payers(tariffs: Tariffs, months: int) -> list[Payer]:
    return [
        Payer(
            "",
            each.generator.code,
            charged_cents(each, months),
            to_decimal(Fraction(each.generator.mec_mw) * KW_PER_MW * months / 12, 6),
            each.generator.is_floored or bool(each.held),
        )
        for each in tariffs.generators
    ]


def rebates(check: Check, payers: Sequence[Payer]) -> list[int]:
    """Each payer's rebate to restore the limit. A unit with a floor gets at most what it paid.

    An excess goes back pro rata to what each paid. A deficit is taken from those who were paid.
    """
    if not check.is_breach:
        return [0] * len(payers)
    if check.range.rule == Rule.BASIC:
        over = (_basic(check.stamp_eur_per_kw) - check.most) * RUNNING_HOURS / KW_PER_MW
        due = (ceil(over * Fraction(each.kw_years) * CENTS_PER_EUR) for each in payers)
        return [
            min(cents, each.paid_cents) if each.has_floor else cents
            for each, cents in zip(payers, due, strict=True)
        ]
    sign = 1 if check.excess_cents > 0 else -1
    weights = {
        f"{e.connection}/{e.customer}": Fraction(max(e.paid_cents * sign, 0)) for e in payers
    }
    return list(allocate(check.excess_cents, weights).values())
