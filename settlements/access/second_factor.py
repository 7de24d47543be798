"""Time-based one-time codes (RFC 6238), which approving and signing need."""

from datetime import timedelta

from django.core import signing
from django.db import transaction
from django_otp.plugins.otp_totp.models import TOTPDevice

from settlements.access.models import User
from settlements.refusals import OutOfOrder, SecondFactorNeeded

# A code works once, so one code opens a spell in which to work through a queue.
PASS_LIFE = timedelta(minutes=10)
_SALT = "second factor"


def device_of(user: User) -> TOTPDevice | None:
    device: TOTPDevice | None = TOTPDevice.objects.filter(user=user, confirmed=True).first()
    return device


def enrolled_users() -> set[str]:
    return set(map(str, TOTPDevice.objects.filter(confirmed=True).values_list("user", flat=True)))


def enrol(user: User, key: str, code: str) -> str:
    """Take the authenticator that has `key`, if `code` shows that it works. Returns a pass."""
    with transaction.atomic():
        User.objects.select_for_update().get(pk=user.pk)
        if device_of(user):
            raise OutOfOrder("This login has an authenticator already. Remove that one first.")
        device = TOTPDevice.objects.create(user=user, name="authenticator", key=key)
        if not device.verify_token(_digits(code)):
            raise SecondFactorNeeded(
                "code: this is not the code that the new key gives now. Check the phone's clock."
            )
    return _pass_for(device)


def remove_device(user: User) -> None:
    TOTPDevice.objects.filter(user=user).delete()


def redeem(user: User, code: str) -> str:
    """Use a code up, and return a pass that stands for it for PASS_LIFE."""
    # A transaction of its own, so that a wrong code is counted although the request fails.
    with transaction.atomic():
        device = TOTPDevice.objects.select_for_update().filter(user=user, confirmed=True).first()
        if device is None:
            raise SecondFactorNeeded(
                "This needs a second factor, and your login has none. "
                "Set up an authenticator under Settings in the portal."
            )
        if not code:
            raise SecondFactorNeeded("code: this needs the six digits from your authenticator.")
        allowed, why_not = device.verify_is_allowed()
        if allowed and device.verify_token(_digits(code)):
            return _pass_for(device)
    if allowed:
        raise SecondFactorNeeded("code: this is wrong, or was used already. Give the next one.")
    until = why_not["locked_until"]
    raise SecondFactorNeeded(f"code: too many were wrong. Try again after {until:%H:%M:%S} UTC.")


def is_valid_pass(user: User, text: str) -> bool:
    try:
        named = signing.loads(text, salt=_SALT, max_age=PASS_LIFE)
    except signing.BadSignature:
        return False
    device = device_of(user)
    return device is not None and named == _name_of(device)


def _pass_for(device: TOTPDevice) -> str:
    return signing.dumps(_name_of(device), salt=_SALT)


def _name_of(device: TOTPDevice) -> str:
    return f"{device.user_id}/{device.pk}"


def _digits(code: str) -> str:
    """Authenticators show "123 456"."""
    return "".join(code.split())
