from fractions import Fraction

from calculations.base.money import to_decimal
from calculations.compensation.breakdown import Origin
from calculations.compensation.breakdown_builder import (
    ROUNDED,
    BreakdownBuilder,
    ExplainedAmount,
    Steps,
    by_net_flow,
    per,
    shown,
)
from calculations.compensation.eu838 import PERIMETER_FEE
from calculations.compensation.result import ChargedFee, PartyResult

TITLES = {
    "transit": "Infrastructure, by transit",
    "load_factor": "Infrastructure, by transit against load",
    "transit_losses": "Transit losses",
    "schedules": "Perimeter fee, on schedules",
    "net_flow": "Contribution, by net flow",
}


def _weighted(party: PartyResult) -> Fraction:
    transit = Fraction(party.transit_mwh)
    return per(transit * transit, transit + Fraction(party.load_mwh))


def _fund(breakdown: BreakdownBuilder) -> tuple[Fraction, Fraction]:
    case, parameters = breakdown.case, breakdown.result.parameters
    fund_eur, transit_weight = parameters["fund_eur"], parameters["transit_weight"]
    fund = breakdown.term("F", "Annual infrastructure fund", fund_eur, "€", Origin.TERMS)
    hours = breakdown.term("h", "Hours of the period", case.period.hours, "h", Origin.CALENDAR)
    whole = breakdown.term("H", "Hours of the year", case.year.hours, "h", Origin.CALENDAR)
    weight = breakdown.term("k", "Weight of transit", transit_weight, "", Origin.TERMS)
    share = Fraction(to_decimal(fund * hours / whole, 2))
    return breakdown.derive("Fund for the period, to the cent", "f = F × h / H", share, "€"), weight


def _by_transit(breakdown: BreakdownBuilder) -> ExplainedAmount:
    transit, total = breakdown.transit(), breakdown.total("ΣT", "Transit", "transit")
    fund, weight = _fund(breakdown)
    rate = breakdown.derive("Rate", "r = k × f / ΣT", per(weight * fund, total), "€/MWh")
    return (
        "A part of the fund pays for grids in proportion to the transit that they host.",
        breakdown.derive("Compensation", "A = T × r", transit * rate, "€"),
        ROUNDED,
    )


def _by_load(breakdown: BreakdownBuilder) -> ExplainedAmount:
    own = breakdown.own
    breakdown.transit()
    breakdown.term("L", f"Load of {own.code}", own.load_mwh, "MWh", Origin.LOAD)
    # From the volumes, since each party's recorded w is rounded.
    total = sum((_weighted(party) for party in breakdown.result.parties), Fraction(0))
    label = "Transit against load of all parties"
    breakdown.term("Σw", label, shown(total, "MWh"), "MWh", Origin.ALL_PARTIES)
    fund, weight = _fund(breakdown)
    weighted = _weighted(own)
    breakdown.derive("Transit against load", "w = T × T / (T + L)", weighted, "MWh")
    rate = per((1 - weight) * fund, total)
    breakdown.derive("Rate", "r = (1 − k) × f / Σw", rate, "€/MWh")
    return (
        "The rest of the fund favours grids whose transit is large beside their own load.",
        breakdown.derive("Compensation", "A = w × r", weighted * rate, "€"),
        "Both infrastructure lines are shared as one sum, by largest remainder. This line is that "
        "share less the line by transit.",
    )


def _losses(breakdown: BreakdownBuilder) -> ExplainedAmount:
    case, own, party = breakdown.case, breakdown.own, breakdown.party
    price = breakdown.loss_price()
    if party.transit_losses_mwh is None:
        formula, losses = "Q = W", breakdown.measured_losses()
    else:
        label, mwh = "Transit losses declared for the year", party.transit_losses_mwh
        declared = breakdown.term("D", label, mwh, "MWh", Origin.TRANSIT_LOSSES)
        in_year = int(party.takes_part(case.year).sum())
        hours = breakdown.hours()
        label = f"Hours of {own.code} in the year"
        whole = breakdown.term("H", label, in_year, "h", Origin.CALENDAR)
        formula, losses = "Q = D × h / H", declared * hours / whole
    if own.transit_mwh != own.unreduced_transit_mwh:
        formula, losses = f"{formula} × T / T₀", losses * breakdown.transit()
        label = "Transit before reductions"
        losses /= breakdown.term("T₀", label, own.unreduced_transit_mwh, "MWh", Origin.TRANSIT)
    breakdown.derive("Losses that count", formula, losses, "MWh")
    return (
        "The energy that transit loses in a grid is paid at the price that its regulator approved.",
        breakdown.derive("Compensation", "A = Q × p", losses * price, "€"),
        ROUNDED,
    )


def perimeter(breakdown: BreakdownBuilder, dated: ChargedFee | None = None) -> ExplainedAmount:
    own, days = breakdown.own, f", {dated.days}" if dated else ""
    fee_eur = dated.eur_per_mwh if dated else breakdown.result.parameters[PERIMETER_FEE]
    mwh = own.line(dated.item if dated else "schedules").quantity_mwh
    label = f"Schedules of {own.code} with perimeter countries{days}"
    scheduled = breakdown.term("S", label, mwh, "MWh", Origin.SCHEDULES)
    fee = breakdown.term("e", f"Perimeter fee{days}", fee_eur, "€/MWh", Origin.PERIMETER_FEE)
    return (
        "Exchanges with countries outside the mechanism pay a fee, through the party at the edge.",
        -breakdown.derive("Charge", "A = S × e", scheduled * fee, "€"),
        ROUNDED,
    )


STEPS: Steps = {
    "transit": _by_transit,
    "load_factor": _by_load,
    "transit_losses": _losses,
    "schedules": perimeter,
    "net_flow": by_net_flow,
}
