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
from settlements.core.approvals.models import State, Subject, Voice


@projects(Proposal)
def proposed(event: Proposal, receipt: Receipt) -> None:
    state = State.OPEN if event.voices else State.APPROVED
    later_or_open = Q(id__gt=event.subject) | Q(state=State.OPEN)
    for other in Subject.objects.filter(later_or_open, topic=event.topic):
        if other.id > event.subject:
            # A slow job can deliver its result after that of a later run.
            state = State.SUPERSEDED
        else:
            _close(other.id, State.SUPERSEDED, receipt)
    Subject.objects.create(
        id=event.subject,
        kind=event.kind,
        topic=event.topic,
        title=event.title,
        digest=event.subject_file,
        author=event.author,
        state=state,
        closed_seq=None if state == State.OPEN else receipt.seq,
    )
    Voice.objects.bulk_create(
        Voice(
            id=Voice.key(event.subject, asked.role, asked.organisation),
            subject_id=event.subject,
            role=asked.role,
            organisation=asked.organisation,
            binding=asked.binding,
            after=list(asked.after),
        )
        for asked in event.voices
    )


@projects(Consent)
def consented(event: Consent, receipt: Receipt) -> None:
    _voice(event).update(
        consents=True, reason=event.reason, answered_by=receipt.actor, answered_seq=receipt.seq
    )
    if not Voice.objects.filter(subject=event.subject, binding=True, consents=None).exists():
        _close(event.subject, State.APPROVED, receipt)


@projects(Dissent)
def dissented(event: Dissent, receipt: Receipt) -> None:
    _voice(event).update(
        consents=False, reason=event.reason, answered_by=receipt.actor, answered_seq=receipt.seq
    )
    if _voice(event).get().binding:
        _close(event.subject, State.REJECTED, receipt)


@projects(Overruled)
def overruled(event: Overruled, receipt: Receipt) -> None:
    _voice(event).update(overruled_seq=receipt.seq, overruled_reason=event.reason)


@projects(Annulment)
def annulled(event: Annulment, receipt: Receipt) -> None:
    Subject.objects.filter(id=event.subject).update(
        state=State.SET_ASIDE, closed_seq=receipt.seq, set_aside_reason=event.reason
    )


def _voice(event: Verdict) -> QuerySet[Voice]:
    return Voice.objects.filter(id=Voice.key(event.subject, event.role, event.organisation))


def _close(subject_id: int, state: State, receipt: Receipt) -> None:
    Subject.objects.filter(id=subject_id).update(state=state, closed_seq=receipt.seq)
