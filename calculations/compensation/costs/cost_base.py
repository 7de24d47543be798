"""Unit costs by asset class: section 2 of the "Draft Proposal on Guidelines on Inter TSO
Compensation" (ERGEG, 2006)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from calculations.base.parameters import Parameter, exact_number
from calculations.errors import InputError
from calculations.grid.study_data import DcLink

MAX_COST_EUR = 10**12
PARAMETERS = {
    "existing_weight": Parameter("Weight of existing cost in a unit cost", Decimal("0.9"), 1, 6),
    "annuity_years": Parameter("Years of the annuity", Decimal(40), 100, 0),
    "operating_share": Parameter("Yearly operating cost, of capital", Decimal("0.02"), 1, 6),
}


class AssetClass(StrEnum):
    A = "A"
    B = "B"
    C = "C"
    D = "D"
    E = "E"
    F = "F"


# The assets in each class, and the unit of their quantity.
CLASSES = {
    AssetClass.A: ("AC lines above 300 kV", "km"),
    AssetClass.B: ("AC lines of 220 to 300 kV", "km"),
    AssetClass.C: ("other AC lines", "km"),
    AssetClass.D: ("DC lines", "km"),
    AssetClass.E: ("transformers within classes A and B", "MVA"),
    AssetClass.F: ("transformers to class C", "MVA"),
}


SUMS = {
    "revenue_eur": "Allowed network revenue (€)",
    "congestion_income_eur": "Congestion income (€)",
    "ten_t_income_eur": "TEN-T income (€)",
    "capital_eur_per_km": "Capital for a new line of class A (€/km)",
    "interest": "Interest (0.06 is 6%)",
}


@dataclass(frozen=True, kw_only=True)
class CostBase:
    # Allowed revenue for the network alone.
    revenue_eur: Decimal
    congestion_income_eur: Decimal = Decimal(0)
    ten_t_income_eur: Decimal = Decimal(0)
    quantities: dict[AssetClass, Decimal]
    # The cost of one unit of each class, relative to a km of class A.
    weights: dict[AssetClass, Decimal] = field(default_factory=dict)
    capital_eur_per_km: Decimal
    interest: Decimal

    def weight(self, asset_class: AssetClass) -> Fraction | None:
        weight = self.weights.get(asset_class, 1 if asset_class == AssetClass.A else None)
        return None if weight is None else Fraction(weight)


@dataclass(frozen=True)
class UnitCost:
    """The annual cost of one km or MVA of an asset class, in euros."""

    quantity: Fraction
    existing: Fraction
    lraic: Fraction
    blended: Fraction
    capped: Fraction


def checked_amount(value: object, place: str, most: int = MAX_COST_EUR) -> Decimal:
    return exact_number(value, place, least=0, most=most, places=6)


def checked_base(base: CostBase) -> CostBase:
    incomes = ("revenue_eur", "congestion_income_eur", "ten_t_income_eur", "capital_eur_per_km")
    checked = CostBase(
        **{name: checked_amount(getattr(base, name), name) for name in incomes},
        quantities={
            each: quantity
            for each, given in sorted(base.quantities.items())
            if (quantity := checked_amount(given, f"quantities, {each}", 10**8))
        },
        weights={
            k: checked_amount(v, f"weights, {k}", 1000) for k, v in sorted(base.weights.items())
        },
        interest=checked_amount(base.interest, "interest (0.06 is 6%)", 1),
    )
    if not checked.quantities:
        raise InputError("give the km or MVA of at least one class.", field="quantities")
    if checked.weight(AssetClass.A) != 1:
        raise InputError(
            "the others are weighed against it, so its weight is 1.", field="weights, A"
        )
    if lacking := [each for each in checked.quantities if not checked.weight(each)]:
        raise InputError(
            "a class with a quantity needs a weight above 0.", field=f"weights, {lacking[0]}"
        )
    if checked.congestion_income_eur + checked.ten_t_income_eur > checked.revenue_eur:
        raise InputError(
            "this is less than the income that is to be taken off it.", field="revenue_eur"
        )
    return checked


def annuity(interest: Decimal, years: Decimal) -> Fraction:
    """The yearly payment that repays a capital of 1: i / (1 − (1 + i)^(−years))."""
    if years < 1:
        raise InputError("an annuity needs at least one year.", field="annuity_years")
    rate = Fraction(interest)
    return rate / (1 - (1 + rate) ** -int(years)) if rate else Fraction(1, int(years))


def unit_costs(
    base: CostBase,
    parameters: Mapping[str, Decimal],
    caps_eur: Mapping[AssetClass, Decimal],
    forecast: CostBase | None = None,
) -> dict[AssetClass, UnitCost]:
    """Each class's unit cost: w · existing + (1 − w) · LRAIC, limited by its cap.

        existing = weight · (revenue − congestion and TEN-T income) / Σ quantity · weight
        LRAIC = weight · capital for a km of class A · (annuity + operating share)

    LRAIC is not reconciled, so a final run takes that of the `forecast`.
    """
    weights = {each: base.weight(each) or Fraction(0) for each in base.quantities}
    net_revenue = base.revenue_eur - base.congestion_income_eur - base.ten_t_income_eur
    weighted_km = sum(Fraction(base.quantities[each]) * weights[each] for each in weights)
    forecast_base = forecast or base
    yearly = annuity(forecast_base.interest, parameters["annuity_years"])
    yearly += Fraction(parameters["operating_share"])
    lraic_a = Fraction(forecast_base.capital_eur_per_km) * yearly
    share, costs = Fraction(parameters["existing_weight"]), {}
    for each, weight in weights.items():
        existing = Fraction(net_revenue) / weighted_km * weight
        lraic = lraic_a * (forecast_base.weight(each) or weight)
        blended = share * existing + (1 - share) * lraic
        capped = min(blended, Fraction(caps_eur[each])) if each in caps_eur else blended
        costs[each] = UnitCost(Fraction(base.quantities[each]), existing, lraic, blended, capped)
    return costs


def link_costs(
    links: Sequence[DcLink], class_d: UnitCost | None, cap_eur_per_km: Decimal | None
) -> tuple[Fraction, dict[str, Fraction]]:
    """What one owner's links take off its grid cost, and what each is paid for.

    A cap on class D limits each link. What it has already cut from the grid cost is not taken off
    again, or the cut would fall on the AC grid.
    """
    paid = {}
    for each in links:
        most_eur = each.cost_eur if cap_eur_per_km is None else cap_eur_per_km * each.km
        paid[each.entity] = Fraction(each.regulated_share) * Fraction(min(each.cost_eur, most_eur))
    whole = Fraction(sum(each.cost_eur * each.regulated_share for each in links))
    if class_d:
        km = Fraction(sum(each.km * each.regulated_share for each in links))
        whole -= min(km, class_d.quantity) * (class_d.blended - class_d.capped)
    return max(whole, sum(paid.values(), Fraction(0))), paid
