"""Plain SQL for what the ORM is slow at: the statements in every write, many rows, and files."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from itertools import chain, islice
from typing import Any, ParamSpec

from django.core.exceptions import EmptyResultSet
from django.db import connection, models

Arguments = ParamSpec("Arguments")

# PostgreSQL's codes for a wait that ran out, and for a session that it ended as idle.
LOCK_NOT_AVAILABLE = "55P03"
IDLE_TOO_LONG = "25P03"
_ROWS_AT_ONCE = 500


def fetch_one(statement: str, *values: Any) -> tuple[Any, ...] | None:
    with connection.cursor() as cursor:
        cursor.execute(statement, values)
        row: tuple[Any, ...] | None = cursor.fetchone()
    return row


def fetch_all(statement: str, *values: Any) -> list[Any]:
    with connection.cursor() as cursor:
        cursor.execute(statement, values)
        rows: list[Any] = cursor.fetchall()
    return rows


def compiled_once(
    build: Callable[Arguments, models.QuerySet[Any, Any]],
) -> Callable[Arguments, list[Any]]:
    """Run a query whose SQL is kept, as the ORM takes longer to write it than the database to run.

    `build` must depend on its arguments alone. Rows come as the driver gives them, with no
    conversion of dates or JSON.
    """
    compiled = lru_cache(256)(lambda *args, **kw: build(*args, **kw).query.sql_with_params())

    def fetch(*args: Any, **kwargs: Any) -> list[Any]:
        try:
            statement, values = compiled(*args, **kwargs)
        except EmptyResultSet:
            return []
        return fetch_all(statement, *values)

    return fetch


def insert(model: type[models.Model], row: Mapping[str, Any]) -> None:
    with connection.cursor() as cursor:
        cursor.execute(_insertion(model, row), list(row.values()))


def insert_many(model: type[models.Model], rows: Iterable[Mapping[str, Any]]) -> None:
    """Inserts rows quickly. Every row must have the same columns, in the same order."""
    if (first := next(rest := iter(rows), None)) is None:
        return
    values = (tuple(row.values()) for row in chain([first], rest))
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {_target(model, first)} FROM STDIN") as copy:
                for each in values:
                    copy.write_row(each)
        else:
            # Not executemany, which gives the interpreter up to other threads after every row,
            # and not Django's cursor, which is slow to rewrite so many placeholders.
            while batch := list(islice(values, _ROWS_AT_ONCE)):
                statement = _insertion(model, first, len(batch)).replace("%s", "?")
                connection.connection.execute(statement, list(chain(*batch)))


def _insertion(model: type[models.Model], columns: Collection[str], rows: int = 1) -> str:
    places = f"({', '.join(['%s'] * len(columns))})"
    return f"INSERT INTO {_target(model, columns)} VALUES {', '.join([places] * rows)}"


def _target(model: type[models.Model], columns: Collection[str]) -> str:
    names = ", ".join(f'"{name}"' for name in columns)
    return f"{model._meta.db_table} ({names})"


def as_bytes(column: str) -> str:
    """SQLite lets any column hold text, and a damaged row must still come back as bytes."""
    return f"CAST({column} AS {connection.data_types['BinaryField']})"


@contextmanager
def binary_cursor() -> Iterator[Any]:
    """A cursor that sends and fetches bytes as they are.

    Django's own writes them into the statement as hex, which PostgreSQL cannot parse over 256 MiB.
    """
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            # Imported here, to spare a ledger on SQLite a tenth of a second.
            import psycopg

            with psycopg.Cursor(connection.connection) as binary, _sending_in_one_go():
                binary.format = psycopg.pq.Format.BINARY
                yield binary
        else:
            yield cursor


@contextmanager
def _sending_in_one_go() -> Iterator[None]:
    """Have libpq wait until a statement is sent, which lets the process's other threads run.

    Otherwise it returns whenever the socket is full, and moves all that is left to the start of
    its buffer. That takes minutes for the largest file, and slows every other request meanwhile.
    """
    session = connection.connection
    session.pgconn.nonblocking = False
    try:
        yield
    finally:
        if not session.closed:
            session.pgconn.nonblocking = True


def error_code(error: BaseException) -> str:
    """SQLite's name or PostgreSQL's SQLSTATE for an error that Django has wrapped; or empty."""
    cause = error.__cause__
    return getattr(cause, "sqlite_errorname", None) or getattr(cause, "sqlstate", None) or ""
