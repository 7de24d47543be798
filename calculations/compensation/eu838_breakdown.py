"""The working of `eu-838`: each line of a recorded result as a formula with its numbers."""

from fractions import Fraction

from calculations.base.money import to_decimal
from calculations.compensation.breakdown import Origin
from calculations.compensation.breakdown_builder import (
    ROUNDED,
    Sheet,
    Steps,
    Worked,
    by_net_flow,
    per,
    shown,
)
from calculations.compensation.eu838 import PERIMETER_FEE
from calculations.compensation.result import PartyResult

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


def _fund(sheet: Sheet) -> tuple[Fraction, Fraction]:
    """The fund for the period, and the weight of transit in it."""
    case, parameters = sheet.case, sheet.result.parameters
    fund = sheet.term("F", "Annual infrastructure fund", parameters["fund_eur"], "€", Origin.TERMS)
    hours = sheet.term("h", "Hours of the period", case.period.hours, "h", Origin.CALENDAR)
    whole = sheet.term("H", "Hours of the year", case.year.hours, "h", Origin.CALENDAR)
    weight = sheet.term("k", "Weight of transit", parameters["transit_weight"], "", Origin.TERMS)
    share = Fraction(to_decimal(fund * hours / whole, 2))
    return sheet.derive("Fund for the period, to the cent", "f = F × h / H", share, "€"), weight


def _by_transit(sheet: Sheet) -> Worked:
    transit, total = sheet.transit(), sheet.total("ΣT", "Transit", "transit")
    fund, weight = _fund(sheet)
    rate = sheet.derive("Rate", "r = k × f / ΣT", per(weight * fund, total), "€/MWh")
    return (
        "A part of the fund pays for grids in proportion to the transit that they host.",
        sheet.derive("Compensation", "A = T × r", transit * rate, "€"),
        ROUNDED,
    )


def _by_load(sheet: Sheet) -> Worked:
    own = sheet.own
    sheet.transit()
    sheet.term("L", f"Load of {own.code}", own.load_mwh, "MWh", Origin.LOAD)
    # From the volumes, since each party's recorded w is rounded.
    total = sum((_weighted(party) for party in sheet.result.parties), Fraction(0))
    label = "Transit against load of all parties"
    sheet.term("Σw", label, shown(total, "MWh"), "MWh", Origin.ALL_PARTIES)
    fund, weight = _fund(sheet)
    weighted = _weighted(own)
    sheet.derive("Transit against load", "w = T × T / (T + L)", weighted, "MWh")
    rate = sheet.derive("Rate", "r = (1 − k) × f / Σw", per((1 - weight) * fund, total), "€/MWh")
    return (
        "The rest of the fund favours grids whose transit is large beside their own load.",
        sheet.derive("Compensation", "A = w × r", weighted * rate, "€"),
        "Both infrastructure lines are shared as one sum, by largest remainder. This line is that "
        "share less the line by transit.",
    )


def _losses(sheet: Sheet) -> Worked:
    case, own, party = sheet.case, sheet.own, sheet.party
    price = sheet.loss_price()
    if party.transit_losses_mwh is None:
        formula, losses = "Q = W", sheet.measured_losses()
    else:
        label = "Transit losses declared for the year"
        declared = sheet.term("D", label, party.transit_losses_mwh, "MWh", Origin.TRANSIT_LOSSES)
        in_year = int(party.takes_part(case.year).sum())
        hours = sheet.hours()
        whole = sheet.term("H", f"Hours of {own.code} in the year", in_year, "h", Origin.CALENDAR)
        formula, losses = "Q = D × h / H", declared * hours / whole
    if own.transit_mwh != own.unreduced_transit_mwh:
        formula, losses = f"{formula} × T / T₀", losses * sheet.transit()
        label = "Transit before reductions"
        losses /= sheet.term("T₀", label, own.unreduced_transit_mwh, "MWh", Origin.TRANSIT)
    sheet.derive("Losses that count", formula, losses, "MWh")
    return (
        "The energy that transit loses in a grid is paid at the price that its regulator approved.",
        sheet.derive("Compensation", "A = Q × p", losses * price, "€"),
        ROUNDED,
    )


def _perimeter(sheet: Sheet) -> Worked:
    own, fee_eur = sheet.own, sheet.result.parameters[PERIMETER_FEE]
    mwh = own.line("schedules").quantity_mwh
    label = f"Schedules of {own.code} with perimeter countries"
    scheduled = sheet.term("S", label, mwh, "MWh", Origin.SCHEDULES)
    fee = sheet.term("e", "Perimeter fee", fee_eur, "€/MWh", Origin.PERIMETER_FEE)
    return (
        "Exchanges with countries outside the mechanism pay a fee, through the party at the edge.",
        -sheet.derive("Charge", "A = S × e", scheduled * fee, "€"),
        ROUNDED,
    )


STEPS: Steps = {
    "transit": _by_transit,
    "load_factor": _by_load,
    "transit_losses": _losses,
    "schedules": _perimeter,
    "net_flow": by_net_flow,
}
