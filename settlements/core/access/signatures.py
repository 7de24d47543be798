"""What a passkey signs for an approval, and how its signature is checked. It needs no Django.

docs/export-format.md specifies both.
"""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from auditing.chain import canonical, sha256
from auditing.payloads import RESERVED

if TYPE_CHECKING:
    from fido2.server import Fido2Server

FIELD = "passkey_signature"
FORMAT = "itc-ledger approval 1"
# These follow from when an event is recorded, which nobody knows while they approve it.
_SET_WHEN_RECORDED = {*RESERVED, "as_of_seq", "charged_on", "reversed_on"}
# ES256, EdDSA and RS256, which between them every authenticator offers.
_ALGORITHMS = (-7, -8, -257)

# A signature as an event holds it.
Signature = dict[str, Any]


def substance_of(stored: Mapping[str, Any]) -> dict[str, Any]:
    """Give the part of a payload that its author decides. A new request's id is not part of it."""
    left_out = _SET_WHEN_RECORDED | ({"subject"} if "subject_file" in stored else set())
    return {name: value for name, value in stored.items() if name not in left_out}


def challenge_for(
    actor: str, event_type: str, stored: Mapping[str, Any], after: int, after_hash: str
) -> bytes:
    """Derive a challenge from an act, and from the history up to the event `after`."""
    act = {"actor": actor, "type": event_type, "payload": substance_of(stored)}
    text = canonical({"format": FORMAT, "after_hash": after_hash, **act})
    return f"{after}:{sha256(text.encode())}".encode()


def relying_party(site: str, is_origin: Callable[[str], bool] | None = None) -> "Fido2Server":
    """Make the library's server. By default it takes any secure origin on exactly that host."""
    # Here, since most processes never need it and it is slow to import.
    from fido2.rpid import verify_rp_id
    from fido2.server import Fido2Server, reject_cross_origin
    from fido2.webauthn import PublicKeyCredentialRpEntity

    def is_on_site(origin: str) -> bool:
        is_secure = urlsplit(origin).hostname == site and verify_rp_id(site, origin)
        return is_secure and (is_origin is None or is_origin(origin))

    return Fido2Server(
        PublicKeyCredentialRpEntity(name="ITC Ledger", id=site),
        verify_origin=is_on_site,
        allowed_algorithms=_ALGORITHMS,
        verify_top_origin=reject_cross_origin,
    )


def fault_in(signature: Signature, challenge: bytes, public_key: str, party: "Fido2Server") -> str:
    """Say what is wrong with a signature, if anything. Its owner must have unlocked the passkey."""
    from fido2 import cbor, webauthn
    from fido2.cose import CoseKey

    verified = webauthn.UserVerificationRequirement.REQUIRED
    try:
        cose: Any = cbor.decode(bytes.fromhex(public_key))
        key = webauthn.AttestedCredentialData.create(bytes(16), b"id", CoseKey.parse(cose))
        response = webauthn.AuthenticatorAssertionResponse(
            client_data=webauthn.CollectedClientData(bytes.fromhex(signature["client_data"])),
            authenticator_data=webauthn.AuthenticatorData(
                bytes.fromhex(signature["authenticator_data"])
            ),
            signature=bytes.fromhex(signature["signature"]),
        )
        _, state = party.authenticate_begin(user_verification=verified, challenge=challenge)
        answer = webauthn.AuthenticationResponse(raw_id=b"id", response=response)
        party.authenticate_complete(state, [key], answer)
    except Exception as error:
        # The bytes come from outside, and the library's parsers raise errors of many kinds.
        return f"{error}".rstrip(".") or type(error).__name__
    return ""
