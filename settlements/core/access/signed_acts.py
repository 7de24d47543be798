"""A passkey's signature on an approval, within the write that records it."""

import json

from auditing.models import Event
from auditing.store import Write, current_write, receipt_of
from settlements.core.access import keys, signatures
from settlements.core.access.models import KeyKind
from settlements.core.access.passkeys import Assertion
from settlements.core.event_types import EVENT_TYPES
from settlements.core.refusals import PasskeyNeeded

_HOW = "Add one under Settings if you have none. In the portal, then give no code."
_AGAIN = "Look at it again, and sign anew."


def signature_for_event(assertion: Assertion) -> signatures.Signature:
    after = assertion.challenge.partition(b":")[0]
    if not after.isdigit() or len(after) > 15:
        raise PasskeyNeeded("The passkey signed something that is no approval.")
    return assertion.signature | {"after": int(after)}


def require_passkey(cause: str) -> None:
    """In a command's body: refuse to go on unless a passkey signs this approval."""
    if not current_write().passkey_signature:
        raise PasskeyNeeded(f"{cause}, so this needs your passkey's signature. {_HOW}")


def challenge_of(write: Write, after: int) -> bytes | None:
    """Derive the challenge for a write's first event, if that is an approval."""
    first = write.events[0]
    if not EVENT_TYPES[first.type].is_approval:
        return None
    stored = json.loads(first.payload)
    return signatures.challenge_for(first.actor, first.type, stored, after, receipt_of(after).hash)


def check_signature(write: Write, assertion: Assertion | None) -> None:
    """Refuse a write whose signature is for another act, or that lacks one which it needs."""
    first = write.events[0]
    if assertion is None:
        is_approval = EVENT_TYPES[first.type].is_approval
        if is_approval and keys.usable_kinds(first.actor) == {KeyKind.PASSKEY}:
            # Or an approval in this person's name could be forged by leaving the signature out.
            require_passkey("Your only second factor is a passkey")
        return
    after, stored = signature_for_event(assertion)["after"], json.loads(first.payload)
    answered = stored["subject"] if "digest" in stored and "subject" in stored else 0
    is_in_time = max(answered, assertion.key.id) <= after < first.seq
    if not is_in_time or assertion.challenge != challenge_of(write, after):
        raise PasskeyNeeded(f"The passkey signed something other than this. {_AGAIN}")
    since = Event.objects.filter(seq__gt=after, seq__lt=first.seq, actor=first.actor)
    if since.filter(payload__contains=f'"{signatures.FIELD}":').exists():
        raise PasskeyNeeded(f"You have signed something since this signature was made. {_AGAIN}")
    if assertion.key not in keys.usable_keys(first.actor):
        raise PasskeyNeeded("This passkey no longer counts.")


def check_repeat(seq: int, assertion: Assertion | None) -> None:
    """Signatures are on the record, so an old one must not pass as a repeat's second factor."""
    recorded = Event.objects.filter(seq=seq)
    if (
        assertion
        and not recorded.filter(payload__contains=assertion.signature["signature"]).exists()
    ):
        raise PasskeyNeeded(f"This was recorded as event {seq}, with another signature.")
