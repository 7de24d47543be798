"""Signed checkpoints, and the keys that they show. Checking them needs no database."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Self

import msgspec
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from auditing.chain import Link, canonical, sha256

CHECKPOINT_FORMAT = "itc-ledger checkpoint 1"


class Reason(StrEnum):
    RECEIPT = "receipt"
    SETTLEMENT = "settlement"
    DECISION = "decision"
    DAILY = "daily"
    EXPORT = "export"
    ROTATION = "rotation"
    ADOPTION = "adoption"


def public_key_of(key: Ed25519PrivateKey) -> str:
    return key.public_key().public_bytes_raw().hex()


def fingerprint(public_key: str) -> str:
    return sha256(bytes.fromhex(public_key))


def pem(public_key: str) -> bytes:
    key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(public_key))
    return key.public_bytes(Encoding.PEM, PublicFormat.SubjectPublicKeyInfo)


@dataclass(frozen=True, kw_only=True)
class Signed:
    """A signed claim that event `seq` has this `hash`, which covers all events before it too."""

    # This is signed too, so that one kind of claim cannot pass for another.
    format: str
    seq: int
    hash: str
    at: str
    public_key: str = ""
    signature: str = ""

    def _message(self) -> bytes:
        return canonical({k: v for k, v in vars(self).items() if k != "signature"}).encode()

    def signed(self, key: Ed25519PrivateKey) -> Self:
        named = replace(self, public_key=public_key_of(key))
        return replace(named, signature=key.sign(named._message()).hex())

    @property
    def is_genuine(self) -> bool:
        try:
            key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(self.public_key))
            key.verify(bytes.fromhex(self.signature), self._message())
        except (InvalidSignature, ValueError, TypeError):
            return False
        return True

    @property
    def text(self) -> bytes:
        return msgspec.json.encode(self, order="sorted") + b"\n"


@dataclass(frozen=True, kw_only=True)
class Checkpoint(Signed):
    format: str = CHECKPOINT_FORMAT
    reason: str
    # In a rotation: the public key that takes over. The signing key is then retired.
    next_key: str | None = None


# Evidence kept outside the ledger: a checkpoint, a manifest, or the event in a receipt.
Kept = Signed | Link


@dataclass
class Key:
    public_key: str
    fingerprint: str
    # The ledger's last event when this key first signed, or took over from another.
    since_seq: int
    # The fingerprint of the key that handed over to it. Null for one that none vouches for.
    endorsed_by: str | None
    retired_seq: int | None = None


@dataclass
class Keys:
    """The keys that a run of checkpoints shows, in their order."""

    by_public_key: dict[str, Key] = field(default_factory=dict)

    def __iter__(self) -> Iterator[Key]:
        return iter(self.by_public_key.values())

    def _met(self, public_key: str, seq: int, endorsed_by: str | None = None) -> Key:
        if public_key not in self.by_public_key:
            key = Key(public_key, fingerprint(public_key), seq, endorsed_by)
            self.by_public_key[public_key] = key
        return self.by_public_key[public_key]

    def admit(self, signed: Signed) -> bool:
        """Notes the signer and any rotation. Returns False if the key had been retired by then."""
        key, next_key = self._met(signed.public_key, signed.seq), getattr(signed, "next_key", None)
        if key.retired_seq is not None and (signed.seq > key.retired_seq or next_key):
            return False
        if next_key:
            key.retired_seq = signed.seq
            self._met(next_key, signed.seq, key.fingerprint)
        return True

    def lineage(self, public_key: str) -> list[str]:
        """A key's fingerprint, then that of the key which handed over to it, and so on."""
        endorsers, found = {e.fingerprint: e.endorsed_by for e in self}, [fingerprint(public_key)]
        while earlier := endorsers.get(found[-1]):
            found.append(earlier)
        return found

    def described(self) -> list[str]:
        def origin(position: int, key: Key) -> str:
            if key.endorsed_by:
                return f", handed over to by {key.endorsed_by[:16]}"
            return ". No earlier key vouches for it: ask the operator why" if position else ""

        return [
            f"Key {key.fingerprint}, from event {key.since_seq}{origin(position, key)}."
            for position, key in enumerate(self)
        ]


def check_signed(signed: Signed, found_hash: str | None, name: str) -> Iterator[str]:
    """Checks a signature, and its hash against the event's `found_hash` (None if it is gone)."""
    place = f"Event {signed.seq}"
    if not signed.is_genuine:
        yield f"{place}: the signature of {name} is not valid."
    elif found_hash is None:
        yield (
            f"{place} is not there, though {name} was signed for it at {signed.at}. Events were "
            "removed, or this is an older copy."
        )
    elif found_hash != signed.hash:
        yield (
            f"{place} differs from {name}, which was signed at {signed.at}. The history up to "
            "there was rewritten, or this is another ledger."
        )


def check_kept(kept: Kept, found_hash: str | None) -> Iterator[str]:
    if isinstance(kept, Signed):
        yield from check_signed(kept, found_hash, "the checkpoint that you kept")
        return
    is_intact = sha256((kept.payload or "").encode()) == kept.envelope.payload_sha256
    if not (is_intact and kept.envelope.hash == kept.hash == found_hash):
        yield f"Event {kept.envelope.seq} is not the event that your receipt shows."


def seq_of(kept: Kept) -> int:
    return kept.seq if isinstance(kept, Signed) else kept.envelope.seq


def check_checkpoints(signed: Iterable[tuple[Checkpoint, str | None]], keys: Keys) -> Iterator[str]:
    """Checks checkpoints in the order of signing, each paired with the hash of its event."""
    for checkpoint, found_hash in signed:
        findings = list(check_signed(checkpoint, found_hash, "a checkpoint"))
        yield from findings
        if (not findings or checkpoint.is_genuine) and not keys.admit(checkpoint):
            yield f"Event {checkpoint.seq}: its checkpoint is signed by a key that was retired."


def check_key(wanted: str, last: Signed | None, keys: Keys) -> Iterator[str]:
    if last is None:
        yield "Nothing is signed."
    elif wanted not in (lineage := keys.lineage(last.public_key)):
        yield f"The last signature is by {lineage[0]}, to which that key never handed over."
