"""When the Commission may put its own input in a party's place."""

from auditing.store import next_seq
from calculations.base.periods import MONTHS
from settlements.core.approvals.models import ApprovalRequest, State
from settlements.core.refusals import OutOfOrder
from settlements.core.years.models import Year
from settlements.core.years.queries import cutoff_seq
from settlements.core.years.stages import Basis, Round, Stage
from settlements.inputs.submissions.queries import get_submission, has_unruled_gaps
from settlements.inputs.submissions.slots import FIGURES, Slot, SubmissionKind
from settlements.inputs.submissions.versions import closing_seq, in_force


def substitute_rank(year: Year, slot: Slot) -> int:
    """The event at which a substitute counts as having come: its own, or the cut-off it mends.

    The Commission fills holes and mends its own substitutes. To replace what a party did send,
    it must first set that aside, with reasons.
    """
    if year.is_sealed:
        raise OutOfOrder(f"{year.year} is decided, so it needs no substitute.")
    if slot.kind == SubmissionKind.PAYMENT_CAPS:
        _check_not_unanimous(slot)
        return next_seq()
    final_cutoff = closing_seq(year, slot)
    earlier = [] if final_cutoff else _earlier_cutoffs(slot)
    for until_seq in [final_cutoff, *earlier]:
        if not _came(year, slot, until_seq):
            return until_seq or next_seq()
    raise OutOfOrder(
        f"The {slot.title} is in force, and a substitute is for an input that never came. "
        "If it is wrong, set it aside first."
    )


def _check_not_unanimous(slot: Slot) -> None:
    proposals = ApprovalRequest.objects.filter(topic=slot.topic).exclude(state=State.WITHDRAWN)
    last = proposals.order_by("id").last()
    if last is None:
        raise OutOfOrder(f"No regulator has proposed {slot.title}, so there is nothing to decide.")
    if last.state == State.APPROVED and not get_submission(last.id).substitute:
        raise OutOfOrder(f"The regulators were unanimous on submission {last.id}, so that stands.")


def _came(year: Year, slot: Slot, until_seq: int | None) -> bool:
    version = in_force([slot], until_seq).get(slot)
    if version is None or get_submission(version.submission).substitute:
        return False
    series = get_submission(slot.applies_to or version.submission)
    return not has_unruled_gaps(year, series, until_seq)


def _earlier_cutoffs(slot: Slot) -> list[int]:
    """The cut-offs of the indicative and provisional runs that read a slot, the latest first."""
    months = [slot.month] if slot.month else []
    if slot.basis == Basis.FORECAST and slot.kind in (*FIGURES, SubmissionKind.SNAPSHOTS):
        months = list(MONTHS)
    rounds = [Round(slot.year, Stage.PROVISIONAL, month) for month in months]
    if slot.basis == Basis.FORECAST:
        rounds.append(Round(slot.year, Stage.INDICATIVE))
    return sorted(filter(None, map(cutoff_seq, rounds)), reverse=True)
