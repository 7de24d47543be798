"""Replaying the events into temporary copies of the projections, while the ledger is in use."""

import hashlib
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.core.exceptions import ObjectDoesNotExist
from django.db import Error, IntegrityError, connection, transaction

from auditing import sql
from auditing.chain import check_chain
from auditing.connections import read_snapshot
from auditing.errors import HistoryError
from auditing.locking import locked, require_unlocked
from auditing.models import Event
from auditing.projections import links, project, projection_models
from auditing.store import last_seq

_EVENTS_AT_ONCE = 500
_FEW_EVENTS = 20
_FOREIGN_KEY = re.compile(r' REFERENCES "\w+" \("\w+"\) DEFERRABLE INITIALLY DEFERRED')


def replay(after_seq: int = 0) -> int:
    """Apply the later events to the projections. Returns the last one's number."""
    require_unlocked("Replaying")
    return _apply_after(after_seq)


def _apply_after(seq: int) -> int:
    while page := list(Event.objects.filter(seq__gt=seq).order_by("seq")[:_EVENTS_AT_ONCE]):
        for event in page:
            try:
                project(event)
            except (HistoryError, ObjectDoesNotExist, IntegrityError, ValueError) as error:
                raise HistoryError(f"Event {event.seq} cannot be replayed: {error}") from error
        seq = page[-1].seq
    return seq


def differences_from_replay() -> list[str]:
    """The projections that a replay would change. Nothing is kept."""
    with read_snapshot():
        before = fingerprints()
        _make_copies()
        replay()
        after = fingerprints()
        transaction.set_rollback(True)
    return [table for table in before if before[table] != after[table]]


def rebuild() -> int:
    """Replace every projection by a replay, in one transaction. Returns the number of events.

    Only the last step takes the lock: it adds the few events that came while it waited for that,
    and moves the rows over.
    """
    _restore_dropped_tables()
    if broken := next(check_chain(links()), None):
        raise HistoryError(f"{broken} A damaged history is not replayed.")
    real, seq = _real_schema(), 0
    with _copies():
        while True:
            with read_snapshot():
                seq = replay(seq)
            with locked():
                if last_seq() - seq <= _FEW_EVENTS:
                    seq = _apply_after(seq)
                    _move_rows(real)
                    return seq


def fingerprints() -> dict[str, str]:
    """A digest of the rows of each projection."""
    found = {}
    for model in projection_models():
        digest = hashlib.sha256()
        for row in model.objects.order_by("pk").values_list().iterator():
            digest.update(repr(row).encode())
        found[model._meta.db_table] = digest.hexdigest()
    return found


def _tables() -> list[str]:
    return [model._meta.db_table for model in projection_models()]


def _restore_dropped_tables() -> None:
    tables = connection.introspection.table_names()
    if dropped := [model for model in projection_models() if model._meta.db_table not in tables]:
        with connection.schema_editor() as editor:
            for model in dropped:
                editor.create_model(model)


def _real_schema() -> str:
    if connection.vendor == "sqlite":
        return "main"
    return str(sql.fetch_all("SELECT quote_ident(current_schema())")[0][0])


def _temporary_schema() -> str:
    return "temp" if connection.vendor == "sqlite" else "pg_temp"


def _make_copies() -> None:
    """Makes empty temporary tables, which projectors then find in place of the real ones."""
    if connection.vendor == "postgresql":
        statements = [f'CREATE TEMP TABLE "{t}" (LIKE "{t}" INCLUDING ALL)' for t in _tables()]
    else:
        tables = set(_tables())
        schema = sql.fetch_all("SELECT tbl_name, type, sql FROM sqlite_master ORDER BY type DESC")
        statements = [
            _FOREIGN_KEY.sub("", text).replace("CREATE TABLE", "CREATE TEMP TABLE", 1)
            for table, kind, text in schema
            if table in tables and text and kind in ("table", "index")
        ]
    with connection.cursor() as cursor:
        for statement in statements:
            cursor.execute(statement)


@contextmanager
def _copies() -> Iterator[None]:
    try:
        _make_copies()
        yield
    finally:
        # If the connection is lost, so are they.
        with suppress(Error), connection.cursor() as cursor:
            for table in _tables():
                cursor.execute(f'DROP TABLE IF EXISTS {_temporary_schema()}."{table}"')


def _move_rows(real: str) -> None:
    with connection.cursor() as cursor:
        # Foreign keys are checked at commit, so the order of the tables does not matter.
        for table in _tables():
            cursor.execute(f'DELETE FROM {real}."{table}"')
            # Without a WHERE, SQLite copies by a short cut that miscounts deferred foreign keys.
            cursor.execute(f'INSERT INTO {real}."{table}" SELECT * FROM "{table}" WHERE true')
