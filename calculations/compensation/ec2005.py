"""`ec-2005`: the transit ratio.

From the "2005 Scheme" of the Commission's draft guidelines of 2004, as Daxhelet and Smeers read
it. Recorded runs recompute with this module: a change that moves a figure is a new version.
"""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

import numpy as np

from calculations.base.money import to_cents
from calculations.base.parameters import LENGTHS, Parameter
from calculations.base.series import WH_PER_MWH, SeriesKind
from calculations.compensation import lines
from calculations.compensation.case import MAX_PRICE_EUR_PER_MWH, Case, CaseParty
from calculations.compensation.costs import horizontal
from calculations.compensation.eu838 import PERIMETER_FEE
from calculations.compensation.gaps import fill_gaps
from calculations.compensation.result import Component, GridReport, Result, ResultLine
from calculations.compensation.volumes import HourlyVolumes
from calculations.compensation.weighted_snapshots import snapshot_report, specification_for
from calculations.errors import InputError
from calculations.grid.study_data import Aspect, StudySpecification

PARAMETERS = {
    "most_loss_ratio": Parameter("Highest transit ratio for losses", Decimal("0.15"), 1, 6),
    PERIMETER_FEE: Parameter("Perimeter fee (€/MWh)", Decimal(1), MAX_PRICE_EUR_PER_MWH, 6),
    **horizontal.PARAMETERS,
    **LENGTHS,
}
ASPECTS = (Aspect.HORIZONTAL,)
# Each hour's ratio is held in integers of this many parts, so that any machine gives the same cent.
_PARTS = 10**24


def specification(case: Case) -> StudySpecification | None:
    costs = (party.grid_cost.horizontal for party in case.participants if party.grid_cost)
    is_measured = any(each and each.needs_snapshots for each in costs)
    return specification_for(case, *ASPECTS) if is_measured else None


def settle(case: Case) -> Result:
    case, filled = fill_gaps(case)
    grid, warnings = snapshot_report(case, spec) if (spec := specification(case)) else (None, ())
    hourly = {party.code: HourlyVolumes(case, party.code) for party in case.participants}
    volumes = {code: each.summed() for code, each in hourly.items()}
    own = {party.code: _lines(case, party, hourly[party.code], grid) for party in case.participants}
    contribution: dict[str, ResultLine] = {}
    for pool in case.pooled():
        amounts = [each.amount_cents for code in pool for each in own[code][0]]
        net_flows = {code: volumes[code].net_flow_mwh for code in pool}
        lines.require_someone_liable(amounts, net_flows)
        contribution |= lines.by_net_flow(sum(amounts), net_flows)
    parties = []
    for party in case.participants:
        code, (own_lines, facts) = party.code, own[party.code]
        all_lines = (*own_lines, contribution[code])
        parties.append(lines.party_result(case, party, volumes[code], all_lines, facts))
    return Result(
        method=case.method,
        period=case.period,
        parameters=dict(case.parameters),
        fund_cents=lines.fund_of(parties),
        proposed_perimeter_fee_eur_per_mwh=case.parameters[PERIMETER_FEE],
        parties=tuple(parties),
        filled=filled,
        warnings=(*warnings, *lines.without_borders(case)),
        grid=grid,
    )


def transit_ratio(case: Case, code: str, hourly: HourlyVolumes) -> Fraction:
    """The transit ratio ξ: the mean over the party's hours of T / (T + max(load, generation))."""
    derived_wh = hourly.load_wh + hourly.to_participants_wh + hourly.to_perimeter_wh
    generation_wh = case.series[SeriesKind.GENERATION].wh.get(code, derived_wh)
    whole_wh = hourly.unreduced_transit_wh + np.maximum(hourly.load_wh, generation_wh)
    pairs = zip(hourly.unreduced_transit_wh.tolist(), whole_wh.tolist(), strict=True)
    parts = sum(transit * _PARTS // whole for transit, whole in pairs if transit)
    return Fraction(parts, _PARTS * int(hourly.takes_part.sum()))


def _lines(
    case: Case, party: CaseParty, hourly: HourlyVolumes, grid: GridReport | None
) -> tuple[tuple[ResultLine, ...], dict[str, Fraction]]:
    """A party's result lines other than its contribution, and the figures behind them."""
    if party.network_losses_mwh is None:
        raise InputError(f"{party.code} has no figure for the losses of its horizontal network.")
    ratio, share = transit_ratio(case, party.code, hourly), lines.share_of_year(case, party)
    facts = _cost(party, case.parameters, grid) | {"transit_ratio": ratio}
    cost_eur, price = facts["grid_cost_eur"] * share, lines.loss_price(party)
    loss_ratio = min(ratio, Fraction(case.parameters["most_loss_ratio"]))
    losses_mwh = loss_ratio * Fraction(party.network_losses_mwh) * share
    outside_wh = np.abs(hourly.exports_wh - hourly.imports_wh)[~hourly.inside]
    outside_mwh = Fraction(int(outside_wh.sum()), WH_PER_MWH)
    is_spared = any(party.code in each.parties and not each.perimeter_fee for each in case.pools)
    fee = Fraction(0 if is_spared else case.parameters[PERIMETER_FEE])
    cost_cents, losses_cents = to_cents(cost_eur * ratio), to_cents(losses_mwh * price)
    fee_cents = to_cents(outside_mwh * fee)
    return (
        lines.line(Component.INFRASTRUCTURE, "transit_ratio", cost_eur, ratio, cost_cents, "€"),
        lines.line(Component.LOSSES, "transit_losses", losses_mwh, price, losses_cents),
        lines.line(Component.PERIMETER, "perimeter_flow", outside_mwh, fee, -fee_cents),
    ), facts


def _cost(
    party: CaseParty, parameters: Mapping[str, Decimal], grid: GridReport | None
) -> dict[str, Fraction]:
    cost = party.grid_cost
    if cost and cost.horizontal:
        measured = grid.parties[party.code].horizontal if grid else {}
        capital_eur = Fraction(0)
        for each in cost.horizontal.holdings:
            quantity = each.quantity
            if quantity is None:
                quantity = measured.get(horizontal.MEASURED[each.asset], Decimal(0))
            capital_eur += Fraction(quantity) * Fraction(each.unit_cost_eur)
        yearly = horizontal.yearly_share(cost.horizontal, parameters)
        annual_eur = capital_eur * yearly
        return {"capital_eur": capital_eur, "yearly_share": yearly, "grid_cost_eur": annual_eur}
    if cost is None or cost.annual_eur is None:
        raise InputError(f"{party.code} has no cost of its horizontal network.")
    return {"grid_cost_eur": Fraction(cost.annual_eur)}
