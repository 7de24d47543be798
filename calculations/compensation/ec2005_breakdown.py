from fractions import Fraction

from calculations.compensation.breakdown import Origin
from calculations.compensation.breakdown_builder import (
    ROUNDED,
    BreakdownBuilder,
    ExplainedAmount,
    Steps,
    by_net_flow,
    numbered,
)
from calculations.compensation.costs.horizontal import MEASURED

TITLES = {
    "transit_ratio": "Infrastructure, by the transit ratio",
    "transit_losses": "Transit losses",
    "perimeter_flow": "Perimeter fee, on net physical flows",
    "net_flow": "Contribution, by net flow",
}


def _ratio(breakdown: BreakdownBuilder) -> Fraction:
    label = "Mean over the hours of transit / (transit + the greater of load and generation)"
    return breakdown.fact("ξ", label, "transit_ratio", "", Origin.TRANSIT)


def _cost(breakdown: BreakdownBuilder) -> Fraction:
    cost, facts = breakdown.party.grid_cost, breakdown.own.facts
    if cost is None or cost.horizontal is None:
        label = "Annual cost of the horizontal network"
        return breakdown.fact("G", label, "grid_cost_eur", "€", Origin.GRID_COST)
    grid = breakdown.result.grid
    measured = grid.parties[breakdown.own.code].horizontal if grid else {}
    products = []
    for number, each in enumerate(cost.horizontal.holdings, 1):
        q, u = numbered("q", number), numbered("u", number)
        unit = "" if "substation" in each.asset else "km"
        if each.quantity is None:
            quantity = measured.get(MEASURED[each.asset], 0)
            label = f"{each.asset}, as transit moves it"
            breakdown.term(q, label, quantity, unit, Origin.SNAPSHOTS)
        else:
            breakdown.term(q, str(each.asset), each.quantity, unit, Origin.GRID_COST)
        label = f"{each.asset}, capital for each"
        breakdown.term(u, label, each.unit_cost_eur, "€", Origin.GRID_COST)
        products.append(f"{q} × {u}")
    breakdown.derive("Capital", f"K = {' + '.join(products)}", Fraction(facts["capital_eur"]), "€")
    label = f"Annuity at {cost.horizontal.interest:%}, plus operating cost"
    breakdown.fact("y", label, "yearly_share", "", Origin.GRID_COST)
    return breakdown.derive("Annual cost", "G = K × y", Fraction(facts["grid_cost_eur"]), "€")


def _infrastructure(breakdown: BreakdownBuilder) -> ExplainedAmount:
    amount = _ratio(breakdown) * _cost(breakdown) * breakdown.share_of_year()
    return (
        "A grid is paid the share of its cost that transit has of all that flows in it.",
        breakdown.derive("Compensation", "A = ξ × G × h / H", amount, "€"),
        ROUNDED,
    )


def _losses(breakdown: BreakdownBuilder) -> ExplainedAmount:
    most_ratio = breakdown.result.parameters["most_loss_ratio"]
    most = breakdown.term("m", "Highest ratio for losses", most_ratio, "", Origin.TERMS)
    label, mwh = "Annual losses of the horizontal network", breakdown.party.network_losses_mwh or 0
    losses = breakdown.term("V", label, mwh, "MWh", Origin.NETWORK_LOSSES)
    losses *= min(_ratio(breakdown), most) * breakdown.share_of_year()
    breakdown.derive("Losses that count", "Q = min(ξ; m) × V × h / H", losses, "MWh")
    return (
        "A grid is paid the same share of its losses, up to a limit.",
        breakdown.derive("Compensation", "A = Q × p", losses * breakdown.loss_price(), "€"),
        ROUNDED,
    )


def _perimeter(breakdown: BreakdownBuilder) -> ExplainedAmount:
    own = breakdown.own.line("perimeter_flow")
    label = "Each hour's net flow on each perimeter border, whatever its sign"
    flow = breakdown.term("P", label, own.quantity_mwh, "MWh", Origin.NET_FLOW)
    label = f"Perimeter fee of {breakdown.everyone}"
    fee = breakdown.term("e", label, own.rate_eur_per_mwh, "€/MWh", Origin.TERMS)
    return (
        "Flows with countries outside the mechanism pay a fee, through the party at the edge.",
        -breakdown.derive("Charge", "A = P × e", flow * fee, "€"),
        ROUNDED,
    )


STEPS: Steps = {
    "transit_ratio": _infrastructure,
    "transit_losses": _losses,
    "perimeter_flow": _perimeter,
    "net_flow": by_net_flow,
}
