"""Submitting what a grid loses, and capping its costs and the payments."""

from decimal import Decimal

from calculations.compensation.case import MAX_TRANSIT_LOSSES_MWH, Caps
from calculations.compensation.checks import checked_caps
from calculations.compensation.costs.cost_base import AssetClass, checked_amount
from settlements.core.commands import command, form, route
from settlements.core.form_fields import ReasonText
from settlements.core.parties.queries import memberships
from settlements.core.roles import Role
from settlements.core.wording import checked_reason
from settlements.core.years.stages import Basis
from settlements.inputs.submissions import recording
from settlements.inputs.submissions.contents import SubmittedFigure
from settlements.inputs.submissions.figures import LossesMwh
from settlements.inputs.submissions.slots import Slot, SubmissionKind


@recording.submits(SubmissionKind.NETWORK_LOSSES)
@route("Submissions", "submissions/network-losses/")
@form("Submit the network losses", "Submitted", about=("year", "party", "basis"))
@command("declare network losses", Role.TSO, Role.COMMISSION)
def submit_network_losses(
    *, actor: str, year: int, party: str, basis: Basis, mwh: LossesMwh, reason: ReasonText = ""
) -> None:
    """Declare all the losses of a party's horizontal network in the year."""
    slot = Slot(year, SubmissionKind.NETWORK_LOSSES, party, basis)
    open_year = recording.year_to_send_for(actor, slot)
    losses = SubmittedFigure(checked_amount(mwh, "mwh", MAX_TRANSIT_LOSSES_MWH))
    recording.record(actor, open_year, slot, losses, reason=reason)


@recording.submits(SubmissionKind.UNIT_COST_CAPS)
@route("Submissions", "submissions/unit-cost-caps/")
@form("Propose unit-cost caps", "Proposed", about=("year",))
@command("propose unit-cost caps", Role.REGULATOR)
def propose_unit_cost_caps(
    *, actor: str, year: int, unit_costs_eur: dict[AssetClass, Decimal], reason: ReasonText
) -> None:
    """Propose the most that a km or an MVA of each class may cost, for the Commission to decide."""
    _record(actor, year, SubmissionKind.UNIT_COST_CAPS, Caps(unit_costs_eur=unit_costs_eur), reason)


@recording.submits(SubmissionKind.PAYMENT_CAPS)
@route("Submissions", "submissions/payment-caps/")
@form("Propose payment caps", "Proposed", about=("year",))
@command("propose payment caps", Role.REGULATOR)
def propose_payment_caps(
    *,
    actor: str,
    year: int,
    fund_eur: Decimal | None = None,
    receipts_eur: dict[str, Decimal] | None = None,
    payments_eur: dict[str, Decimal] | None = None,
    reason: ReasonText,
) -> None:
    """Put caps to the other regulators' vote. Unanimity decides, and otherwise the Commission."""
    caps = Caps(fund_eur, receipts_eur or {}, payments_eur or {})
    _record(actor, year, SubmissionKind.PAYMENT_CAPS, caps, reason)


@route("Submissions", "submissions/payment-caps/decide/")
@form("Decide the payment caps", "Decided", about=("year",))
@command("decide payment caps", Role.COMMISSION)
def decide_payment_caps(
    *,
    actor: str,
    year: int,
    fund_eur: Decimal | None = None,
    receipts_eur: dict[str, Decimal] | None = None,
    payments_eur: dict[str, Decimal] | None = None,
    reason: ReasonText,
) -> None:
    """Set the caps, or with none decide against them, where the regulators are not unanimous."""
    caps = Caps(fund_eur, receipts_eur or {}, payments_eur or {})
    _record(actor, year, SubmissionKind.PAYMENT_CAPS, caps, reason)


def _record(actor: str, year: int, kind: SubmissionKind, caps: Caps, reason: str) -> None:
    open_year = recording.year_to_propose_for(actor, year)
    checked = checked_caps(caps, memberships(year))
    recording.record(actor, open_year, Slot(year, kind), checked, reason=checked_reason(reason))
