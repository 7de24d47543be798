"""The rules for giving a verdict, whatever it is about. Commands call these."""

from typing import Any

from django.db.models import Q

from auditing.projections import Receipt
from auditing.store import append, current_actor
from settlements.core.access.queries import grant_of
from settlements.core.access.roles import Role
from settlements.core.approvals.events import Annulment, Consent, Dissent, Verdict
from settlements.core.approvals.models import State, Subject, Voice
from settlements.core.approvals.queries import blocking, latest_on, voices_of
from settlements.core.refusals import BadInput, NotAllowed, OutOfOrder
from settlements.core.wording import checked_reason, listed, sentence_case


def voice_of(actor: str, kind: str, subject_id: int, digest: str) -> Voice:
    """The actor's voice on a subject, if it is theirs to give and still to be given."""
    grant = grant_of(actor)
    key = Voice.key(subject_id, grant.role, grant.organisation)
    voice = next(iter(Voice.objects.select_related("subject").filter(id=key)), None)
    if voice is None or voice.subject.kind != kind:
        if not Subject.objects.filter(id=subject_id, kind=kind).exists():
            raise BadInput(f"There is no {kind} {subject_id} to answer.")
        raise NotAllowed(f"{sentence_case(grant.holder)} has no say on {kind} {subject_id}.")
    subject = voice.subject
    if subject.author == actor:
        raise NotAllowed(f"{subject.label} is your own work. Someone else must answer for it.")
    _check_digest(subject, digest)
    if subject.state == State.SUPERSEDED:
        newer = latest_on(subject.topic) or subject
        raise OutOfOrder(f"{subject.label} was replaced by {kind} {newer.id}. Answer that one.")
    if subject.state != State.OPEN:
        raise OutOfOrder(f"{subject.label} was {subject.state} at event {subject.closed_seq}.")
    check_unsettled(voice)
    return voice


def check_unsettled(voice: Voice) -> None:
    place = voice.subject.label
    if voice.overruled_seq:
        raise OutOfOrder(
            f"{place}: the Commission decided over {voice.name} at event {voice.overruled_seq}."
        )
    if voice.consents:
        raise OutOfOrder(f"{place}: {voice.name} said yes at event {voice.answered_seq}.")


def record(voice: Voice, verdict: type[Verdict], reason: str = "", **more: Any) -> Receipt:
    """Append a verdict for a voice. All but a yes need a reason."""
    subject = voice.subject
    is_consent = issubclass(verdict, Consent)
    concerning = Q(answered_by=current_actor()) | Q(organisation__in=voice.after)
    voices = voices_of(subject, None if voice.binding else concerning)
    if any(other != voice and other.answered_by == current_actor() for other in voices):
        raise NotAllowed(f"You answered {subject.label} in another role. Someone else must now.")
    if is_consent and (earlier := blocking(voice, voices)):
        raise OutOfOrder(
            f"{subject.label} first needs the word of {listed(each.name for each in earlier)}. "
            "The Commission can overrule any that is silent or objects."
        )
    if issubclass(verdict, Dissent) and voice.consents is False:
        raise OutOfOrder(f"{subject.label}: {voice.name} said no at event {voice.answered_seq}.")
    payload = verdict(
        subject=subject.id,
        digest=subject.digest,
        role=Role(voice.role),
        organisation=voice.organisation,
        reason=checked_reason(reason, required=not is_consent),
        **more,
    )
    return append(subject.stream, payload)


def annul(subject: Subject, annulment: type[Annulment], digest: str, reason: str) -> None:
    _check_digest(subject, digest)
    payload = annulment(subject=subject.id, digest=digest, reason=checked_reason(reason))
    append(subject.stream, payload)


def _check_digest(subject: Subject, digest: str) -> None:
    if digest != subject.digest:
        raise BadInput(f"digest: {subject.label} has another digest. Look at it again first.")
