"""Passkeys (WebAuthn): what a browser is asked for, and checking what it answers."""

import ipaddress
import json
import secrets
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from django.conf import settings

from auditing.chain import sha256
from auditing.store import append, writing
from settlements.core.access import keys, signatures
from settlements.core.access.events import PasskeyEnrolled
from settlements.core.access.models import EnrolledKey, KeyKind, User
from settlements.core.access.queries import grant_of
from settlements.core.refusals import BadInput, OutOfOrder, PasskeyNeeded

if TYPE_CHECKING:
    from fido2.server import Fido2Server

LOCALHOST = "localhost"
MAX_ANSWER_CHARS = 16_000
# What `navigator.credentials` takes, with bytes in base64url.
Options = dict[str, Any]


def site() -> str:
    """The host name that passkeys are made for. It is empty if the ledger has only an IP address.

    Browsers refuse an address as a relying party, so a ledger on loopback goes by `localhost`.
    """
    host = urlsplit(settings.ITC_URL).hostname or ""
    try:
        return LOCALHOST if ipaddress.ip_address(host).is_loopback else ""
    except ValueError:
        return host


def relying_party() -> "Fido2Server":
    """On a developer's machine any port will do. Elsewhere only the ledger's own address does."""

    def port_of(address: str) -> int:
        return urlsplit(address).port or 443

    return signatures.relying_party(
        site(), lambda origin: site() == LOCALHOST or port_of(origin) == port_of(settings.ITC_URL)
    )


def new_challenge() -> str:
    return secrets.token_urlsafe(32)


def passkeys_of(user: str) -> list[EnrolledKey]:
    """The passkeys with which a login can sign here and now."""
    return list(keys.usable_keys(user).filter(kind=KeyKind.PASSKEY, site=site()))


def _descriptors(passkeys: Iterable[EnrolledKey]) -> list[Any]:
    return [{"type": "public-key", "id": bytes.fromhex(each.credential)} for each in passkeys]


def _ceremony(user: User, challenge: str) -> tuple[Any, Any]:
    own = EnrolledKey.objects.filter(user=str(user.pk), kind=KeyKind.PASSKEY, site=site())
    wanted: dict[str, Any] = {
        "user": {"id": user.pk.bytes, "name": user.username, "displayName": user.shown_name},
        "resident_key_requirement": "preferred",
        "user_verification": "required",
    }
    return relying_party().register_begin(
        **wanted, credentials=_descriptors(own), challenge=challenge.encode()
    )


def options_to_enrol(user: User, challenge: str) -> Options:
    return dict(_ceremony(user, challenge)[0].public_key)


def enrol(user: User, challenge: str, answer: str) -> EnrolledKey:
    """Record the passkey that a browser made in answer to `options_to_enrol`."""
    from fido2 import cbor

    try:
        made = relying_party().register_complete(_ceremony(user, challenge)[1], _read(answer))
        assert made.credential_data
    except Exception as error:
        # The answer comes from outside, and the library's parsers raise errors of many kinds.
        raise BadInput(f"The browser gave no valid passkey: {error} Try again.") from error
    public_key, owner = cbor.encode(made.credential_data.public_key), str(user.pk)
    enrolled = PasskeyEnrolled(
        user=owner,
        fingerprint=sha256(public_key),
        credential=made.credential_data.credential_id.hex(),
        public_key=public_key.hex(),
        site=site(),
    )
    with writing(owner):
        grant_of(owner, even_waiting=True)
        for same in ({"fingerprint": enrolled.fingerprint}, {"credential": enrolled.credential}):
            if EnrolledKey.objects.filter(**same).exists():
                raise OutOfOrder("This passkey is enrolled already. Each login needs its own.")
        keys.record_earlier_authenticator(owner)
        return EnrolledKey.objects.get(id=append(f"user/{owner}", enrolled).seq)


def options_to_sign(challenge: bytes, passkeys: Iterable[EnrolledKey] = ()) -> Options:
    """Ask for a signature by one of the passkeys or, with none, by any that the browser finds."""
    wanted: dict[str, Any] = {"user_verification": "required", "challenge": challenge}
    options, _ = relying_party().authenticate_begin(_descriptors(passkeys) or None, **wanted)
    return dict(options.public_key)


@dataclass(frozen=True)
class Assertion:
    """A valid signature by an enrolled passkey. Whoever takes it must still judge the challenge."""

    key: EnrolledKey
    challenge: bytes
    signature: signatures.Signature


def read_assertion(answer: str, user: str | None = None) -> Assertion:
    """Check a browser's answer to `options_to_sign`. With `user`, it must be that login's."""
    from fido2.webauthn import AuthenticationResponse

    try:
        given = AuthenticationResponse.from_dict(_read(answer))
        response, challenge = given.response, given.response.client_data.challenge
    except Exception as error:
        raise PasskeyNeeded("The passkey's answer cannot be read. Try again.") from error
    key = EnrolledKey.objects.filter(kind=KeyKind.PASSKEY, credential=given.raw_id.hex()).first()
    if key is None or user not in (None, key.user):
        raise PasskeyNeeded(f"This passkey is not enrolled {'for you' if user else 'here'}.")
    signature = {
        "passkey": key.id,
        "authenticator_data": response.authenticator_data.hex(),
        "client_data": response.client_data.hex(),
        "signature": response.signature.hex(),
    }
    if fault := signatures.fault_in(signature, challenge, key.public_key, relying_party()):
        raise PasskeyNeeded(f"The passkey's signature is not valid: {fault}.")
    if key not in passkeys_of(key.user):
        raise PasskeyNeeded("This passkey counts once another person has approved it.")
    return Assertion(key, challenge, signature)


def _read(answer: str) -> Any:
    if len(answer) > MAX_ANSWER_CHARS:
        raise ValueError("It is too long.")
    return json.loads(answer)
