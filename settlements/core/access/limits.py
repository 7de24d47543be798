"""Limits on how often one address may do what needs no login.

The counts are kept in the database, so they hold across processes and machines. Counting must not
be a way to load it, so each process also counts in memory, and:

- refuses an address that is over its limit without asking the database;
- writes only so many counts a second, however many addresses there are;
- never waits for SQLite's write lock, and goes on when a write fails.

What a process could not write, it adds to that address's next write.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from django.db import Error, connection
from django.http import HttpRequest

from auditing.sql import fetch_one
from settlements.core.access.addresses import client_address
from settlements.core.access.models import RequestCount
from settlements.core.wording import counted

WRITES_PER_S = 10
WRITES_AT_ONCE = 100
MAX_CACHED = 10_000
BETWEEN_SWEEPS_S = 60

_ADD = """
    INSERT INTO settlements_requestcount AS kept (id, count, ends_at_s) VALUES (%s, %s, %s)
    ON CONFLICT (id) DO UPDATE SET
        count = excluded.count + CASE WHEN kept.ends_at_s > %s THEN kept.count ELSE 0 END,
        ends_at_s = CASE WHEN kept.ends_at_s > %s THEN kept.ends_at_s ELSE excluded.ends_at_s END
    RETURNING count, ends_at_s
"""


@dataclass(frozen=True)
class Limit:
    """A limit of `most` requests in a window of time, which opens with the first request."""

    what: str
    most: int
    window_s: int


WRONG_TOKENS = Limit("wrong tokens", 20, 60)
FAILED_LOGINS = Limit("failed logins", 30, 15 * 60)
RESET_REQUESTS = Limit("requests for a password link", 10, 15 * 60)
SCHEMA_READS = Limit("requests for the OpenAPI document", 30, 60)
PUBLIC_READS = Limit("requests without a login", 120, 60)


class OverLimit(Exception):
    def __init__(self, limit: Limit, wait_s: int) -> None:
        amount, unit = (wait_s, "second") if wait_s <= 60 else (-(-wait_s // 60), "minute")
        wait = counted(amount, unit)
        super().__init__(f"Too many {limit.what} came from your address. Try again in {wait}.")
        self.wait_s = wait_s


@dataclass
class _Window:
    ends_at_s: int
    count: int = 0
    # The part of the count that the database has not been told of.
    unwritten: int = 0


class Counter:
    """Counts requests in this process, and shares the counts with others through the database."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._windows: dict[str, _Window] = {}
        self._writes_left, self._refilled_at = float(WRITES_AT_ONCE), time.monotonic()
        self._swept_at_s = 0

    def count(self, limit: Limit, address: str) -> None:
        """Count one more, and raise OverLimit if that is one too many."""
        key, now_s = f"{limit.what} {address}", int(time.time())
        with self._lock:
            window = self._window(key, limit, now_s)
            adding, window.count = 0, window.count + 1
            if window.count <= limit.most:
                window.unwritten += 1
                if self._may_write():
                    adding, window.unwritten = window.unwritten, 0
        if adding:
            self._write(key, window, adding, now_s)
        if window.count > limit.most:
            raise OverLimit(limit, window.ends_at_s - now_s)

    def check(self, limit: Limit, address: str) -> None:
        """Raise OverLimit if the limit is used up, before work that counts only if it fails."""
        key, now_s = f"{limit.what} {address}", int(time.time())
        window = self._windows.get(key)
        if not window or window.ends_at_s <= now_s or window.count < limit.most:
            row = RequestCount.objects.filter(id=key, ends_at_s__gt=now_s).first()
            if row is None or row.count < limit.most:
                return
            with self._lock:
                window = self._window(key, limit, now_s)
                window.count, window.ends_at_s = row.count, row.ends_at_s
        raise OverLimit(limit, window.ends_at_s - now_s)

    def _window(self, key: str, limit: Limit, now_s: int) -> _Window:
        # A window moves to the end when it is used, so the least recently used is dropped first.
        window = self._windows.pop(key, None)
        if window is None or window.ends_at_s <= now_s:
            window = _Window(now_s + limit.window_s)
        self._windows[key] = window
        if len(self._windows) > MAX_CACHED:
            del self._windows[next(iter(self._windows))]
        return window

    def _may_write(self) -> bool:
        now = time.monotonic()
        earned = (now - self._refilled_at) * WRITES_PER_S
        self._writes_left, self._refilled_at = min(self._writes_left + earned, WRITES_AT_ONCE), now
        if self._writes_left < 1:
            return False
        self._writes_left -= 1
        return True

    def _write(self, key: str, window: _Window, adding: int, now_s: int) -> None:
        row = None
        with suppress(Error), _without_waiting():
            row = fetch_one(_ADD, key, adding, window.ends_at_s, now_s, now_s)
            if now_s >= self._swept_at_s + BETWEEN_SWEEPS_S:
                self._swept_at_s = now_s
                RequestCount.objects.filter(ends_at_s__lte=now_s).delete()
        with self._lock:
            if row:
                window.count, window.ends_at_s = row[0] + window.unwritten, row[1]
            else:
                window.unwritten += adding


@contextmanager
def _without_waiting() -> Iterator[None]:
    """Fail at once if SQLite is locked, so that strangers' requests cannot block every thread."""
    if connection.vendor != "sqlite":
        yield
        return
    with connection.cursor() as cursor:
        (usual_ms,) = cursor.execute("PRAGMA busy_timeout").fetchone()
        cursor.execute("PRAGMA busy_timeout = 0")
        try:
            yield
        finally:
            cursor.execute(f"PRAGMA busy_timeout = {usual_ms:d}")


counter = Counter()


def count(limit: Limit, request: HttpRequest) -> None:
    counter.count(limit, client_address(request))


def check(limit: Limit, request: HttpRequest) -> None:
    counter.check(limit, client_address(request))
