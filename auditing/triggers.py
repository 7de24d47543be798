"""Triggers by which the database itself keeps events, files and checkpoints append-only."""

from collections.abc import Iterator

from django.db import transaction
from django.db.backends.base.base import BaseDatabaseWrapper

from auditing.chain import NO_HASH

EVENTS = "auditing_event"
FILES = "auditing_storedfile"
BLOCKS = "auditing_storedblock"
CHECKPOINTS = "auditing_storedcheckpoint"
KEYS = {EVENTS: "seq", FILES: "sha256", BLOCKS: "key", CHECKPOINTS: "number"}
REFUSAL = "the ledger is append-only"
OFF_CHAIN = "an event must follow the last one"
_IS_OFF_CHAIN = (
    f"NEW.seq <> COALESCE((SELECT MAX(seq) FROM {EVENTS}), 0) + 1 OR NEW.prev <> "
    f"COALESCE((SELECT hash FROM {EVENTS} WHERE seq = NEW.seq - 1), '{NO_HASH}')"
)
_RAISE = "RAISE integrity_constraint_violation USING MESSAGE ="
_POSTGRESQL_FUNCTIONS = {
    "auditing_refuse": f"BEGIN {_RAISE} '{REFUSAL}'; END",
    "auditing_follow": (
        f"BEGIN IF {_IS_OFF_CHAIN} THEN {_RAISE} '{OFF_CHAIN}'; END IF; RETURN NEW; END"
    ),
}


def definitions(vendor: str) -> Iterator[tuple[str, str, str]]:
    if vendor == "postgresql":
        for table in KEYS:
            when = f"BEFORE DELETE OR UPDATE OR TRUNCATE ON {table} FOR EACH STATEMENT"
            yield f"{table}_no_change", table, f"{when} EXECUTE FUNCTION auditing_refuse()"
        when = f"BEFORE INSERT ON {EVENTS} FOR EACH ROW"
        yield f"{EVENTS}_follows", EVENTS, f"{when} EXECUTE FUNCTION auditing_follow()"
        return
    refuse = f"BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END"
    for table, key in KEYS.items():
        yield f"{table}_no_update", table, f"BEFORE UPDATE ON {table} {refuse}"
        yield f"{table}_no_delete", table, f"BEFORE DELETE ON {table} {refuse}"
        # INSERT OR REPLACE deletes without firing a trigger, unless the connection asks for it.
        taken = f"EXISTS (SELECT 1 FROM {table} WHERE {key} = NEW.{key} OR rowid = NEW.rowid)"
        yield f"{table}_no_replace", table, f"BEFORE INSERT ON {table} WHEN {taken} {refuse}"
    abort = f"BEGIN SELECT RAISE(ABORT, '{OFF_CHAIN}'); END"
    yield f"{EVENTS}_follows", EVENTS, f"BEFORE INSERT ON {EVENTS} WHEN {_IS_OFF_CHAIN} {abort}"


def missing(connection: BaseDatabaseWrapper) -> list[str]:
    """The triggers that are absent, switched off, or not as defined here."""
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(
                "SELECT pg_get_triggerdef(t.oid, true), proname, prosrc FROM pg_trigger t "
                "JOIN pg_proc p ON p.oid = tgfoid WHERE tgenabled = 'A'"
            )
            rows = cursor.fetchall()
            present = {text for text, name, body in rows if _POSTGRESQL_FUNCTIONS.get(name) == body}
        else:
            cursor.execute("SELECT sql FROM sqlite_master WHERE type = 'trigger'")
            present = {text for (text,) in cursor.fetchall()}
    return [
        name
        for name, _, definition in definitions(connection.vendor)
        if f"CREATE TRIGGER {name} {definition}" not in present
    ]


def install(connection: BaseDatabaseWrapper) -> None:
    tables, absent = connection.introspection.table_names(), missing(connection)
    with transaction.atomic(using=connection.alias), connection.cursor() as cursor:
        for name, table, definition in definitions(connection.vendor):
            if name not in absent or table not in tables:
                continue
            if connection.vendor == "postgresql":
                for function, body in _POSTGRESQL_FUNCTIONS.items():
                    cursor.execute(
                        f"CREATE OR REPLACE FUNCTION {function}() RETURNS trigger "
                        f"LANGUAGE plpgsql AS $${body}$$"
                    )
                cursor.execute(f"CREATE OR REPLACE TRIGGER {name} {definition}")
                # An ordinary trigger sleeps while session_replication_role is "replica".
                cursor.execute(f"ALTER TABLE {table} ENABLE ALWAYS TRIGGER {name}")
            else:
                cursor.execute(f"DROP TRIGGER IF EXISTS {name}")
                cursor.execute(f"CREATE TRIGGER {name} {definition}")
