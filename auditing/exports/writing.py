"""Writing an export as a stream. It checks nothing: a damaged history goes out as evidence."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Protocol

from msgspec.structs import replace

from auditing import files, signing
from auditing.chain import Link, files_of
from auditing.checkpoints import Keys, Reason, pem
from auditing.exports import layout
from auditing.locking import locked
from auditing.models import StoredCheckpoint, StoredFile
from auditing.projections import links
from auditing.zips import Member, zipped

_EVENTS_AT_ONCE = 500


class View(Protocol):
    """What one party may see."""

    @property
    def name(self) -> str: ...

    def payloads(self, page: list[Link]) -> set[int]: ...

    def files(self, link: Link) -> Iterable[str]:
        """The files that the party may see, of an event whose payload it may see."""


@dataclass
class _Tally:
    shown: set[str]
    referenced: set[str] = field(default_factory=set)
    withheld_payloads: int = 0


def export(view: View | None = None) -> tuple[int, Iterator[bytes]]:
    """Signs the last event now. Returns its number, and a zip that is built as it is read."""
    with locked():
        head, key = signing.sign(Reason.EXPORT), signing.signing_key()
        last_number = StoredCheckpoint.objects.latest("number").number
    # A file stored from now on may come along. No event refers to it, so it does no harm.
    tally = _Tally(set(() if view else StoredFile.objects.values_list("sha256", flat=True)))
    keys, signatures = Keys(), hashlib.sha256()

    def checkpoints() -> Iterator[bytes]:
        for row in StoredCheckpoint.objects.filter(number__lte=last_number).order_by("number"):
            signatures.update(row.signature.encode())
            if row.checkpoint.is_genuine:
                keys.admit(row.checkpoint)
            yield row.checkpoint.text

    def members() -> Iterator[Member]:
        yield layout.EVENTS, _events(head.seq, view, tally)
        yield layout.CHECKPOINTS, checkpoints()
        for each in keys:
            yield f"{layout.KEYS}{each.fingerprint}.pem", [pem(each.public_key)]
        for digest in sorted(tally.shown):
            if (content := files.unchecked([digest]).get(digest)) is not None:
                yield layout.FILES + digest, [content]
        manifest = layout.Manifest(
            seq=head.seq,
            hash=head.hash,
            at=head.at,
            party=view.name if view else None,
            withheld_payloads=tally.withheld_payloads,
            withheld_files=tuple(sorted(tally.referenced - tally.shown)),
            files_sha256=layout.digest_of_names(tally.shown),
            checkpoints_sha256=signatures.hexdigest(),
        )
        yield layout.MANIFEST, [manifest.signed(key).text]

    return head.seq, zipped(members())


def _events(last_seq: int, view: View | None, tally: _Tally) -> Iterator[bytes]:
    history = links(last_seq)
    while page := list(islice(history, _EVENTS_AT_ONCE)):
        if view:
            seen = view.payloads(page)
            page = [e if e.envelope.seq in seen else replace(e, payload=None) for e in page]
            for link in page:
                if link.payload is None:
                    tally.withheld_payloads += 1
                elif referenced := files_of(link):
                    tally.referenced.update(referenced)
                    tally.shown.update(view.files(link))
        yield b"".join(map(layout.line_of, page))
