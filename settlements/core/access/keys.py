"""The second factors that logins hold, as the events have them: authenticators and passkeys."""

from collections import defaultdict
from collections.abc import Collection
from contextlib import suppress

from django.db.models import Q, QuerySet

from auditing.sql import compiled_once
from auditing.store import append
from settlements.core.access.encryption import Undecryptable
from settlements.core.access.events import AuthenticatorEnrolled, KeyRemoved
from settlements.core.access.models import Authenticator, EnrolledKey, KeyKind, WaitingLogin


def usable_keys(user: str) -> QuerySet[EnrolledKey]:
    """The keys that count. A login that waits can only ask for approval, and does so with any."""
    waiting = WaitingLogin.objects.values("user")
    own = EnrolledKey.objects.filter(Q(is_approved=True) | Q(user__in=waiting), user=user)
    return own.order_by("id")


_usable_kinds = compiled_once(lambda user: usable_keys(user).values_list("kind"))


def usable_kinds(user: str) -> set[str]:
    return {kind for (kind,) in _usable_kinds(user)}


def keys_of(users: Collection[str]) -> dict[str, list[EnrolledKey]]:
    """List each login's keys, with any authenticator that an earlier release set up unrecorded."""
    found: dict[str, list[EnrolledKey]] = defaultdict(list)
    for key in EnrolledKey.objects.filter(user__in=users).order_by("id"):
        found[key.user].append(key)
    for device in Authenticator.objects.filter(user__in=users, confirmed=True):
        own = found[user := str(device.user_id)]
        if not any(each.kind == KeyKind.AUTHENTICATOR for each in own):
            with suppress(Undecryptable):
                unrecorded = {"kind": KeyKind.AUTHENTICATOR, "fingerprint": device.fingerprint}
                own.append(EnrolledKey(user=user, is_approved=True, **unrecorded))
    return found


def record_earlier_authenticator(user: str) -> None:
    """Record an authenticator that has no event yet, so that the events list all of a login's."""
    for key in keys_of([user])[user]:
        if key.id is None:
            append(f"user/{user}", AuthenticatorEnrolled(user=user, fingerprint=key.fingerprint))


def record_removal(keys: QuerySet[EnrolledKey]) -> None:
    for key in keys.order_by("id"):
        append(f"user/{key.user}", KeyRemoved(user=key.user, fingerprint=key.fingerprint))
