from django.db.models import Q, QuerySet

from auditing.projections import Receipt, projects
from settlements.core.approvals.events import (
    Annulment,
    Consent,
    Dissent,
    Overruled,
    Proposal,
    Verdict,
)
from settlements.core.approvals.models import ApprovalRequest, Approver, State


@projects(Proposal)
def proposed(event: Proposal, receipt: Receipt) -> None:
    state = State.OPEN if event.voices else State.APPROVED
    later_or_open = Q(id__gt=event.subject) | Q(state=State.OPEN)
    for other in ApprovalRequest.objects.filter(later_or_open, topic=event.topic):
        if other.id > event.subject:
            # A slow job can deliver its result after that of a later run.
            state = State.SUPERSEDED
        else:
            _close(other.id, State.SUPERSEDED, receipt)
    ApprovalRequest.objects.create(
        id=event.subject,
        kind=event.kind,
        topic=event.topic,
        title=event.title,
        digest=event.subject_file,
        author=event.author,
        state=state,
        closed_seq=None if state == State.OPEN else receipt.seq,
    )
    Approver.objects.bulk_create(
        Approver(
            id=Approver.key(event.subject, asked.role, asked.organisation),
            approval_id=event.subject,
            role=asked.role,
            organisation=asked.organisation,
            binding=asked.binding,
            after=list(asked.after),
        )
        for asked in event.voices
    )


@projects(Consent)
def consented(event: Consent, receipt: Receipt) -> None:
    _approver(event).update(
        consents=True, reason=event.reason, answered_by=receipt.actor, answered_seq=receipt.seq
    )
    if not Approver.objects.filter(approval=event.subject, binding=True, consents=None).exists():
        _close(event.subject, State.APPROVED, receipt)


@projects(Dissent)
def dissented(event: Dissent, receipt: Receipt) -> None:
    _approver(event).update(
        consents=False, reason=event.reason, answered_by=receipt.actor, answered_seq=receipt.seq
    )
    if _approver(event).get().binding:
        _close(event.subject, State.REJECTED, receipt)


@projects(Overruled)
def overruled(event: Overruled, receipt: Receipt) -> None:
    _approver(event).update(overruled_seq=receipt.seq, overruled_reason=event.reason)


@projects(Annulment)
def annulled(event: Annulment, receipt: Receipt) -> None:
    ApprovalRequest.objects.filter(id=event.subject).update(
        state=State.SET_ASIDE, closed_seq=receipt.seq, set_aside_reason=event.reason
    )


def _approver(event: Verdict) -> QuerySet[Approver]:
    return Approver.objects.filter(id=Approver.key(event.subject, event.role, event.organisation))


def _close(approval_id: int, state: State, receipt: Receipt) -> None:
    ApprovalRequest.objects.filter(id=approval_id).update(state=state, closed_seq=receipt.seq)
