from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction

from calculations.base.money import CENTS_PER_EUR, allocate, to_decimal
from calculations.compensation.case import Case, CaseParty
from calculations.compensation.result import Component, PartyResult, ResultLine
from calculations.compensation.volumes import Volumes
from calculations.errors import InputError

# Enough that quantity × rate, as printed, is within a cent of the exact amount.
QUANTITY_PLACES = 6
RATE_PLACES = 12
NOBODY_IS_LIABLE = (
    "There is a fund to pay, but all net flows are zero, so nobody is liable for it. "
    "Check the flows between participants."
)


def line(
    component: Component,
    item: str,
    quantity: Fraction,
    rate: Fraction,
    cents: int,
    unit: str = "MWh",
) -> ResultLine:
    shown = to_decimal(quantity, QUANTITY_PLACES), to_decimal(rate, RATE_PLACES)
    return ResultLine(component, item, *shown, cents, unit)


def rate_of(amount_eur: Fraction, quantities: Mapping[str, Fraction]) -> Fraction:
    total = sum(quantities.values())
    return amount_eur / total if total else Fraction(0)


def require_someone_liable(owed_cents: Iterable[int], net_flow_mwh: Mapping[str, Fraction]) -> None:
    if any(owed_cents) and not any(net_flow_mwh.values()):
        raise InputError(NOBODY_IS_LIABLE)


def by_net_flow(owed_cents: int, net_flow_mwh: Mapping[str, Fraction]) -> dict[str, ResultLine]:
    require_someone_liable([owed_cents], net_flow_mwh)
    rate = rate_of(Fraction(owed_cents, CENTS_PER_EUR), net_flow_mwh)
    return {
        code: line(Component.CONTRIBUTION, "net_flow", net_flow_mwh[code], rate, -cents)
        for code, cents in allocate(owed_cents, net_flow_mwh).items()
    }


def share_of_year(case: Case, party: CaseParty) -> Fraction:
    """The party's hours in the period over the hours of the year, to pro-rate an annual sum."""
    return Fraction(int(party.takes_part(case.period).sum()), case.year.hours)


def loss_price(party: CaseParty) -> Fraction:
    if party.loss_price_eur_per_mwh is None:
        raise InputError(f"{party.code} has no loss price.")
    return Fraction(party.loss_price_eur_per_mwh)


def totals(lines: Iterable[ResultLine]) -> dict[str, int]:
    """The fields of a PartyResult that follow from its lines."""
    cents = dict.fromkeys(Component, 0)
    for each in lines:
        cents[each.component] += each.amount_cents
    paid = (Component.PERIMETER, Component.CONTRIBUTION)
    by_field = {f"{k}_cents": -amount if k in paid else amount for k, amount in cents.items()}
    return by_field | {"net_cents": sum(cents.values())}


def party_result(
    case: Case,
    party: CaseParty,
    volumes: Volumes,
    lines: tuple[ResultLine, ...],
    facts: Mapping[str, Fraction | Decimal],
) -> PartyResult:
    return PartyResult(
        code=party.code,
        hours=int(party.takes_part(case.period).sum()),
        transit_mwh=to_decimal(volumes.transit_mwh, QUANTITY_PLACES),
        unreduced_transit_mwh=to_decimal(volumes.unreduced_transit_mwh, QUANTITY_PLACES),
        load_mwh=to_decimal(volumes.load_mwh, QUANTITY_PLACES),
        net_flow_mwh=to_decimal(volumes.net_flow_mwh, QUANTITY_PLACES),
        **totals(lines),
        lines=lines,
        facts={name: to_decimal(Fraction(value), RATE_PLACES + 3) for name, value in facts.items()},
    )


def fund_of(parties: Iterable[PartyResult]) -> int:
    return sum(each.infrastructure_cents + each.losses_cents for each in parties)


def without_borders(case: Case) -> list[str]:
    bordering = {code for border in case.borders for code in (border.a, border.b)}
    return [
        f"{party.code} has no border, so it has no transit and no net flow."
        for party in case.participants
        if party.code not in bordering
    ]
