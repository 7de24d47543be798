"""`eu-838`: a fixed fund plus losses, from part A of the annex of Regulation (EU) 838/2010.

Version 1 came from annex 1 of the "ETSO Response to EC Consultation Paper on the Inter-TSO
Compensation Mechanism" (2009). Recorded runs of every version recompute with this module: a change
that moves a figure is a new version.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from calculations.base.business_days import DAY
from calculations.base.money import CENTS_PER_EUR, allocate, to_cents, to_decimal
from calculations.base.parameters import Parameter
from calculations.base.periods import days_period
from calculations.compensation import lines
from calculations.compensation.case import MAX_PRICE_EUR_PER_MWH, Case, CaseParty
from calculations.compensation.fees import PERIMETER_FEE as PERIMETER_FEE
from calculations.compensation.fees import days_of, within_period
from calculations.compensation.gaps import fill_gaps
from calculations.compensation.lines import line, rate_of
from calculations.compensation.reductions import not_applied
from calculations.compensation.result import (
    ChargedFee,
    Component,
    GridReport,
    Result,
    ResultLine,
    fee_item,
)
from calculations.compensation.volumes import HourlyVolumes, Volumes, measure
from calculations.compensation.weighted_snapshots import snapshot_report, specification_for
from calculations.errors import InputError
from calculations.grid.study_data import StudySpecification

# For each party and each fee after the period's first: the MWh scheduled under it, and that fee.
LaterFees = Mapping[str, Sequence[tuple[Fraction, Fraction]]]
PARAMETERS = {
    "fund_eur": Parameter("Annual infrastructure fund (€)", Decimal(100_000_000), 10**12, 2),
    "transit_weight": Parameter("Weight of the transit factor", Decimal("0.75"), 1, 6),
    PERIMETER_FEE: Parameter("Perimeter fee (€/MWh)", None, MAX_PRICE_EUR_PER_MWH, 6),
    "perimeter_fee_step_eur_per_mwh": Parameter(
        "Rounding of the proposed fee (€/MWh)", Decimal("0.1"), 100, 6
    ),
}


def specification(case: Case) -> StudySpecification | None:
    """Asks for snapshots only if they are needed for a party that declares no transit losses."""
    is_measured = any(party.transit_losses_mwh is None for party in case.participants)
    return specification_for(case) if is_measured and case.grids else None


def settle_version_1(case: Case) -> Result:
    """Reduces perimeter borders too, and knows one share for a border and one fee for a period."""
    if case.fee_changes or any(border.reductions for border in case.borders):
        raise InputError(
            "Version 1 of eu-838 takes no fee from a date, and no reduction by direction or month. "
            "Leave out method_version, to use the newest."
        )
    case, filled = fill_gaps(case)
    grid, warnings = snapshot_report(case, spec) if (spec := specification(case)) else (None, ())
    result = settle_volumes(case, measure(case, reduces_perimeter=True), grid)
    return replace(result, filled=filled, warnings=(*warnings, *result.warnings))


def settle(case: Case) -> Result:
    case, filled = fill_gaps(within_period(case))
    grid, warnings = snapshot_report(case, spec) if (spec := specification(case)) else (None, ())
    first, last = days_of(case.period, case.timezone)
    days = list(pairwise([first, *(e.first_day for e in case.fee_changes), last + DAY]))
    later = [case.period.positions(days_period(*each, case.timezone)) for each in days[1:]]
    volumes, later_fees = {}, {}
    for party in case.participants:
        hourly = HourlyVolumes(case, party.code)
        volumes[party.code] = hourly.summed()
        later_fees[party.code] = [
            (hourly.summed(hours).scheduled_mwh, Fraction(change.eur_per_mwh))
            for hours, change in zip(later, case.fee_changes, strict=True)
        ]
    result = settle_volumes(case, volumes, grid, later_fees)
    return replace(
        result,
        filled=filled,
        warnings=(*departures(case), *warnings, *result.warnings),
        perimeter_fees=tuple(_charged(case, result, days)) if later else (),
    )


def departures(case: Case) -> list[str]:
    """Warn of what the terms state against the annex. The case needs no series."""
    found = not_applied(case.borders, case.parties, case.period, case.timezone)
    if (weight := case.parameters["transit_weight"]) != PARAMETERS["transit_weight"].default:
        found.append(
            f"The weight of the transit factor is {weight:f}, where the law sets 0.75 "
            "(Regulation 838/2010, annex, point A.5.2)."
        )
    return found


def _charged(case: Case, result: Result, days: list[tuple[date, date]]) -> Iterator[ChargedFee]:
    fees = [result.parameters[PERIMETER_FEE], *(each.eur_per_mwh for each in case.fee_changes)]
    for position, ((first, until), fee) in enumerate(zip(days, fees, strict=True)):
        item = fee_item(position)
        mwh = sum((party.line(item).quantity_mwh for party in result.parties), Decimal(0))
        yield ChargedFee(item, first, until - DAY, fee, mwh)


def settle_volumes(
    case: Case,
    volumes: Mapping[str, Volumes],
    grid: GridReport | None,
    later_fees: LaterFees | None = None,
) -> Result:
    """Settles summed volumes: net = infrastructure + losses − perimeter − contribution."""
    parameters = dict(case.parameters)
    warnings = []

    share_of_year = Fraction(case.period.hours, case.year.hours)
    fund_cents = to_cents(Fraction(parameters["fund_eur"]) * share_of_year)
    net_flow = {code: each.net_flow_mwh for code, each in volumes.items()}
    losses = {
        party.code: _losses(case, party, volumes[party.code], grid) for party in case.participants
    }
    losses_cents = sum(each.amount_cents for each in losses.values())
    lines.require_someone_liable([fund_cents], net_flow)
    if fund_cents and not any(each.transit_mwh for each in volumes.values()):
        warnings.append("No party hosts any transit, so the infrastructure fund is not paid out.")
        fund_cents = 0
    infrastructure = _infrastructure(fund_cents, Fraction(parameters["transit_weight"]), volumes)

    step = Fraction(parameters["perimeter_fee_step_eur_per_mwh"])
    proposed_fee = _proposed_fee(fund_cents + losses_cents, step, volumes)
    fee = Fraction(parameters.setdefault(PERIMETER_FEE, proposed_fee))
    perimeter = {
        code: _perimeter(each.scheduled_mwh, fee, later_fees[code] if later_fees else ())
        for code, each in volumes.items()
    }
    if PERIMETER_FEE not in case.parameters and any(e[0].quantity_mwh for e in perimeter.values()):
        warnings.append(
            f"No perimeter fee was set, so the fee that these figures propose is charged: "
            f"€{proposed_fee}/MWh."
        )
    fees_cents = -sum(each.amount_cents for own in perimeter.values() for each in own)

    contribution = lines.by_net_flow(fund_cents + losses_cents - fees_cents, net_flow)
    parties = []
    for party in case.participants:
        code, own = party.code, volumes[party.code]
        own_lines = (*infrastructure[code], losses[code], *perimeter[code], contribution[code])
        parties.append(lines.party_result(case, party, own, own_lines, {}))
    warnings += lines.without_borders(case)
    return Result(
        method=case.method,
        period=case.period,
        parameters=parameters,
        fund_cents=fund_cents + losses_cents,
        proposed_perimeter_fee_eur_per_mwh=proposed_fee,
        parties=tuple(parties),
        filled=(),
        warnings=tuple(warnings),
        grid=grid,
    )


def _infrastructure(
    fund_cents: int, transit_weight: Fraction, volumes: Mapping[str, Volumes]
) -> dict[str, tuple[ResultLine, ResultLine]]:
    """The fund is shared by a · T/ΣT + (1 − a) · w/Σw, where w = T²/(T + L)."""
    transit = {code: each.transit_mwh for code, each in volumes.items()}
    weighted = {
        code: t * t / (t + volumes[code].load_mwh) if t else Fraction(0)
        for code, t in transit.items()
    }
    fund_eur = Fraction(fund_cents, CENTS_PER_EUR)
    transit_rate = rate_of(transit_weight * fund_eur, transit)
    load_rate = rate_of((1 - transit_weight) * fund_eur, weighted)
    claims = {code: transit[code] * transit_rate + weighted[code] * load_rate for code in volumes}
    by_party = {}
    for code, cents in allocate(fund_cents, claims).items():
        # The two factors are shared as one sum; the split is for the statement only.
        by_transit = min(to_cents(transit[code] * transit_rate), cents) if load_rate else cents
        by_load = cents - by_transit
        by_party[code] = (
            line(Component.INFRASTRUCTURE, "transit", transit[code], transit_rate, by_transit),
            line(Component.INFRASTRUCTURE, "load_factor", weighted[code], load_rate, by_load),
        )
    return by_party


def _losses(case: Case, party: CaseParty, own: Volumes, grid: GridReport | None) -> ResultLine:
    """Pays losses × reduced T / unreduced T × price. Declared losses are pro-rated by hours."""
    if party.transit_losses_mwh is not None:
        losses_mwh = Fraction(party.transit_losses_mwh) * Fraction(
            int(party.takes_part(case.period).sum()), int(party.takes_part(case.year).sum())
        )
    elif grid:
        losses_mwh = Fraction(grid.parties[party.code].transit_losses_mwh)
    else:
        raise InputError(f"{party.code} needs transit_losses_mwh, or snapshots that give them.")
    if own.unreduced_transit_mwh:
        losses_mwh *= own.transit_mwh / own.unreduced_transit_mwh
    price = lines.loss_price(party)
    return line(Component.LOSSES, "transit_losses", losses_mwh, price, to_cents(losses_mwh * price))


def _perimeter(
    scheduled_mwh: Fraction, first_fee: Fraction, later: Sequence[tuple[Fraction, Fraction]]
) -> list[ResultLine]:
    """Charges each fee on the schedules of its own days, as a line that is rounded by itself."""
    charged = [(scheduled_mwh - sum(mwh for mwh, _ in later), first_fee), *later]
    return [
        line(Component.PERIMETER, fee_item(position), mwh, fee, -to_cents(mwh * fee))
        for position, (mwh, fee) in enumerate(charged)
    ]


def _proposed_fee(total_cents: int, step: Fraction, volumes: Mapping[str, Volumes]) -> Decimal:
    """The fee is all compensation / (net flows + perimeter schedules), to the nearest step."""
    liable = {code: each.net_flow_mwh + each.scheduled_mwh for code, each in volumes.items()}
    fee = rate_of(Fraction(max(total_cents, 0), CENTS_PER_EUR), liable)
    if step:
        fee = Fraction(to_decimal(fee / step, 0)) * step
    bounds = PARAMETERS[PERIMETER_FEE]
    return to_decimal(min(fee, Fraction(bounds.most)), bounds.places)
