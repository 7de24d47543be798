"""The working of `eu-838`: each line of a recorded result as a formula with its numbers."""

import re
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

from calculations.case import Case
from calculations.compensation.eu838 import PERIMETER_FEE, RATE_PLACES
from calculations.compensation.result import PartyResult, Result
from calculations.compensation.working import Equation, Origin, Term, Working
from calculations.money import euros, to_decimal

TITLES = {
    "transit": "Infrastructure, by transit",
    "load_factor": "Infrastructure, by transit against load",
    "transit_losses": "Transit losses",
    "schedules": "Perimeter fee, on schedules",
    "net_flow": "Contribution, by net flow",
}
_SYMBOL = re.compile(r"Σ?[A-Za-z]+₀?")
_PLACES = 6
_ROUNDED = "Rounded once to the cent, half away from zero."
_SHARED = "The sum is shared by largest remainder, so that all parties' cents add up to it."


class _Sheet:
    """Collects terms and equations, and writes each formula out with its numbers."""

    def __init__(self, case: Case, result: Result, code: str) -> None:
        self.case, self.result = case, result
        self.own = next(party for party in result.parties if party.code == code)
        self.party = next(party for party in case.parties if party.code == code)
        self.terms: list[Term] = []
        self.equations: list[Equation] = []
        self._values: dict[str, Decimal] = {}

    def term(
        self, symbol: str, label: str, value: Decimal | int, unit: str, origin: Origin
    ) -> Fraction:
        self._values[symbol] = Decimal(value)
        self.terms.append(Term(symbol, label, Decimal(value), unit, origin))
        return Fraction(value)

    def total(self, symbol: str, label: str, item: str) -> Fraction:
        lines = (line for party in self.result.parties for line in party.lines)
        mwh = sum(Fraction(line.quantity_mwh) for line in lines if line.item == item)
        shown = to_decimal(Fraction(mwh), _PLACES)
        return self.term(symbol, f"{label} of all parties", shown, "MWh", Origin.ALL_PARTIES)

    def transit(self) -> Fraction:
        mwh = self.own.transit_mwh
        return self.term("T", f"Transit of {self.own.code}", mwh, "MWh", Origin.TRANSIT)

    def derive(self, title: str, formula: str, value: Fraction, unit: str) -> Fraction:
        symbol, _, expression = formula.partition(" = ")
        numbers = _SYMBOL.sub(lambda found: _typeset(self._values[found[0]]), expression)
        shown = self._values[symbol] = _shown(value, unit)
        self.equations.append(Equation(title, formula, numbers, shown, unit))
        return value


def _shown(value: Fraction, unit: str) -> Decimal:
    """A small quantity can meet a large rate, so it needs as many digits."""
    is_fine = "/" in unit or (unit != "€" and abs(value) < 1)
    return to_decimal(value, RATE_PLACES if is_fine else _PLACES)


def _weighted(party: PartyResult) -> Fraction:
    transit = Fraction(party.transit_mwh)
    return _per(transit * transit, transit + Fraction(party.load_mwh))


def _typeset(value: Decimal) -> str:
    return f"(−{-value:,f})" if value < 0 else f"{value:,f}"


def _per(amount: Fraction, quantity: Fraction) -> Fraction:
    return amount / quantity if quantity else Fraction(0)


def _fund(sheet: _Sheet) -> tuple[Fraction, Fraction]:
    """The fund for the period, and the weight of transit in it."""
    case, parameters = sheet.case, sheet.result.parameters
    fund = sheet.term("F", "Annual infrastructure fund", parameters["fund_eur"], "€", Origin.TERMS)
    hours = sheet.term("h", "Hours of the period", case.period.hours, "h", Origin.CALENDAR)
    whole = sheet.term("H", "Hours of the year", case.year.hours, "h", Origin.CALENDAR)
    weight = sheet.term("k", "Weight of transit", parameters["transit_weight"], "", Origin.TERMS)
    share = Fraction(to_decimal(fund * hours / whole, 2))
    return sheet.derive("Fund for the period, to the cent", "f = F × h / H", share, "€"), weight


def _by_transit(sheet: _Sheet) -> tuple[str, Fraction, str]:
    transit, total = sheet.transit(), sheet.total("ΣT", "Transit", "transit")
    fund, weight = _fund(sheet)
    rate = sheet.derive("Rate", "r = k × f / ΣT", _per(weight * fund, total), "€/MWh")
    return (
        "A part of the fund pays for grids in proportion to the transit that they host.",
        sheet.derive("Compensation", "A = T × r", transit * rate, "€"),
        _ROUNDED,
    )


def _by_load(sheet: _Sheet) -> tuple[str, Fraction, str]:
    own = sheet.own
    sheet.transit()
    sheet.term("L", f"Load of {own.code}", own.load_mwh, "MWh", Origin.LOAD)
    # From the volumes, since each party's recorded w is rounded.
    total = sum((_weighted(party) for party in sheet.result.parties), Fraction(0))
    label = "Transit against load of all parties"
    sheet.term("Σw", label, _shown(total, "MWh"), "MWh", Origin.ALL_PARTIES)
    fund, weight = _fund(sheet)
    weighted = _weighted(own)
    sheet.derive("Transit against load", "w = T × T / (T + L)", weighted, "MWh")
    rate = sheet.derive("Rate", "r = (1 − k) × f / Σw", _per((1 - weight) * fund, total), "€/MWh")
    return (
        "The rest of the fund favours grids whose transit is large beside their own load.",
        sheet.derive("Compensation", "A = w × r", weighted * rate, "€"),
        "Both infrastructure lines are shared as one sum, by largest remainder. This line is that "
        "share less the line by transit.",
    )


def _losses(sheet: _Sheet) -> tuple[str, Fraction, str]:
    case, own, party = sheet.case, sheet.own, sheet.party
    declared_mwh, price_eur = party.transit_losses_mwh, party.loss_price_eur_per_mwh
    if declared_mwh is None or price_eur is None:
        raise ValueError(f"The case lacks the losses or the price of {own.code}.")
    declared = sheet.term(
        "D", "Transit losses declared for the year", declared_mwh, "MWh", Origin.TRANSIT_LOSSES
    )
    price = sheet.term("p", "Loss price", price_eur, "€/MWh", Origin.LOSS_PRICE)
    in_year = int(party.takes_part(case.year).sum())
    hours = sheet.term("h", f"Hours of {own.code} in the period", own.hours, "h", Origin.CALENDAR)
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
        _ROUNDED,
    )


def _perimeter(sheet: _Sheet) -> tuple[str, Fraction, str]:
    own, fee_eur = sheet.own, sheet.result.parameters[PERIMETER_FEE]
    mwh = own.line("schedules").quantity_mwh
    label = f"Schedules of {own.code} with perimeter countries"
    scheduled = sheet.term("S", label, mwh, "MWh", Origin.SCHEDULES)
    fee = sheet.term("e", "Perimeter fee", fee_eur, "€/MWh", Origin.PERIMETER_FEE)
    return (
        "Exchanges with countries outside the mechanism pay a fee, through the party at the edge.",
        -sheet.derive("Charge", "A = S × e", scheduled * fee, "€"),
        _ROUNDED,
    )


def _contribution(sheet: _Sheet) -> tuple[str, Fraction, str]:
    own = sheet.own
    net_flow = sheet.term("N", f"Net flow of {own.code}", own.net_flow_mwh, "MWh", Origin.NET_FLOW)
    total = sheet.total("ΣN", "Net flow", "net_flow")

    def paid(symbol: str, label: str, field: str) -> Fraction:
        cents = sum(getattr(party, field) for party in sheet.result.parties)
        return sheet.term(symbol, label, euros(cents), "€", Origin.ALL_PARTIES)

    owed = paid("ΣI", "Infrastructure compensation of all parties", "infrastructure_cents")
    owed += paid("ΣV", "Loss compensation of all parties", "losses_cents")
    owed -= paid("ΣP", "Perimeter fees of all parties", "perimeter_cents")
    sheet.derive("Sum to be raised", "C = ΣI + ΣV − ΣP", owed, "€")
    rate = sheet.derive("Rate", "r = C / ΣN", _per(owed, total), "€/MWh")
    return (
        "Those who export or import cause transit, so they pay for it in proportion to net flow.",
        -sheet.derive("Charge", "A = N × r", net_flow * rate, "€"),
        _SHARED,
    )


_LINES: dict[str, Callable[[_Sheet], tuple[str, Fraction, str]]] = {
    "transit": _by_transit,
    "load_factor": _by_load,
    "transit_losses": _losses,
    "schedules": _perimeter,
    "net_flow": _contribution,
}


def working(case: Case, result: Result, code: str, item: str) -> Working:
    """Worked from the recorded volumes, apart from the method, so it checks the amount too.

    The case needs no series.
    """
    sheet = _Sheet(case, result, code)
    meaning, exact_eur, rounding = _LINES[item](sheet)
    return Working(
        item=item,
        title=TITLES[item],
        meaning=meaning,
        terms=sheet.terms,
        equations=sheet.equations,
        exact_eur=to_decimal(exact_eur, _PLACES),
        rounding=rounding,
        amount_cents=sheet.own.line(item).amount_cents,
    )
