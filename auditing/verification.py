"""Checks of the store. Each yields its findings, and none where all is well."""

from collections.abc import Iterator, Sequence

from django.db import connection

from auditing import checkpoints, files, signing, triggers
from auditing.chain import check_chain, files_of
from auditing.checkpoints import Kept, Keys, check_checkpoints, check_key, seq_of
from auditing.errors import HistoryError
from auditing.models import Event, StoredCheckpoint, StoredFile
from auditing.projections import links
from auditing.replay import differences_from_replay


def check_events() -> Iterator[str]:
    return check_chain(links())


def check_signatures() -> Iterator[str]:
    return check_checkpoints(signing.with_hashes(), Keys())


def check_kept(kept: Sequence[Kept]) -> Iterator[str]:
    for each in kept:
        found = Event.objects.filter(seq=seq_of(each)).values_list("hash", flat=True).first()
        yield from checkpoints.check_kept(each, found)


def check_lineage(fingerprint: str) -> Iterator[str]:
    last = StoredCheckpoint.objects.order_by("number").last()
    return check_key(fingerprint, last.checkpoint if last else None, signing.known_keys())


def check_files() -> Iterator[str]:
    referenced: dict[str, int] = {}
    for link in links():
        for digest in files_of(link):
            referenced.setdefault(digest, link.envelope.seq)
    unreferenced = set(StoredFile.objects.values_list("sha256", flat=True)) - set(referenced)
    for digest in [*referenced, *sorted(unreferenced)]:
        try:
            files.check(digest)
        except HistoryError as error:
            place = f"Event {referenced[digest]}" if digest in referenced else "No event"
            yield f"{place}: {error}"


def check_triggers() -> Iterator[str]:
    for name in triggers.missing(connection):
        yield f"The trigger {name} is missing, off or altered. `itc-ledger rebuild` restores it."


def check_projections() -> Iterator[str]:
    try:
        if tables := differences_from_replay():
            yield (
                f"A replay differs from {', '.join(tables)}. Either a table was changed, or events "
                "were cut off the end. Keep a copy and check the last hash before you rebuild."
            )
    except HistoryError as error:
        yield str(error)
