from dataclasses import dataclass
from datetime import date

from calculations.base.references import compact
from settlements.core.filtering import where
from settlements.interfaces import downloads
from settlements.interfaces.api.routing import Listing, RouteGroup
from settlements.interfaces.downloads import Download
from settlements.oversight.permissions.contests import effect_of_upholding
from settlements.oversight.permissions.viewer import Viewer, found
from settlements.treasury.payments.models import Contest, ContestState
from settlements.treasury.rulings import IfUpheld

api = RouteGroup("Payments")


@dataclass(frozen=True)
class ContestRecord:
    id: int
    reference: str
    payment: int
    # The payment's sender, which contests.
    party: str
    # Negative for a refund.
    amount_cents: int
    paid_on: date
    reason: str
    evidence_name: str
    state: ContestState
    # The reasons with which it ended.
    outcome: str
    # The confirmed payment that upholding made.
    restored_payment: int | None


@dataclass(frozen=True)
class ContestDetail(ContestRecord):
    # Null once it has ended.
    if_upheld: IfUpheld | None


def _record(each: Contest) -> ContestRecord:
    return ContestRecord(
        id=each.id,
        reference=each.payment.transfer_id,
        payment=each.payment_id,
        party=each.payment.sender,
        amount_cents=each.payment.amount_cents,
        paid_on=each.payment.paid_on,
        reason=each.reason,
        evidence_name=each.evidence_name,
        state=ContestState(each.state),
        outcome=each.outcome,
        restored_payment=each.ended_seq if each.state == ContestState.UPHELD else None,
    )


@api.get("contests/")
def list_contests(
    viewer: Viewer, reference: str | None = None, state: ContestState | None = None
) -> Listing[ContestRecord]:
    """Contests over rejected or reversed payments, the newest first."""
    rows = where(viewer.contests(), payment__transfer=reference and compact(reference), state=state)
    return Listing(rows.order_by("-id"), lambda page: [*map(_record, page)])


@api.get("contests/<number:contest_id>/")
def get_contest(viewer: Viewer, contest_id: int) -> ContestDetail:
    """A contest and, while it is open, what upholding it would leave outstanding."""
    contest = found(viewer.contests(), "contest", contest_id)
    return ContestDetail(**vars(_record(contest)), if_upheld=effect_of_upholding(viewer, contest))


@api.get("contests/<number:contest_id>/evidence/")
def get_contest_evidence(viewer: Viewer, contest_id: int) -> Download:
    """A contest's evidence, as it was uploaded."""
    return downloads.contest_evidence(viewer, contest_id)
