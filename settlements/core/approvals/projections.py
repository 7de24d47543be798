from django.db.models import Q, QuerySet

from auditing.projections import Receipt, projects
from settlements.core.approvals import events
from settlements.core.approvals.models import ApprovalRequest, Approver, JointAct, State
from settlements.core.event_types import EVENT_TYPES, Visible


@projects(events.Proposal)
def proposed(event: events.Proposal, receipt: Receipt) -> None:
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
            id=Approver.key(event.subject, each.role, each.organisation),
            approval_id=event.subject,
            role=each.role,
            organisation=each.organisation,
            binding=each.binding,
            after=list(each.after),
        )
        for each in event.voices
    )


@projects(events.Consent)
def consented(event: events.Consent, receipt: Receipt) -> None:
    _answer(event, receipt, consents=True)
    if not Approver.objects.filter(approval=event.subject, binding=True, consents=None).exists():
        _close(event.subject, State.APPROVED, receipt)


@projects(events.Dissent)
def dissented(event: events.Dissent, receipt: Receipt) -> None:
    _answer(event, receipt, consents=False)
    if _approver(event).get().binding:
        _close(event.subject, State.REJECTED, receipt)


@projects(events.Overruled)
def overruled(event: events.Overruled, receipt: Receipt) -> None:
    _approver(event).update(overruled_seq=receipt.seq, overruled_reason=event.reason)


@projects(events.Annulment)
def annulled(event: events.Annulment, receipt: Receipt) -> None:
    state = State.WITHDRAWN if isinstance(event, events.Withdrawal) else State.SET_ASIDE
    ApprovalRequest.objects.filter(id=event.subject).update(
        state=state, closed_seq=receipt.seq, set_aside_reason=event.reason
    )


@projects(events.JointActProposed)
def joint_act_proposed(event: events.JointActProposed, receipt: Receipt) -> None:
    JointAct.objects.create(
        approval_id=event.subject,
        role=event.role,
        organisation=event.organisation,
        is_public=all(EVENT_TYPES[e].visible == Visible.TO_ALL for e in event.effect_types),
        about=event.about,
        decides=event.effect["subject"] if "decision.signed" in event.effect_types else None,
    )


def _approver(event: events.Verdict) -> QuerySet[Approver]:
    return Approver.objects.filter(id=Approver.key(event.subject, event.role, event.organisation))


def _answer(event: events.Verdict, receipt: Receipt, *, consents: bool) -> None:
    _approver(event).update(
        consents=consents, reason=event.reason, answered_by=receipt.actor, answered_seq=receipt.seq
    )


def _close(approval_id: int, state: State, receipt: Receipt) -> None:
    ApprovalRequest.objects.filter(id=approval_id).update(state=state, closed_seq=receipt.seq)
