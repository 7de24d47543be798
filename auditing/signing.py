"""Signing checkpoints with the ledger's key, which is a file and never in the database."""

import logging
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from django.conf import settings
from django.db import transaction
from django.db.models import Min, OuterRef, Q, Subquery

from auditing import sql
from auditing.chain import stamp
from auditing.checkpoints import Checkpoint, Keys, Reason, fingerprint, public_key_of
from auditing.disk import sync_folder, write_whole
from auditing.errors import SigningError
from auditing.locking import locked
from auditing.models import Event, StoredCheckpoint

logger = logging.getLogger(__name__)


def _read_key(path: Path, *, make: bool) -> Ed25519PrivateKey:
    try:
        if make and not path.exists():
            new = Ed25519PrivateKey.generate().private_bytes(
                serialization.Encoding.PEM,
                serialization.PrivateFormat.PKCS8,
                serialization.NoEncryption(),
            )
            write_whole(path, [new], secret=True, keep_first=True)
        key = serialization.load_pem_private_key(path.read_bytes(), None)
    except OSError as error:
        raise SigningError(f"The signing key {path} cannot be used: {error.strerror}.") from error
    except (ValueError, TypeError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PrivateKey):
        raise SigningError(f"{path} is not an Ed25519 private key in PEM, with no passphrase.")
    return key


def _authorisation_to_adopt() -> Path:
    path: Path = settings.ITC_HOME / "may-adopt-a-key"
    return path


def allow_adoption() -> None:
    """After a restore without the signing key, let the next signature introduce a new key."""
    _authorisation_to_adopt().touch()


def _takes_any_key() -> bool:
    is_signed = sql.fetch_one("SELECT 1 FROM auditing_storedcheckpoint LIMIT 1")
    return not is_signed or _authorisation_to_adopt().exists()


def _own_key(*, make: bool = False) -> Ed25519PrivateKey:
    """Reads the key from its file each time, so that a rotation needs no restart."""
    return _read_key(settings.ITC_SIGNING_KEY_FILE, make=make and settings.ITC_MAKES_SIGNING_KEY)


def _is_known(key: Ed25519PrivateKey) -> bool:
    row = sql.fetch_one(
        "SELECT 1 FROM auditing_storedcheckpoint WHERE %s IN (public_key, next_key) "
        "ORDER BY number DESC LIMIT 1",
        public_key_of(key),
    )
    return bool(row)


def _successor(key: Ed25519PrivateKey) -> str | None:
    row = sql.fetch_one(
        "SELECT next_key FROM auditing_storedcheckpoint WHERE reason = %s AND public_key = %s",
        Reason.ROTATION.value,
        public_key_of(key),
    )
    return row[0] if row else None


def signing_key(*, adopting: bool = False) -> Ed25519PrivateKey:
    """The ledger's key. An unknown one is refused: no verifier could tell it from a forger's."""
    adopting = adopting or _takes_any_key()
    path = settings.ITC_SIGNING_KEY_FILE
    if not adopting and not (path.exists() and _is_known(_own_key())):
        raise SigningError(
            f"{path} is {'not' if path.exists() else 'missing. It must hold'} this "
            "ledger's signing key. Put that there, or name it in ITC_SIGNING_KEY_FILE. If it is "
            "lost for good, run `itc-ledger keys --adopt`."
        )
    if successor := _successor(key := _own_key(make=True)):
        raise SigningError(
            f"The signing key {settings.ITC_SIGNING_KEY_FILE} was retired. Put its successor, "
            f"{fingerprint(successor)[:16]}, there, or finish with `itc-ledger keys --rotate`."
        )
    return key


def sign(reason: Reason, next_key: str | None = None) -> Checkpoint:
    """Record a checkpoint of the last event. Within a write, it stands or falls with that."""
    with locked():
        last = sql.fetch_one("SELECT seq, hash FROM auditing_event ORDER BY seq DESC LIMIT 1")
        if last is None:
            raise SigningError("There is no event to sign.")
        now = stamp(datetime.now(UTC))
        checkpoint = Checkpoint(
            seq=last[0], hash=last[1], at=now, reason=reason.value, next_key=next_key
        ).signed(signing_key(adopting=reason == Reason.ADOPTION))
        keep(checkpoint)
        transaction.on_commit(partial(_authorisation_to_adopt().unlink, missing_ok=True))
        # A log that leaves the machine is one more witness.
        extra = {"checkpoint": vars(checkpoint)}
        transaction.on_commit(partial(logger.info, "Signed a checkpoint", extra=extra))
    return checkpoint


def keep(checkpoint: Checkpoint) -> None:
    last = sql.fetch_one("SELECT MAX(number) FROM auditing_storedcheckpoint")
    sql.insert(StoredCheckpoint, vars(checkpoint) | {"number": ((last and last[0]) or 0) + 1})


def sign_daily() -> None:
    """Signs once a day (UTC), even with nothing new, to show that the history still stood."""
    with locked():
        daily = StoredCheckpoint.objects.filter(reason=Reason.DAILY)
        if not daily.filter(at__gte=datetime.now(UTC).date().isoformat()).exists():
            sign(Reason.DAILY)


def rotate() -> None:
    """Signs a new key with the old one. If it stops half way, the next call finishes it."""
    path: Path = settings.ITC_SIGNING_KEY_FILE
    draft = path.with_name(f"{path.name}.next")
    with locked():
        successor = _successor(_own_key() if draft.exists() else signing_key())
        new = public_key_of(_read_key(draft, make=True))
        if successor != new:
            sign(Reason.ROTATION, new)
    # Only once that is committed may the old key go.
    try:
        draft.replace(path)
        sync_folder(path.parent)
    except OSError as error:
        raise SigningError(f"{draft} cannot be moved to {path}: {error.strerror}.") from error


def own_fingerprint() -> str:
    return fingerprint(public_key_of(_own_key()))


def with_hashes() -> Iterator[tuple[Checkpoint, str | None]]:
    """Every checkpoint in the order of signing, with the hash that its event has now."""
    found = Subquery(Event.objects.filter(seq=OuterRef("seq")).values("hash"))
    for row in StoredCheckpoint.objects.annotate(found=found).order_by("number").iterator():
        yield row.checkpoint, row.found


def known_keys() -> Keys:
    """The keys that the checkpoints name. No signature is checked here."""
    firsts = StoredCheckpoint.objects.values("public_key").annotate(first=Min("number"))
    telling = Q(number__in=firsts.values("first")) | Q(reason=Reason.ROTATION)
    found = Keys()
    for row in StoredCheckpoint.objects.filter(telling).order_by("number"):
        found.admit(row.checkpoint)
    return found


def covering(seq: int) -> Checkpoint | None:
    """The first checkpoint at or after an event."""
    row = StoredCheckpoint.objects.filter(seq__gte=seq).order_by("seq", "number").first()
    return row.checkpoint if row else None
