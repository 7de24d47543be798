"""Builds the breakdown of a result line, with the steps that several methods share."""

import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction

from calculations.base.money import euros, to_decimal
from calculations.compensation.breakdown import Equation, Origin, Term
from calculations.compensation.case import Case
from calculations.compensation.lines import QUANTITY_PLACES, RATE_PLACES, loss_price
from calculations.compensation.result import Component, PartyResult, Result

ROUNDED = "Rounded once to the cent, half away from zero."
SHARED = "The sum is shared by largest remainder, so that all parties' cents add up to it."
# What a line means, its exact amount with its sign, and how that comes to whole cents.
ExplainedAmount = tuple[str, Fraction, str]
_SYMBOL = re.compile(r"(?!min\()\b(?:Σ?[A-Za-z]+|ξ)[₀-₉]*")
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


class BreakdownBuilder:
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

    def fact(self, symbol: str, label: str, name: str, unit: str, origin: Origin) -> Fraction:
        value = Fraction(self.own.facts[name])
        self.term(symbol, label, shown(value, unit), unit, origin)
        return value

    def derive(self, title: str, formula: str, value: Fraction, unit: str) -> Fraction:
        symbol, _, expression = formula.partition(" = ")
        numbers = _SYMBOL.sub(lambda found: _typeset(self._values[found[0]]), expression)
        self._values[symbol] = shown(value, unit)
        self.equations.append(Equation(title, formula, numbers, self._values[symbol], unit))
        return value

    def summed(
        self, title: str, symbol: str, parts: Mapping[str, Fraction], origin: Origin
    ) -> Fraction:
        symbols = [numbered("a", n) for n in range(1, len(parts) + 1)]
        for each, (label, eur) in zip(symbols, parts.items(), strict=True):
            self.term(each, label, shown(eur, "€"), "€", origin)
        whole = sum(parts.values(), Fraction(0))
        return self.derive(title, f"{symbol} = {' + '.join(symbols) or 0}", whole, "€")

    def total(self, symbol: str, label: str, *items: str) -> Fraction:
        lines = (line for party in self.pool for line in party.lines)
        mwh = Fraction(sum(Fraction(line.quantity_mwh) for line in lines if line.item in items))
        label = f"{label} of {self.everyone}"
        return self.term(symbol, label, to_decimal(mwh, QUANTITY_PLACES), "MWh", Origin.ALL_PARTIES)

    def paid(self, symbol: str, label: str, component: Component) -> Fraction:
        cents = sum(getattr(party, f"{component}_cents") for party in self.pool)
        label = f"{label} of {self.everyone}"
        return self.term(symbol, label, euros(cents), "€", Origin.ALL_PARTIES)

    @property
    def pool(self) -> list[PartyResult]:
        codes = next(each for each in self.case.pooled() if self.own.code in each)
        return [party for party in self.result.parties if party.code in codes]

    @property
    def everyone(self) -> str:
        return "its pool" if self.case.pools else "all parties"

    def transit(self) -> Fraction:
        mwh = self.own.transit_mwh
        return self.term("T", f"Transit of {self.own.code}", mwh, "MWh", Origin.TRANSIT)

    def hours(self) -> Fraction:
        label = f"Hours of {self.own.code} in the period"
        return self.term("h", label, self.own.hours, "h", Origin.CALENDAR)

    def share_of_year(self) -> Fraction:
        """The share of the year that the party takes part in. Adds its two terms, h and H."""
        hours, year = self.hours(), self.case.year
        return hours / self.term("H", "Hours of the year", year.hours, "h", Origin.CALENDAR)

    def loss_price(self) -> Fraction:
        price = to_decimal(loss_price(self.party), QUANTITY_PLACES)
        return self.term("p", "Loss price", price, "€/MWh", Origin.LOSS_PRICE)

    def measured_losses(self) -> Fraction:
        """The transit losses in MWh, from the snapshots. Adds the equation W = V − V₀."""
        if self.result.grid is None:
            raise ValueError("This result rests on no snapshot.")
        own, count = self.result.grid.parties[self.own.code], self.result.grid.snapshots
        label = f"Losses in {count:,} weighted snapshots"
        self.term("V", label, own.losses_mwh, "MWh", Origin.SNAPSHOTS)
        label += ", without transit"
        self.term("V₀", label, own.losses_without_transit_mwh, "MWh", Origin.SNAPSHOTS)
        losses_mwh = Fraction(own.transit_losses_mwh)
        return self.derive("Transit losses, to the kWh", "W = V − V₀", losses_mwh, "MWh")


Steps = Mapping[str, Callable[[BreakdownBuilder], ExplainedAmount]]


def numbered(symbol: str, number: int) -> str:
    return symbol + str(number).translate(_SUBSCRIPTS)


def shown(value: Fraction, unit: str) -> Decimal:
    """Rounds a number for display. Rates and small quantities keep more decimals."""
    is_fine = "/" in unit or (unit != "€" and abs(value) < 1)
    return to_decimal(value, RATE_PLACES if is_fine else QUANTITY_PLACES)


def _typeset(value: Decimal) -> str:
    return f"(−{-value:,f})" if value < 0 else f"{value:,f}"


def per(amount: Fraction, quantity: Fraction) -> Fraction:
    return amount / quantity if quantity else Fraction(0)


def by_net_flow(breakdown: BreakdownBuilder) -> ExplainedAmount:
    label = f"Net flow of {breakdown.own.code}"
    net_flow = breakdown.term("N", label, breakdown.own.net_flow_mwh, "MWh", Origin.NET_FLOW)
    total = breakdown.total("ΣN", "Net flow", "net_flow")
    owed = breakdown.paid("ΣI", "Infrastructure compensation", Component.INFRASTRUCTURE)
    owed += breakdown.paid("ΣV", "Loss compensation", Component.LOSSES)
    owed -= breakdown.paid("ΣP", "Perimeter fees", Component.PERIMETER)
    breakdown.derive("Sum to be raised", "C = ΣI + ΣV − ΣP", owed, "€")
    rate = breakdown.derive("Rate", "r = C / ΣN", per(owed, total), "€/MWh")
    return (
        "Those who export or import cause transit, so they pay for it in proportion to net flow.",
        -breakdown.derive("Charge", "A = N × r", net_flow * rate, "€"),
        SHARED,
    )
