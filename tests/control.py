"""A passkey in software, and a world's way into dual control."""

import json
import os
from datetime import date, timedelta

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from django_otp.oath import totp
from fido2 import webauthn
from fido2.cose import ES256
from fido2.utils import websafe_decode, websafe_encode

from auditing import files
from auditing.projections import links
from auditing.store import backdated, now
from settlements import ledger
from settlements.core.access import passkeys, second_factor
from settlements.core.access.models import Grant, User
from settlements.oversight.audits.authority import check_authority
from settlements.oversight.audits.scrutiny import Scrutiny
from tests.world import PARTIES, YEAR, World
from tests.worlds import built_once

ORIGIN = "http://localhost:8000"
LONG_AGO = now() - timedelta(days=100)
_FLAGS = webauthn.AuthenticatorData.FLAG


class SoftPasskey:
    """It answers as a browser does, with the JSON that `passkeys.js` sends."""

    def __init__(self):
        self.private, self.id = ec.generate_private_key(ec.SECP256R1()), os.urandom(16)

    def _answer(self, **response):
        name = websafe_encode(self.id)
        parts = {part: websafe_encode(value) for part, value in response.items()}
        return json.dumps({"id": name, "rawId": name, "type": "public-key", "response": parts})

    @staticmethod
    def _data(flags, credential=b""):
        return webauthn.AuthenticatorData.create(
            webauthn.sha256(b"localhost"), flags, 0, credential
        )

    def create(self, options, origin=ORIGIN):
        key = ES256.from_cryptography_key(self.private.public_key())
        credential = webauthn.AttestedCredentialData.create(bytes(16), self.id, key)
        data = self._data(_FLAGS.UP | _FLAGS.UV | _FLAGS.AT, credential)
        challenge = websafe_decode(options["challenge"])
        return self._answer(
            clientDataJSON=webauthn.CollectedClientData.create(
                "webauthn.create", challenge, origin
            ),
            attestationObject=webauthn.AttestationObject.create("none", data, {}),
        )

    def get(self, challenge, origin=ORIGIN, *, unlocked=True):
        """`challenge` is its bytes, or the options that hold it."""
        if isinstance(challenge, dict):
            challenge = websafe_decode(challenge["challenge"])
        client = webauthn.CollectedClientData.create("webauthn.get", challenge, origin)
        data = self._data(_FLAGS.UP | _FLAGS.UV if unlocked else _FLAGS.UP)
        signature = self.private.sign(data + client.hash, ec.ECDSA(hashes.SHA256()))
        return self._answer(clientDataJSON=client, authenticatorData=data, signature=signature)

    def enrol(self, user):
        login, challenge = User.objects.get(pk=user), passkeys.new_challenge()
        answer = self.create(passkeys.options_to_enrol(login, challenge))
        self.user, self.fingerprint = user, passkeys.enrol(login, challenge, answer).fingerprint
        return self

    def assertion(self, command, **given):
        return passkeys.read_assertion(self.get(command.challenge(actor=self.user, **given)))

    def sign(self, command, **given):
        """Give a command with this passkey's signature, and return its event's number."""
        return command.signed(self.assertion(command, **given))(actor=self.user, **given).seq


def enrol_authenticator(user):
    key = os.urandom(20)
    second_factor.enrol(User.objects.get(pk=user), key.hex(), f"{totp(key):06}")


def about(command, approval):
    """The arguments by which a command answers an approval request."""
    return {next(iter(command.parameters)): approval, "digest": ledger.digest_of(approval)}


def ready_for_dual_control(world):
    """Adds the login `commission2`, and gives everyone a name and an authenticator."""
    world.hire("commission2", "commission")
    ledger.amend_login(actor=world.admin, user=world.admin, name="Login admin", email="")
    for user in holders():
        if not second_factor.has_second_factor(User.objects.get(pk=user)):
            enrol_authenticator(user)
    return world


def holders():
    return list(
        Grant.objects.filter(revoked_seq=None).order_by("id").values_list("user", flat=True)
    )


def confirm_lists(users=None, passkeys=()):
    signers = {each.user: each for each in passkeys}
    for user in holders() if users is None else users:
        if user in signers:
            signers[user].sign(ledger.confirm_people, digest=ledger.people_digest(user))
        else:
            ledger.confirm_people(actor=user, digest=ledger.people_digest(user))


def under_dual_control(world, passkeys=()):
    ready_for_dual_control(world)
    confirm_lists(passkeys=passkeys)
    ledger.start_dual_control(actor=world.admin)
    return world


@built_once
def with_a_final_run():
    """A year of one month, under dual control since just before its final run at LONG_AGO."""
    with backdated(LONG_AGO):
        world = World(starts=dict.fromkeys(PARTIES, date(YEAR, 12, 1)))
        world.opened(late_interest_percent="7.3", hearing_days=10).forecast().authorised()
        return under_dual_control(world.banked().months([12])).final_run()


def findings():
    """What `verify` finds wrong with roles, passkeys and dual control."""
    checks = Scrutiny(links, files.get).checks().values()
    return [*check_authority(links()), *(each for check in checks for each in check())]
