"""Time-based one-time codes (RFC 6238), and the pass that a code or a passkey earns."""

import logging
from contextlib import suppress
from datetime import timedelta

from django.core import signing
from django.db import transaction

from auditing.store import append, writing
from settlements.core.access import keys
from settlements.core.access.encryption import Undecryptable, decrypt
from settlements.core.access.events import AuthenticatorEnrolled
from settlements.core.access.models import Authenticator, EnrolledKey, KeyKind, User
from settlements.core.access.passkeys import Assertion
from settlements.core.access.queries import grant_of
from settlements.core.refusals import OutOfOrder, PasskeyNeeded, SecondFactorNeeded

logger = logging.getLogger(__name__)

# A code works only once, so it earns a pass that lasts long enough for several approvals.
PASS_LIFE = timedelta(minutes=10)
_SALT, _CHALLENGE_SALT = "second factor", "passkey as second factor"
PASS_CHALLENGE = b"pass:"
HOW_TO_DECRYPT = (
    "Put the secret key that was in use before into ITC_SECRET_KEY_FALLBACKS. If it is lost, an "
    "administrator or `itc-ledger reset` must reset the second factor."
)


def device_of(user: User) -> Authenticator | None:
    device: Authenticator | None = Authenticator.objects.filter(user=user, confirmed=True).first()
    return device


def enrolled_users() -> set[str]:
    users = Authenticator.objects.filter(confirmed=True).values_list("user", flat=True)
    with_passkey = EnrolledKey.objects.filter(kind=KeyKind.PASSKEY).values_list("user", flat=True)
    return {*map(str, users), *with_passkey}


def has_second_factor(user: User) -> bool:
    passkeys = EnrolledKey.objects.filter(user=str(user.pk), kind=KeyKind.PASSKEY)
    return device_of(user) is not None or passkeys.exists()


def usable_device(user: User) -> Authenticator | None:
    """The login's authenticator, unless that still waits for another person's approval."""
    return device if (device := device_of(user)) and not _is_unapproved(user) else None


def _is_unapproved(user: User) -> bool:
    new = EnrolledKey.objects.filter(user=str(user.pk), is_approved=False)
    is_new = new.filter(kind=KeyKind.AUTHENTICATOR).exists()
    return is_new and KeyKind.AUTHENTICATOR not in keys.usable_kinds(str(user.pk))


def enrol(user: User, key: str, code: str) -> str:
    """Take the authenticator that has `key`, if `code` shows that it works. Returns a pass."""
    with writing(owner := str(user.pk)):
        grant_of(owner, even_waiting=True)
        if device_of(user):
            raise OutOfOrder("This login has an authenticator already. Remove that one first.")
        device = Authenticator(user=user, name="authenticator", key=key)
        device.encrypt_key()
        device.save()
        if not device.verify_token(_digits(code)):
            raise SecondFactorNeeded(
                "this is not the code that the new key gives now. Check the phone's clock.",
                field="code",
            )
        append(f"user/{owner}", AuthenticatorEnrolled(user=owner, fingerprint=device.fingerprint))
    return _pass_for(device)


def remove_device(user: User) -> None:
    with writing(owner := str(user.pk)):
        grant_of(owner, even_waiting=True)
        Authenticator.objects.filter(user=user).delete()
        keys.record_removal(EnrolledKey.objects.filter(user=owner, kind=KeyKind.AUTHENTICATOR))


def remove_passkey(user: User, key_id: int) -> None:
    with writing(owner := str(user.pk)):
        grant_of(owner, even_waiting=True)
        keys.record_removal(EnrolledKey.objects.filter(user=owner, id=key_id))


def redeem(user: User, code: str) -> str:
    """Use a code up, and return a pass that stands for it for PASS_LIFE."""
    # A transaction of its own, so that a wrong code is counted although the request fails.
    with transaction.atomic():
        device = Authenticator.objects.select_for_update().filter(user=user, confirmed=True).first()
        if device is None and has_second_factor(user):
            raise PasskeyNeeded("This needs your passkey, since your login has no authenticator.")
        if device is None:
            raise SecondFactorNeeded(
                "This needs a second factor, and your login has none. "
                "Set up an authenticator or a passkey under Settings in the portal."
            )
        if _is_unapproved(user):
            raise SecondFactorNeeded("Your authenticator counts once another person approves it.")
        if not is_readable(device):
            logger.error("The authenticator of %s cannot be decrypted. %s", user.pk, HOW_TO_DECRYPT)
            raise SecondFactorNeeded(
                "Your authenticator's key cannot be decrypted with this server's secret key, so no "
                "code can be checked. Ask the operator to bring the earlier secret key back, or an "
                "administrator to reset your second factor."
            )
        if not code:
            raise SecondFactorNeeded(
                "this needs the six digits from your authenticator.", field="code"
            )
        allowed, why_not = device.verify_is_allowed()
        if allowed and device.verify_token(_digits(code)):
            return _pass_for(device)
    if allowed:
        cause = "this is wrong, or was used already. Give the next one."
    else:
        cause = f"too many were wrong. Try again after {why_not['locked_until']:%H:%M:%S} UTC."
    raise SecondFactorNeeded(cause, field="code")


def is_readable(device: Authenticator) -> bool:
    try:
        return bool(device.bin_key)
    except Undecryptable:
        return False


def unreadable_logins() -> list[str]:
    """The usernames whose authenticators this server cannot decrypt."""
    devices = Authenticator.objects.select_related("user").order_by("user__username")
    return [each.user.username for each in devices if not is_readable(each)]


def encrypt_under_current_key() -> None:
    """Encrypt again each key that needs a fallback, so that the fallback can be dropped."""
    for device in Authenticator.objects.all():
        try:
            decrypt(device.key, device.purpose, fallbacks=False)
        except Undecryptable:
            if is_readable(device):
                unchanged = Authenticator.objects.filter(pk=device.pk, key=device.key)
                device.encrypt_key()
                unchanged.update(key=device.key)


def is_valid_pass(user: User, text: str) -> bool:
    try:
        named = signing.loads(text, salt=_SALT, max_age=PASS_LIFE)
    except signing.BadSignature:
        return False
    if isinstance(named, int):
        return keys.usable_keys(str(user.pk)).filter(id=named).exists()
    device = usable_device(user)
    return device is not None and named == _name_of(device)


def challenge_for_pass(user: User) -> bytes:
    """Make a challenge by which a passkey stands in for a code. It lasts as long as a pass."""
    return PASS_CHALLENGE + signing.dumps(str(user.pk), salt=_CHALLENGE_SALT).encode()


def redeem_passkey(assertion: Assertion) -> str:
    """Return a pass for a passkey's answer to `challenge_for_pass`."""
    text = assertion.challenge.removeprefix(PASS_CHALLENGE).decode(errors="replace")
    with suppress(signing.BadSignature):
        if signing.loads(text, salt=_CHALLENGE_SALT, max_age=PASS_LIFE) == assertion.key.user:
            return signing.dumps(assertion.key.id, salt=_SALT)
    raise PasskeyNeeded("The passkey signed something else, or too long ago. Try again.")


def _pass_for(device: Authenticator) -> str:
    return signing.dumps(_name_of(device), salt=_SALT)


def _name_of(device: Authenticator) -> str:
    return f"{device.user_id}/{device.pk}"


def _digits(code: str) -> str:
    """Remove spaces, since authenticators show a code as "123 456"."""
    return "".join(code.split())
