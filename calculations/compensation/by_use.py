"""What `ergeg-2006` and `average-participations` share: grids are paid for by the MWh·km used.

The two differ only in how they find use[p, k], payer p's use of host k's grid. Then:

    price[k] = k's grid cost for the period / Σ hours · km · |flow| in k
    k receives price[k] · Σp use[p, k], and p pays Σk price[k] · use[p, k]

Transit losses are compensated at each party's loss price, and paid for by net flow.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from calculations.base.money import CENTS_PER_EUR, apportion, euros, to_cents
from calculations.base.parameters import LENGTHS
from calculations.compensation import lines
from calculations.compensation.case import Case, CaseParty
from calculations.compensation.costs import cost_base
from calculations.compensation.costs.cost_base import AssetClass
from calculations.compensation.gaps import fill_gaps
from calculations.compensation.positions import Lineup, Positions
from calculations.compensation.result import Component, Result, ResultLine
from calculations.compensation.volumes import measure
from calculations.compensation.weighted_snapshots import WeightedSnapshot, WeightedSnapshots
from calculations.errors import InputError
from calculations.grid.study_data import StudySpecification

PARAMETERS = {**cost_base.PARAMETERS, **LENGTHS}
MWH_KM = "MWh·km"
# The perimeter amount is no fee here, but a perimeter country's own contribution.
CONTRIBUTIONS = (Component.CONTRIBUTION, Component.PERIMETER)
# Who used whose grid in some of a snapshot's hours: payer, host and MWh·km.
Uses = Iterator[tuple[str, str, float]]
Finder = Callable[[WeightedSnapshot, Lineup, Positions, WeightedSnapshots], Uses]
_ZERO = Fraction(0)


@dataclass
class _Usage:
    """Use of grids in MWh·km. A perimeter country's use is listed under its edge parties."""

    whole: Counter[str]
    own: dict[str, Counter[str]]
    for_perimeter: dict[str, Counter[str]]

    def by_others(self, host: str) -> Fraction:
        payers = (*self.own.values(), *self.for_perimeter.values())
        return sum((Fraction(each[host]) for each in payers), _ZERO)


def settle(case: Case, specification: StudySpecification, find: Finder) -> Result:
    case, filled = fill_gaps(case)
    weighted, positions = WeightedSnapshots(case, specification), Positions(case)
    owners = {party.code: party.code for party in case.participants}
    owners |= {link.entity: link.owner for link in specification.links if link.owner in owners}
    usage = _usage(weighted, positions, owners, find)
    grid, volumes = weighted.report(), measure(case)
    facts = {party.code: _grid_cost(case, party, specification) for party in case.participants}
    costs_eur = {code: each["grid_cost_eur"] for code, each in facts.items()}
    costs_eur |= {k: facts[owner][f"cost:{k}"] for k, owner in owners.items() if k != owner}
    shares = {party.code: lines.share_of_year(case, party) for party in case.participants}
    prices = {
        host: costs_eur[host] * shares[owner] / Fraction(usage.whole[host])
        if usage.whole[host]
        else _ZERO
        for host, owner in owners.items()
    }

    received: dict[str, list[ResultLine]] = {}
    for party in case.participants:
        code, price = party.code, lines.loss_price(party)
        links = [host for host, owner in owners.items() if owner == code != host]
        losses_mwh = Fraction(grid.parties[code].transit_losses_mwh)
        own = received[code] = [_hosting("hosted", {code: usage.by_others(code)}, prices)]
        if specification.links:
            own.append(_hosting("dc_links", {k: usage.by_others(k) for k in links}, prices))
        cents = to_cents(losses_mwh * price)
        own.append(lines.line(Component.LOSSES, "transit_losses", losses_mwh, price, cents))
        for host in (code, *links):
            facts[code][f"use:{host}"] = Fraction(usage.whole[host])
            facts[code][f"hosted:{host}"] = usage.by_others(host)
    paid = _payments(received, usage, prices, positions, facts)
    parties = tuple(
        lines.party_result(
            case, p, volumes[p.code], (*received[p.code], *paid[p.code]), facts[p.code]
        )
        for p in case.participants
    )
    return Result(
        method=case.method,
        period=case.period,
        parameters=dict(case.parameters),
        fund_cents=lines.fund_of(parties),
        proposed_perimeter_fee_eur_per_mwh=Decimal(0),
        parties=parties,
        filled=filled,
        warnings=(*weighted.warnings, *lines.without_borders(case)),
        grid=grid,
    )


def _usage(
    weighted: WeightedSnapshots, positions: Positions, owners: Mapping[str, str], find: Finder
) -> _Usage:
    usage = _Usage(Counter(), defaultdict(Counter), defaultdict(Counter))
    for each in weighted:
        for lineup in positions.lineups:
            weight = each.weight_in(lineup.hours)
            # A perimeter country takes part with a price of zero.
            hosts = {host for host, owner in owners.items() if owner in lineup.members}
            usage.whole.update({k: each.study.use_mw_km.get(k, 0) * weight for k in hosts})
            for payer, host, mwh_km in find(each, lineup, positions, weighted):
                if host in hosts and payer in lineup.members:
                    usage.own[payer][host] += mwh_km  # type: ignore[assignment]
                elif host in hosts:
                    for edge, share in lineup.edges.get(payer, {}).items():
                        usage.for_perimeter[edge][host] += mwh_km * float(share)  # type: ignore[assignment]
    return usage


def _grid_cost(
    case: Case, party: CaseParty, specification: StudySpecification
) -> dict[str, Fraction]:
    """A party's annual grid cost and its parts. Regulated DC links are priced apart from it."""
    cost, facts, units = party.grid_cost, {}, {}
    if cost and cost.base:
        forecast = party.forecast_cost.base if party.forecast_cost else None
        units = cost_base.unit_costs(cost.base, case.parameters, case.caps.unit_costs_eur, forecast)
        facts = {
            f"{name}:{k}": value for k, unit in units.items() for name, value in vars(unit).items()
        }
        whole_eur = sum((each.quantity * each.capped for each in units.values()), _ZERO)
    elif cost and cost.annual_eur is not None:
        whole_eur = Fraction(cost.annual_eur)
    else:
        raise InputError(f"{party.code} has no grid cost.")
    own = [each for each in specification.links if each.owner == party.code]
    cap_eur = case.caps.unit_costs_eur.get(AssetClass.D) if units else None
    links_eur, paid_eur = cost_base.link_costs(own, units.get(AssetClass.D), cap_eur)
    if links_eur > whole_eur:
        raise InputError(
            f"The regulated DC links of {party.code} cost €{euros(to_cents(links_eur)):,} a year, "
            f"more than the €{euros(to_cents(whole_eur)):,} of its whole grid. Give a grid cost "
            "that includes them."
        )
    facts |= {f"cost:{entity}": eur for entity, eur in paid_eur.items()}
    return facts | {"links_eur": links_eur, "grid_cost_eur": whole_eur - links_eur}


def _hosting(
    item: str, mwh_km: Mapping[str, Fraction], prices: Mapping[str, Fraction]
) -> ResultLine:
    eur = sum((used * prices[host] for host, used in mwh_km.items()), _ZERO)
    return _at_mean_rate(Component.INFRASTRUCTURE, item, mwh_km, eur, to_cents(eur))


def _at_mean_rate(
    component: Component, item: str, mwh_km: Mapping[str, Fraction], eur: Fraction, cents: int
) -> ResultLine:
    quantity = sum(mwh_km.values(), _ZERO)
    # Uses of both signs can all but cancel, and a rate would then mean nothing.
    rate = eur / quantity if abs(quantity) >= 1 else _ZERO
    return lines.line(component, item, quantity, rate, cents, MWH_KM)


def _payments(
    received: Mapping[str, list[ResultLine]],
    usage: _Usage,
    prices: Mapping[str, Fraction],
    positions: Positions,
    facts: Mapping[str, dict[str, Fraction]],
) -> dict[str, list[ResultLine]]:
    """Each party's payment lines. Infrastructure is shared by priced use, losses by net flow."""
    cents: Counter[Component] = Counter()
    for each in (each for own in received.values() for each in own):
        cents[each.component] += each.amount_cents
    own_mwh, passed_mwh = positions.net_flows_mwh()
    lines.require_someone_liable(cents.values(), own_mwh)
    sides = {"used": (Component.CONTRIBUTION, usage.own, own_mwh, "net_flow")}
    if any(passed_mwh.values()) or usage.for_perimeter:
        perimeter = Component.PERIMETER, usage.for_perimeter, passed_mwh, "perimeter_net_flow"
        sides["perimeter_use"] = perimeter
    used = {
        (code, item): {host: Fraction(mwh_km) for host, mwh_km in sorted(side[1][code].items())}
        for code in received
        for item, side in sides.items()
    }
    eur = {
        key: {host: mwh_km * prices[host] for host, mwh_km in own.items()}
        for key, own in used.items()
    }
    exact = {key: sum(own.values(), _ZERO) for key, own in eur.items()}
    use_cents = {key: each * CENTS_PER_EUR for key, each in exact.items()}
    for_use = apportion(cents[Component.INFRASTRUCTURE], use_cents)
    net_flows = {(code, item): side[2][code] for code in received for item, side in sides.items()}
    rate = Fraction(cents[Component.LOSSES], CENTS_PER_EUR) / (sum(net_flows.values()) or 1)
    loss_cents = {key: mwh * rate * CENTS_PER_EUR for key, mwh in net_flows.items()}
    for_losses = apportion(cents[Component.LOSSES], loss_cents)
    paid: dict[str, list[ResultLine]] = defaultdict(list)
    for key in used:
        (code, item), (component, *_, by_flow) = key, sides[key[1]]
        for host in (host for host, amount in eur[key].items() if amount):
            facts[code][f"{item}:{host}"] = eur[key][host]
            facts[code][f"mwh_km_{item}:{host}"] = used[key][host]
        paid[code] += [
            _at_mean_rate(component, item, used[key], exact[key], -for_use[key]),
            lines.line(component, by_flow, net_flows[key], rate, -for_losses[key]),
        ]
    return paid
