from fractions import Fraction
from functools import partial

from calculations.base.money import to_decimal
from calculations.compensation.breakdown import Origin
from calculations.compensation.breakdown_builder import (
    ROUNDED,
    SHARED,
    BreakdownBuilder,
    ExplainedAmount,
    Steps,
    numbered,
    per,
)
from calculations.compensation.by_use import MWH_KM
from calculations.compensation.costs.cost_base import CLASSES, AssetClass, CostBase, annuity
from calculations.compensation.result import Component

TITLES = {
    "hosted": "Infrastructure, by others' use of the grid",
    "dc_links": "Infrastructure, by others' use of DC links",
    "transit_losses": "Transit losses",
    "used": "Contribution, for the use of other grids",
    "net_flow": "Contribution to losses, by net flow",
    "perimeter_use": "Perimeter countries' use of grids",
    "perimeter_net_flow": "Perimeter countries' share of losses",
}
BY_EXCHANGES = "each hour's reference exchanges × their net sensitivity factors"
BY_TRACING = "each snapshot's flows, traced half to generation and half to load"


def _cost(breakdown: BreakdownBuilder) -> Fraction:
    """The annual cost of the party's grid. Adds it as G, with the equations that lead to it."""
    facts, cost = breakdown.own.facts, breakdown.party.grid_cost
    if cost is None or cost.base is None:
        label = "Annual cost of the grid"
        if facts["links_eur"]:
            label += ", less its DC links"
        return breakdown.fact("G", label, "grid_cost_eur", "€", Origin.GRID_COST)
    base, forecast = cost.base, breakdown.party.forecast_cost
    forecast_base = (forecast and forecast.base) or base
    _class_a(breakdown, base, forecast_base)
    caps = breakdown.case.caps.unit_costs_eur
    weight = breakdown.result.parameters["existing_weight"]
    breakdown.term("w", "Weight of existing cost", weight, "", Origin.TERMS)
    products = []
    for number, each in enumerate(base.quantities, 1):
        unit, (q, k, f, u, c) = CLASSES[each][1], (numbered(s, number) for s in "qkfuc")
        blend = f"{k} × (w × E + (1 − w) × L)"
        if forecast_base.weight(each) not in (None, 0, base.weight(each)):
            label = f"Class {each}: its weight in the forecast"
            breakdown.term(f, label, forecast_base.weights[each], "", Origin.GRID_COST)
            blend = f"w × {k} × E + (1 − w) × {f} × L"
        if each in caps:
            breakdown.term(c, f"Class {each}: cap", caps[each], f"€/{unit}", Origin.UNIT_COST_CAPS)
            blend = f"min({blend}; {c})"
        unit_cost = Fraction(facts[f"capped:{each}"])
        breakdown.derive(f"Unit cost of class {each}", f"{u} = {blend}", unit_cost, f"€/{unit}")
        products.append(f"{q} × {u}")
    formula = f"G = {' + '.join(products)}"
    if facts["links_eur"]:
        label = "What its regulated DC links, which are paid apart, make up of that"
        breakdown.fact("D", label, "links_eur", "€", Origin.TERMS)
        formula += " − D"
    annual_eur = Fraction(facts["grid_cost_eur"])
    return breakdown.derive("Annual cost of the grid", formula, annual_eur, "€")


def _class_a(breakdown: BreakdownBuilder, base: CostBase, forecast_base: CostBase) -> None:
    """Adds the equations for a km of class A: its existing cost, E, and its LRAIC, L."""
    given = partial(breakdown.term, origin=Origin.GRID_COST)
    parameters = breakdown.result.parameters
    revenue = given("R", "Allowed network revenue", base.revenue_eur, "€")
    revenue -= given("C", "Congestion income", base.congestion_income_eur, "€")
    revenue -= given("T", "TEN-T income", base.ten_t_income_eur, "€")
    products, weighted_km = [], Fraction(0)
    for number, (each, quantity) in enumerate(base.quantities.items(), 1):
        (what, unit), q, k = CLASSES[each], numbered("q", number), numbered("k", number)
        held = given(q, f"Class {each}: {what}", quantity, unit)
        weighted_km += held * given(k, f"Class {each}: its weight", base.weights.get(each, 1), "")
        products.append(f"{q} × {k}")
    formula = f"E = (R − C − T) / ({' + '.join(products)})"
    breakdown.derive("Existing cost of class A", formula, revenue / weighted_km, "€/km")

    whose = "" if forecast_base is base else ", as forecast"
    label = f"Capital for a new line of class A{whose}"
    capital = given("K", label, forecast_base.capital_eur_per_km, "€/km")
    years = parameters["annuity_years"]
    breakdown.term("y", "Years of the annuity", years, "", Origin.TERMS)
    formula = "a = 1 / y"
    if given("i", f"Interest{whose}", forecast_base.interest, ""):
        formula = "a = i / (1 − (1 + i)^(−y))"
    yearly = breakdown.derive("Annuity", formula, annuity(forecast_base.interest, years), "")
    label = "Yearly operating cost, of capital"
    yearly += breakdown.term("o", label, parameters["operating_share"], "", Origin.TERMS)
    breakdown.derive("LRAIC of class A", "L = K × (a + o)", capital * yearly, "€/km")


def _hosted(how: str, breakdown: BreakdownBuilder) -> ExplainedAmount:
    code, cost = breakdown.own.code, _cost(breakdown) * breakdown.share_of_year()
    measured = partial(breakdown.fact, unit=MWH_KM, origin=Origin.SNAPSHOTS)
    use = measured("U", "All use of the grid: hours × km × flow", f"use:{code}")
    hosted = measured("X", f"Others' use of it: {how}", f"hosted:{code}")
    formula = "r = G × h / H / U" if use else "r = U"
    price = breakdown.derive("Price", formula, per(cost, use), f"€/{MWH_KM}")
    return (
        "A grid is paid the share of its cost that others have of its use. Where their flows "
        "relieve it, that share is negative.",
        breakdown.derive("Compensation", "A = X × r", hosted * price, "€"),
        ROUNDED,
    )


def _links(how: str, breakdown: BreakdownBuilder) -> ExplainedAmount:
    links = breakdown.case.grids.links if breakdown.case.grids else ()
    measured = partial(breakdown.fact, unit=MWH_KM, origin=Origin.SNAPSHOTS)
    share, products, amount = breakdown.share_of_year(), [], Fraction(0)
    for number, link in enumerate((each for each in links if each.owner == breakdown.own.code), 1):
        g, s, u, x = (numbered(each, number) for each in "GsUX")
        breakdown.term(g, f"{link.link}: annual cost", link.cost_eur, "€", Origin.TERMS)
        breakdown.term(s, f"{link.link}: regulated share", link.regulated_share, "", Origin.TERMS)
        cost = Fraction(breakdown.own.facts[f"cost:{link.entity}"])
        if cost < link.cost_eur * link.regulated_share:
            c, km = numbered("c", number), numbered("l", number)
            cap = breakdown.case.caps.unit_costs_eur[AssetClass.D]
            breakdown.term(c, "Class D: cap", cap, "€/km", Origin.UNIT_COST_CAPS)
            breakdown.term(km, f"{link.link}: length", link.km, "km", Origin.TERMS)
            g = f"min({g}; {c} × {km})"
        use = measured(u, f"{link.link}: all use", f"use:{link.entity}")
        hosted = measured(x, f"{link.link}: others' use, by {how}", f"hosted:{link.entity}")
        if use:
            products.append(f"{g} × {s} × {x} / {u}")
        amount += per(cost * hosted, use) * share
    return (
        "A DC link is an entity of its own for each owner. Only its regulated share is paid for.",
        breakdown.derive("Compensation", f"A = ({' + '.join(products) or 0}) × h / H", amount, "€"),
        ROUNDED,
    )


def _losses(breakdown: BreakdownBuilder) -> ExplainedAmount:
    amount = breakdown.measured_losses() * breakdown.loss_price()
    return (
        "Each snapshot is solved with and without transit, and the difference is paid for.",
        breakdown.derive("Compensation", "A = W × p", amount, "€"),
        ROUNDED,
    )


def _used(item: str, who: str, how: str, breakdown: BreakdownBuilder) -> ExplainedAmount:
    facts, parts = breakdown.own.facts, {}
    for name in sorted(each for each in facts if each.startswith(f"{item}:")):
        eur, used = Fraction(facts[name]), facts[f"mwh_km_{name}"]
        price = to_decimal(per(eur, Fraction(used)), 6)
        parts[f"{used:,.0f} {MWH_KM} in {name.partition(':')[2]}, at €{price} each"] = eur
    return (
        f"{who} for the use of each other grid, which follows from {how}.",
        -breakdown.summed("Charge", "A", parts, Origin.SNAPSHOTS),
        SHARED,
    )


def _for_losses(item: str, label: str, breakdown: BreakdownBuilder) -> ExplainedAmount:
    mwh = breakdown.own.line(item).quantity_mwh
    net_flow = breakdown.term("N", label, mwh, "MWh", Origin.NET_FLOW)
    label = "Net flow, perimeter countries included,"
    total = breakdown.total("ΣN", label, "net_flow", "perimeter_net_flow")
    owed = breakdown.paid("ΣV", "Loss compensation", Component.LOSSES)
    rate = breakdown.derive("Rate", "r = ΣV / ΣN", per(owed, total), "€/MWh")
    return (
        "Those who export or import pay for the losses, in proportion to net flow.",
        -breakdown.derive("Charge", "A = N × r", net_flow * rate, "€"),
        SHARED,
    )


def steps(how: str) -> Steps:
    return {
        "hosted": partial(_hosted, how),
        "dc_links": partial(_links, how),
        "transit_losses": _losses,
        "used": partial(_used, "used", "A party pays", how),
        "net_flow": partial(_for_losses, "net_flow", "Its net flow"),
        "perimeter_use": partial(
            _used, "perimeter_use", "An edge party pays, in place of perimeter countries,", how
        ),
        "perimeter_net_flow": partial(
            _for_losses, "perimeter_net_flow", "Its share of perimeter countries' net flow"
        ),
    }
