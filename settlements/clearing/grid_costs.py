"""Submitting what a grid costs."""

from dataclasses import replace
from decimal import Decimal

from calculations.base.money import euros
from calculations.base.parameters import resolve
from calculations.compensation.case import GridCost, RequiredFigure
from calculations.compensation.costs import horizontal as horizontal_costs
from calculations.compensation.costs.cost_base import CostBase, checked_amount, checked_base
from calculations.compensation.costs.horizontal import HorizontalCost
from calculations.compensation.methods import find_method
from settlements.clearing.accounts.congestion_income import income_cents
from settlements.core.commands import command, form, route
from settlements.core.form_fields import ReasonText
from settlements.core.refusals import BadInput
from settlements.core.roles import Role
from settlements.core.years.stages import Basis
from settlements.inputs.submissions.recording import record, submits, year_to_send_for
from settlements.inputs.submissions.slots import Slot, SubmissionKind
from settlements.inputs.submissions.versions import terms_of


@submits(SubmissionKind.GRID_COST)
@route("Submissions", "submissions/grid-cost/")
@form("Provide the grid cost", "Submitted", about=("year", "party", "basis"))
@command("provide a grid cost", Role.TSO, Role.REGULATOR, Role.COMMISSION)
def submit_grid_cost(
    *,
    actor: str,
    year: int,
    party: str,
    basis: Basis,
    annual_eur: Decimal | None = None,
    base: CostBase | None = None,
    horizontal: HorizontalCost | None = None,
    reason: ReasonText = "",
) -> None:
    """Provide a party's cost base, its horizontal network, or one annual sum.

    It counts once each of its regulators has approved it.
    """
    slot = Slot(year, SubmissionKind.GRID_COST, party, basis)
    open_year = year_to_send_for(actor, slot)
    method, terms = find_method(open_year.method), terms_of(open_year)[1]
    name, own = (
        ("the horizontal network", horizontal) if method.has_pools else ("a cost base", base)
    )
    if RequiredFigure.GRID_COST not in method.figures:
        own = base or horizontal
    if (own is None) == (annual_eur is None):
        raise BadInput(f"under {method.name}, give either this or {name}.", field="annual_eur")
    if horizontal:
        defaults = resolve(horizontal_costs.PARAMETERS, {}, "")
        limits = terms.parameters if method.has_pools else defaults
        horizontal = horizontal_costs.checked_horizontal(horizontal, limits)
        if method.has_pools and horizontal.needs_snapshots and not terms.snapshots:
            raise BadInput(
                "the terms take no snapshots, so give every quantity.", field="horizontal"
            )
    annual_eur = None if annual_eur is None else checked_amount(annual_eur, "annual_eur")
    base = checked_base(_less_income(checked_base(base), slot)) if base else None
    cost = GridCost(annual_eur, base, horizontal)
    record(actor, open_year, slot, cost, reason=reason)


def _less_income(base: CostBase, slot: Slot) -> CostBase:
    """Make an actual cost base deduct at least the congestion income that the ledger posted."""
    posted_eur = euros(income_cents(slot.party, slot.year) if slot.basis == Basis.ACTUAL else 0)
    if base.congestion_income_eur >= posted_eur:
        return base
    if base.congestion_income_eur:
        raise BadInput(
            f"the auctions of {slot.year} brought €{posted_eur:,}. Give at "
            "least that, or leave it out.",
            field="congestion_income_eur",
        )
    return replace(base, congestion_income_eur=posted_eur)
