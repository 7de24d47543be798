"""Filling an empty database from an export that has been verified."""

from msgspec.structs import asdict

from auditing import files, signing, sql
from auditing.errors import HistoryError
from auditing.exports import layout
from auditing.exports.reading import Export
from auditing.locking import locked
from auditing.models import Event
from auditing.replay import replay


def restore(export: Export) -> int:
    """Restores all events or none into an empty ledger, and returns their number."""
    with locked(maintenance=True):
        for digest in export.under(layout.FILES):
            if files.put(export.read(layout.FILES + digest)) != digest:
                raise HistoryError(f"the file {digest} changed while it was read.")
        for link in export.links():
            sql.insert(Event, asdict(link.envelope) | {"payload": link.payload, "hash": link.hash})
        for checkpoint in export.checkpoints():
            signing.keep(checkpoint)
        return replay()
