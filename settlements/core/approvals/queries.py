from collections.abc import Collection

from django.db.models import Min, Q

from settlements.core.access.roles import Role
from settlements.core.approvals.models import State, Subject, Voice
from settlements.core.refusals import BadInput


def voices_of(subject: Subject, only: Q | None = None) -> list[Voice]:
    """In the order in which they speak, whatever the database's collation."""
    order, voices = list(Role), subject.voices.filter(only) if only else subject.voices.all()
    return sorted(voices, key=lambda voice: (order.index(Role(voice.role)), voice.organisation))


def blocking(voice: Voice, voices: list[Voice]) -> list[Voice]:
    """The voices that must be dealt with before this one may say yes."""
    if voice.binding:
        return [other for other in voices if not other.binding and not other.settled]
    return [
        other
        for other in voices
        if other.role == Role.TSO and other.organisation in voice.after and not other.heard
    ]


def voices_due(subject: Subject) -> list[Voice]:
    """Who holds an open subject up: those whose turn it is, and those who object."""
    if subject.state != State.OPEN:
        return []
    voices = voices_of(subject)
    return [voice for voice in voices if not voice.settled and not blocking(voice, voices)]


def waiting_for(subject: Subject) -> list[str]:
    return [voice.name + (" (objects)" if voice.heard else "") for voice in voices_due(subject)]


def latest_on(topic: str) -> Subject | None:
    return Subject.objects.filter(topic=topic).order_by("id").last()


def latest_on_each(topics: Collection[str]) -> dict[str, Subject]:
    """With their voices."""
    subjects = Subject.objects.filter(topic__in=topics).order_by("id").prefetch_related("voices")
    return {subject.topic: subject for subject in subjects}


def first_approved_seqs(topics: Collection[str]) -> dict[str, int]:
    approved = Subject.objects.filter(topic__in=topics, state=State.APPROVED)
    return dict(approved.values_list("topic").annotate(Min("closed_seq")))


def digest_of(subject_id: int) -> str:
    """The digest by which to answer a submission, a completed run, a collective or bank details."""
    subject = Subject.objects.filter(id=subject_id).first()
    if subject is None:
        raise BadInput(f"{subject_id} is not a submission, a completed run or a collective.")
    return subject.digest
