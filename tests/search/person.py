"""What the one person knows and holds, and how they give a command with it."""

from dataclasses import dataclass, field, replace
from datetime import datetime

from django_otp.oath import totp

from settlements.core.access import second_factor
from settlements.core.access.models import Authenticator, User
from settlements.oversight.permissions.gate import Gate
from settlements.oversight.permissions.viewer import Viewer
from tests.control import SoftPasskey
from tests.search.scene import BUILT_AT, WALKS_START_AT

MAILBOX = "one.person@example.org"


@dataclass(frozen=True)
class Secrets:
    """What the person has of one login. A reset of the password alone gives no second factor."""

    # As it is stored. The person holds the login for as long as that stays the same.
    password: str = ""
    link_token: str = ""
    authenticator_key: bytes = b""
    passkey: SoftPasskey | None = None
    held_pass: str = ""

    @property
    def has_second_factor(self):
        return bool(self.authenticator_key or self.passkey)


@dataclass
class Person:
    own: str
    name: str
    # Whether they can also run `itc-ledger reset` on the server.
    is_operator: bool
    # Whether the logins that they make have their own name and address, or made-up ones.
    is_blatant: bool
    secrets: dict[str, Secrets] = field(default_factory=dict)
    now: datetime = WALKS_START_AT
    last_lockout_at: datetime = BUILT_AT

    @classmethod
    def of(cls, username, **traits):
        User.objects.filter(username=username).update(email=MAILBOX)
        login = User.objects.get(username=username)
        person, key = cls(str(login.pk), login.name, **traits), second_factor.device_of(login)
        person.learn(login, password=login.password, authenticator_key=key.bin_key)
        return person

    def copy(self):
        return replace(self, secrets=dict(self.secrets))

    def secrets_of(self, login):
        return self.secrets.get(str(login.pk), Secrets())

    def learn(self, login, **more):
        self.secrets[str(login.pk)] = replace(self.secrets_of(login), **more)

    def holds(self, login):
        return self.secrets_of(login).password == login.password

    def code_for(self, login):
        """The next code, if the login's authenticator is the person's. They never guess one."""
        key, device = self.secrets_of(login).authenticator_key, second_factor.device_of(login)
        if device is None or device.bin_key != key:
            return ""
        # A code works once. This stands for waiting half a minute for the next.
        Authenticator.objects.filter(pk=device.pk).update(last_t=-1)
        return f"{totp(key):06}"

    def give(self, login, command, arguments):
        """Give a command as the portal does. A login that waits gets as far as the command."""
        held = self.secrets_of(login)
        gate = Gate(Viewer.of(login, even_waiting=True), command, held.held_pass, arguments)
        if held.passkey and gate.own_passkeys and (options := gate.passkey_options(arguments)):
            receipt = gate.give(arguments, passkey=held.passkey.get(options))
        else:
            receipt = gate.give(arguments, code=self.code_for(login) if gate.needs_code() else "")
        self.learn(login, held_pass=gate.held_pass)
        return receipt
