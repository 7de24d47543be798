import re
import uuid
from enum import StrEnum

from django.contrib.auth.models import AbstractUser
from django.db import models
from django.utils import timezone
from django_otp.plugins.otp_totp.models import TOTPDevice

from auditing.chain import sha256
from auditing.models import Projection
from settlements.core.access.encryption import decrypt, encrypt
from settlements.core.roles import Role
from settlements.core.wording import short_fingerprint

TOKEN_ID_CHARS = 16


class User(AbstractUser):
    """A login. Personal data stays here; events hold only the id. It gives no right by itself."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    name = models.CharField(max_length=200, blank=True)
    mail_notices = models.BooleanField(default=True)
    # The last event whose notice was read, and the last whose notice was mailed.
    notices_read_seq = models.BigIntegerField(default=0)
    notices_mailed_seq = models.BigIntegerField(default=0)
    reset_mailed_at = models.DateTimeField(null=True, blank=True)

    @property
    def shown_name(self) -> str:
        return self.name or self.username


class Token(models.Model):
    """A bearer token of a login, kept as its digest."""

    sha256 = models.CharField(max_length=64, primary_key=True)
    user = models.ForeignKey(User, on_delete=models.CASCADE)
    name = models.CharField(max_length=200, default="")
    created_at = models.DateTimeField(default=timezone.now)
    expires_at = models.DateTimeField(null=True)
    revoked_at = models.DateTimeField(null=True)

    @property
    def id(self) -> str:
        return self.sha256[:TOKEN_ID_CHARS]

    @property
    def is_active(self) -> bool:
        return not self.revoked_at and not (self.expires_at and self.expires_at <= timezone.now())

    @property
    def state(self) -> str:
        if self.is_active:
            return "active"
        return "revoked" if self.revoked_at else "expired"


class Authenticator(TOTPDevice):  # type: ignore[misc]
    """django-otp's device, whose column `key` holds the key encrypted for its login."""

    class Meta:
        proxy = True

    @property
    def bin_key(self) -> bytes:
        """The decrypted key. Raises Undecryptable."""
        return bytes.fromhex(self.key) if self.is_plain else decrypt(self.key, self.purpose)

    @property
    def is_plain(self) -> bool:
        """Whether `key` is still unencrypted, as when it comes from django-otp or a backup."""
        return re.fullmatch(r"([0-9a-fA-F]{2})+", self.key) is not None

    @property
    def purpose(self) -> str:
        return f"authenticator of {self.user_id}"

    @property
    def fingerprint(self) -> str:
        """The key's digest. The key has 160 random bits, so this does not give it away."""
        return sha256(self.bin_key)

    def encrypt_key(self) -> None:
        self.key = encrypt(self.bin_key, self.purpose)


class RequestCount(models.Model):
    """How often one address has done one limited thing, in a window that ends at a Unix time."""

    id = models.CharField(max_length=100, primary_key=True)
    count = models.IntegerField()
    ends_at_s = models.BigIntegerField()


class Ledger(Projection):
    id = models.BigIntegerField(primary_key=True)
    demo = models.CharField(max_length=64, null=True)
    dual_control_seq = models.BigIntegerField(null=True)
    # The event from which terms and logins are approved with passkeys.
    passkeys_seq = models.BigIntegerField(null=True)
    # Under dual control: when a login last lost its power.
    power_lost_at = models.DateTimeField(null=True)


class Grant(Projection):
    id = models.BigIntegerField(primary_key=True)
    user = models.CharField(max_length=64, db_index=True)
    role = models.CharField(max_length=20)
    organisation = models.CharField(max_length=16)
    revoked_seq = models.BigIntegerField(null=True)

    @property
    def holder(self) -> str:
        return Role(self.role).named(self.organisation)

    @property
    def title(self) -> str:
        return Role(self.role).titled(self.organisation)


class WaitingLogin(Projection):
    """Under dual control: a login that has no power until another person approves it."""

    user = models.CharField(max_length=64, primary_key=True)
    # The first change that is not approved.
    since_seq = models.BigIntegerField()
    # The ids of all who have made such a change, with spaces between. None of them may approve.
    changed_by = models.TextField()


class KeyKind(StrEnum):
    AUTHENTICATOR = "authenticator"
    PASSKEY = "passkey"


class EnrolledKey(Projection):
    """A second factor that a login holds now."""

    id = models.BigIntegerField(primary_key=True)
    user = models.CharField(max_length=64, db_index=True)
    kind = models.CharField(max_length=16)
    fingerprint = models.CharField(max_length=64)
    # Under dual control, a new key counts once another person has approved it.
    is_approved = models.BooleanField()
    # These three are empty for an authenticator.
    credential = models.TextField(default="")
    public_key = models.TextField(default="")
    site = models.TextField(default="")

    @property
    def name(self) -> str:
        return f"{self.kind} {short_fingerprint(self.fingerprint)}"
