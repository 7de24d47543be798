"""Time-based one-time codes (RFC 6238), which approving and signing need."""

import logging
from datetime import timedelta

from django.core import signing
from django.db import transaction

from settlements.core.access.encryption import Undecryptable, decrypt
from settlements.core.access.models import Authenticator, User
from settlements.core.refusals import OutOfOrder, SecondFactorNeeded

logger = logging.getLogger(__name__)

# A code works only once, so it earns a pass that lasts long enough for several approvals.
PASS_LIFE = timedelta(minutes=10)
_SALT = "second factor"
HOW_TO_DECRYPT = (
    "Put the secret key that was in use before into ITC_SECRET_KEY_FALLBACKS. If it is lost, an "
    "administrator or `itc-ledger reset` must reset the second factor."
)


def device_of(user: User) -> Authenticator | None:
    device: Authenticator | None = Authenticator.objects.filter(user=user, confirmed=True).first()
    return device


def enrolled_users() -> set[str]:
    users = Authenticator.objects.filter(confirmed=True).values_list("user", flat=True)
    return set(map(str, users))


def enrol(user: User, key: str, code: str) -> str:
    """Take the authenticator that has `key`, if `code` shows that it works. Returns a pass."""
    with transaction.atomic():
        User.objects.select_for_update().get(pk=user.pk)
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
    return _pass_for(device)


def remove_device(user: User) -> None:
    Authenticator.objects.filter(user=user).delete()


def redeem(user: User, code: str) -> str:
    """Use a code up, and return a pass that stands for it for PASS_LIFE."""
    # A transaction of its own, so that a wrong code is counted although the request fails.
    with transaction.atomic():
        device = Authenticator.objects.select_for_update().filter(user=user, confirmed=True).first()
        if device is None:
            raise SecondFactorNeeded(
                "This needs a second factor, and your login has none. "
                "Set up an authenticator under Settings in the portal."
            )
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
    device = device_of(user)
    return device is not None and named == _name_of(device)


def _pass_for(device: Authenticator) -> str:
    return signing.dumps(_name_of(device), salt=_SALT)


def _name_of(device: Authenticator) -> str:
    return f"{device.user_id}/{device.pk}"


def _digits(code: str) -> str:
    """Remove spaces, since authenticators show a code as "123 456"."""
    return "".join(code.split())
