"""`eu-838`, version 1: a fixed fund plus losses.

From annex 1 of the "ETSO Response to EC Consultation Paper on the Inter-TSO Compensation
Mechanism" (2009). Recorded runs recompute with this module: a change that moves a figure is a new
version beside it.
"""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from calculations.case import MAX_PRICE_EUR_PER_MWH, Case, Party
from calculations.compensation.parameters import Parameter
from calculations.compensation.result import Component, Line, PartyResult, Result
from calculations.compensation.volumes import Volumes, measure
from calculations.errors import InputError
from calculations.gaps import fill_gaps
from calculations.money import CENTS_PER_EUR, allocate, to_cents, to_decimal

PERIMETER_FEE = "perimeter_fee_eur_per_mwh"
PARAMETERS = {
    "fund_eur": Parameter("Annual infrastructure fund (€)", Decimal(100_000_000), 10**12, 2),
    "transit_weight": Parameter("Weight of the transit factor", Decimal("0.75"), 1, 6),
    PERIMETER_FEE: Parameter("Perimeter fee (€/MWh)", None, MAX_PRICE_EUR_PER_MWH, 6),
    "perimeter_fee_step_eur_per_mwh": Parameter(
        "Rounding of the proposed fee (€/MWh)", Decimal("0.1"), 100, 6
    ),
}
# Enough that quantity × rate, as printed, is within a cent of the exact amount.
QUANTITY_PLACES = 6
RATE_PLACES = 12


def settle(case: Case) -> Result:
    case, filled = fill_gaps(case)
    return replace(settle_volumes(case, measure(case)), filled=filled)


def settle_volumes(case: Case, volumes: Mapping[str, Volumes]) -> Result:
    """net = infrastructure + losses − perimeter − contribution."""
    parameters = dict(case.parameters)
    warnings = []

    share_of_year = Fraction(case.period.hours, case.year.hours)
    fund_cents = to_cents(Fraction(parameters["fund_eur"]) * share_of_year)
    net_flow = {code: each.net_flow_mwh for code, each in volumes.items()}
    losses = {party.code: _losses(case, party, volumes[party.code]) for party in case.participants}
    losses_cents = sum(line.amount_cents for line in losses.values())
    if fund_cents and not any(net_flow.values()):
        raise _nobody_is_liable()
    if fund_cents and not any(each.transit_mwh for each in volumes.values()):
        warnings.append("No party hosts any transit, so the infrastructure fund is not paid out.")
        fund_cents = 0
    infrastructure = _infrastructure(fund_cents, Fraction(parameters["transit_weight"]), volumes)

    proposed_fee = _proposed_fee(
        fund_cents + losses_cents, Fraction(parameters["perimeter_fee_step_eur_per_mwh"]), volumes
    )
    fee = Fraction(parameters.setdefault(PERIMETER_FEE, proposed_fee))
    if PERIMETER_FEE not in case.parameters and any(v.scheduled_mwh for v in volumes.values()):
        warnings.append(
            f"No perimeter fee was set, so the fee that these figures propose is charged: "
            f"€{proposed_fee}/MWh."
        )
    perimeter = {code: to_cents(each.scheduled_mwh * fee) for code, each in volumes.items()}

    owed_cents = fund_cents + losses_cents - sum(perimeter.values())
    if owed_cents and not any(net_flow.values()):
        raise _nobody_is_liable()
    contribution = allocate(owed_cents, net_flow)
    contribution_rate = _rate(Fraction(owed_cents, CENTS_PER_EUR), net_flow)

    parties = []
    for party in case.participants:
        code, own = party.code, volumes[party.code]
        lines = (
            *infrastructure[code],
            losses[code],
            _line(Component.PERIMETER, "schedules", own.scheduled_mwh, fee, -perimeter[code]),
            _line(
                Component.CONTRIBUTION,
                "net_flow",
                own.net_flow_mwh,
                contribution_rate,
                -contribution[code],
            ),
        )
        infrastructure_cents = sum(line.amount_cents for line in infrastructure[code])
        compensation_cents = infrastructure_cents + losses[code].amount_cents
        parties.append(
            PartyResult(
                code=code,
                hours=int(party.takes_part(case.period).sum()),
                transit_mwh=to_decimal(own.transit_mwh, QUANTITY_PLACES),
                unreduced_transit_mwh=to_decimal(own.unreduced_transit_mwh, QUANTITY_PLACES),
                load_mwh=to_decimal(own.load_mwh, QUANTITY_PLACES),
                net_flow_mwh=to_decimal(own.net_flow_mwh, QUANTITY_PLACES),
                infrastructure_cents=infrastructure_cents,
                losses_cents=losses[code].amount_cents,
                perimeter_cents=perimeter[code],
                contribution_cents=contribution[code],
                net_cents=compensation_cents - perimeter[code] - contribution[code],
                lines=lines,
            )
        )
    bordering = {code for border in case.borders for code in (border.a, border.b)}
    warnings += [
        f"{code} has no border, so it has no transit and no net flow."
        for code in volumes
        if code not in bordering
    ]
    return Result(
        method=case.method,
        period=case.period,
        parameters=parameters,
        fund_cents=fund_cents + losses_cents,
        proposed_perimeter_fee_eur_per_mwh=proposed_fee,
        parties=tuple(parties),
        filled=(),
        warnings=tuple(warnings),
    )


def _infrastructure(
    fund_cents: int, transit_weight: Fraction, volumes: Mapping[str, Volumes]
) -> dict[str, tuple[Line, Line]]:
    """The fund is shared by a · T/ΣT + (1 − a) · w/Σw, where w = T²/(T + L)."""
    transit = {code: each.transit_mwh for code, each in volumes.items()}
    weighted = {
        code: t * t / (t + volumes[code].load_mwh) if t else Fraction(0)
        for code, t in transit.items()
    }
    fund_eur = Fraction(fund_cents, CENTS_PER_EUR)
    transit_rate = _rate(transit_weight * fund_eur, transit)
    load_rate = _rate((1 - transit_weight) * fund_eur, weighted)
    claims = {code: transit[code] * transit_rate + weighted[code] * load_rate for code in volumes}
    lines = {}
    for code, cents in allocate(fund_cents, claims).items():
        # The two factors are shared as one sum; the split is for the statement only.
        by_transit = min(to_cents(transit[code] * transit_rate), cents) if load_rate else cents
        by_load = cents - by_transit
        lines[code] = (
            _line(Component.INFRASTRUCTURE, "transit", transit[code], transit_rate, by_transit),
            _line(Component.INFRASTRUCTURE, "load_factor", weighted[code], load_rate, by_load),
        )
    return lines


def _losses(case: Case, party: Party, own: Volumes) -> Line:
    """Declared losses, pro-rated by the party's hours, × reduced T / unreduced T × its price."""
    if party.transit_losses_mwh is None or party.loss_price_eur_per_mwh is None:
        raise InputError(f"{party.code} needs transit_losses_mwh and loss_price_eur_per_mwh.")
    losses_mwh = Fraction(party.transit_losses_mwh) * Fraction(
        int(party.takes_part(case.period).sum()), int(party.takes_part(case.year).sum())
    )
    if own.unreduced_transit_mwh:
        losses_mwh *= own.transit_mwh / own.unreduced_transit_mwh
    price = Fraction(party.loss_price_eur_per_mwh)
    return _line(
        Component.LOSSES, "transit_losses", losses_mwh, price, to_cents(losses_mwh * price)
    )


def _proposed_fee(total_cents: int, step: Fraction, volumes: Mapping[str, Volumes]) -> Decimal:
    """The total over net flows plus perimeter schedules, to the nearest step, within bounds."""
    liable = {code: each.net_flow_mwh + each.scheduled_mwh for code, each in volumes.items()}
    fee = _rate(Fraction(max(total_cents, 0), CENTS_PER_EUR), liable)
    if step:
        fee = Fraction(to_decimal(fee / step, 0)) * step
    bounds = PARAMETERS[PERIMETER_FEE]
    return to_decimal(min(fee, Fraction(bounds.most)), bounds.places)


def _rate(amount_eur: Fraction, quantities_mwh: Mapping[str, Fraction]) -> Fraction:
    total_mwh = sum(quantities_mwh.values())
    return amount_eur / total_mwh if total_mwh else Fraction(0)


def _line(component: Component, item: str, mwh: Fraction, rate: Fraction, cents: int) -> Line:
    return Line(
        component, item, to_decimal(mwh, QUANTITY_PLACES), to_decimal(rate, RATE_PLACES), cents
    )


def _nobody_is_liable() -> InputError:
    return InputError(
        "There is a fund to pay, but all net flows are zero, so nobody is liable for it. "
        "Check the flows between participants."
    )
