"""Saving and loading logins, which no export holds: they are personal, and secret."""

from itertools import chain
from pathlib import Path

from django.core import serializers
from django.core.serializers.base import DeserializationError
from django.db import IntegrityError
from django.db.models import Model
from django_otp.plugins.otp_totp.models import TOTPDevice

from auditing.store import last_seq
from settlements.core.access.models import Authenticator, Grant, Token, User
from settlements.core.access.second_factor import is_readable
from settlements.core.refusals import BadInput
from settlements.core.roles import Role

_MODELS = (User, Token, TOTPDevice)


def dump_logins() -> bytes:
    """Write the logins as JSON, with authenticators decrypted so that no secret key is needed.

    One that cannot be decrypted is written as it is stored, and works again under its secret key.
    """
    rows = [*chain.from_iterable(model._default_manager.order_by("pk") for model in _MODELS)]
    for row in rows:
        if isinstance(row, TOTPDevice) and is_readable(device := _authenticator(row)):
            row.key = device.bin_key.hex()
    text: str = serializers.serialize("json", rows, indent=1)
    return text.encode()


def read_logins(path: Path) -> list[Model]:
    try:
        rows = [each.object for each in serializers.deserialize("json", path.read_bytes())]
    except OSError as error:
        raise BadInput(f"{path}: the file cannot be read: {error.strerror}.") from error
    except (DeserializationError, ValueError):
        rows = []
    if not rows or not all(isinstance(each, _MODELS) for each in rows):
        raise BadInput(f"{path} is not a file that `export --logins` wrote.")
    return rows


def load_logins(rows: list[Model]) -> list[str]:
    """Save the logins, and make one with no password for anyone else who ever held a role.

    Returns the usernames of the logins that it made, administrators first.
    """
    grants = {each.user: each for each in Grant.objects.order_by("id")}
    if rows and not any(str(each.pk) in grants for each in rows):
        raise BadInput("--logins: these are another ledger's. Nothing was restored.")
    try:
        for row in rows:
            if isinstance(row, TOTPDevice):
                # Its number comes from the database's own sequence.
                row.pk = None
                if is_readable(device := _authenticator(row)):
                    device.encrypt_key()
                    row.key = device.key
            row.save()
    except IntegrityError as error:
        raise BadInput(f"--logins: they cannot be loaded: {error}") from error
    known = {str(each) for each in User.objects.values_list("id", flat=True)}
    lacking = [each for user, each in grants.items() if user not in known]
    lacking.sort(key=lambda each: bool(each.revoked_seq) or each.role != Role.ADMINISTRATOR)
    usernames = []
    for each in lacking:
        username = "-".join(filter(None, (each.role, each.organisation.lower(), each.user[:8])))
        login = User(id=each.user, username=username, notices_mailed_seq=last_seq())
        login.set_unusable_password()
        login.save()
        usernames.append(username)
    return usernames


def _authenticator(row: TOTPDevice) -> Authenticator:
    return Authenticator(user_id=row.user_id, key=row.key)
