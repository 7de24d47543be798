from auditing.projections import Receipt, projects
from settlements.clearing.accounts.events import SettlementPosted
from settlements.clearing.disputes import events
from settlements.clearing.disputes.models import Comment, Dispute, DisputeState
from settlements.core.approvals.models import ApprovalRequest, State
from settlements.core.years.models import Correction, Cutoff, Year
from settlements.core.years.stages import Round, Stage

_ENDS = {
    events.DisputeWithdrawn: DisputeState.WITHDRAWN,
    events.DisputeRejected: DisputeState.REJECTED,
    events.DisputeUpheld: DisputeState.UPHELD,
}


@projects(events.DisputeRaised)
def raised(event: events.DisputeRaised, receipt: Receipt) -> None:
    given = dict(vars(event))
    Dispute.objects.create(
        id=receipt.seq, invoice_id=given.pop("invoice"), state=DisputeState.OPEN, **given
    )


@projects(events.DisputeCommented)
def commented(event: events.DisputeCommented, receipt: Receipt) -> None:
    Comment.objects.create(
        id=receipt.seq, dispute_id=event.dispute, regulator=event.regulator, text=event.reason
    )


@projects(events.OnDispute)
def ended(event: events.OnDispute, receipt: Receipt) -> None:
    if state := _ENDS.get(type(event)):
        Dispute.objects.filter(id=event.dispute).update(
            state=state,
            ended_seq=receipt.seq,
            outcome=event.reason,
            correction=getattr(event, "correction", None),
        )


@projects(events.CorrectionOpened)
def opened(event: events.CorrectionOpened, receipt: Receipt) -> None:
    """Store a correction. A decided year loses its cut-off, so that late data counts."""
    cutoff = Cutoff.objects.filter(round=Round(event.year, Stage.FINAL).key)
    Correction.objects.create(
        id=receipt.seq,
        year=event.year,
        month=event.month,
        reason=event.reason,
        amends_seq=event.decision,
        earlier_cutoff_seq=cutoff.get().seq if event.decision else None,
    )
    if event.decision:
        cutoff.delete()
        Year.objects.filter(year=event.year).update(correction_seq=receipt.seq)


@projects(events.CorrectionDropped)
def dropped(event: events.CorrectionDropped, receipt: Receipt) -> None:
    correction = Correction.objects.get(id=event.correction)
    Correction.objects.filter(id=event.correction).update(
        dropped_seq=receipt.seq, dropped_reason=event.reason
    )
    if correction.earlier_cutoff_seq:
        Cutoff(round=Round(event.year, Stage.FINAL).key, seq=correction.earlier_cutoff_seq).save()
        Year.objects.filter(year=event.year).update(correction_seq=None)
        ApprovalRequest.objects.filter(
            run__year=event.year, run__stage=Stage.FINAL, state=State.OPEN
        ).update(state=State.SUPERSEDED, closed_seq=receipt.seq)
    ApprovalRequest.objects.filter(id__in=event.lapsed).update(
        state=State.SUPERSEDED, closed_seq=receipt.seq, set_aside_reason=""
    )
    for each in event.reinstated:
        ApprovalRequest.objects.filter(id=each.subject).update(
            state=State.APPROVED, closed_seq=each.approved_seq, set_aside_reason=""
        )


@projects(SettlementPosted)
def corrected(event: SettlementPosted, receipt: Receipt) -> None:
    """A correction is done once a run that was requested after it has been posted."""
    waiting = Correction.objects.filter(
        year=event.round.year, id__lt=event.run, posted_seq=None, dropped_seq=None
    )
    month = event.round.month
    (waiting.filter(month=month) if month else waiting).update(posted_seq=receipt.seq)
