"""What the soak asks of its PostgreSQL cluster directly, and not through the product."""

import json
import threading
from contextlib import suppress
from typing import NamedTuple

import psycopg

from auditing.locking import APPEND_LOCK
from tests.soak.processes import Process, family
from tests.soak.record import Event

# Each server and worker connects under this name.
APPLICATION = "soaked"
_HOLDS_THE_LOCK = f"locktype = 'advisory' AND granted AND (classid, objid) = (0, {APPEND_LOCK})"


class Holder(NamedTuple):
    backend: int
    client_port: int
    transaction: str


class Database:
    def __init__(self, cluster):
        self.cluster, self.url, self.own = cluster, cluster.database(), threading.local()

    def rows(self, query, *values):
        """Each thread keeps a connection, since a new one would take too long to aim with."""
        if hasattr(self.own, "connection"):
            # A crash may have broken it since it was last used.
            with suppress(psycopg.OperationalError):
                return self.own.connection.execute(query, values or None).fetchall()
        self.own.connection = psycopg.connect(self.url, autocommit=True, connect_timeout=5)
        return self.own.connection.execute(query, values or None).fetchall()

    def rows_if_up(self, query, *values):
        try:
            return self.rows(query, *values)
        except psycopg.OperationalError:
            return []

    def is_up(self):
        return bool(self.rows_if_up("SELECT 1"))

    def postmaster(self):
        try:
            return int((self.cluster.folder / "data/postmaster.pid").read_text().split()[0])
        except (FileNotFoundError, IndexError):
            return None

    def processes(self):
        return family(self.postmaster())

    def backend(self, pid):
        found = Process.find(pid)
        return found if found and found.parent == self.postmaster() else None

    def backends(self):
        query = "SELECT pid FROM pg_stat_activity WHERE application_name = %s ORDER BY pid"
        return [
            each for (pid,) in self.rows_if_up(query, APPLICATION) if (each := self.backend(pid))
        ]

    def lock_holder(self):
        rows = self.rows_if_up(
            "SELECT pid, client_port, virtualtransaction FROM pg_locks "
            f"JOIN pg_stat_activity USING (pid) WHERE {_HOLDS_THE_LOCK}"
        )
        return Holder(*rows[0]) if rows else None

    def terminate(self, backend):
        return self.rows_if_up("SELECT pg_terminate_backend(%s)", backend.pid) == [(True,)]

    def terminate_lock_holder(self):
        """Returns the backend's id, if there was one."""
        query = f"SELECT pid, pg_terminate_backend(pid) FROM pg_locks WHERE {_HOLDS_THE_LOCK}"
        return next((pid for pid, ended in self.rows_if_up(query) if ended), None)

    def queued_jobs(self):
        return self.rows("SELECT count(*) FROM django_q_ormq")[0][0]

    def documents_given_up(self):
        """The workers give up a job that was killed in each of its attempts."""
        rows = self.rows(
            "SELECT subject FROM settlements_takenjob WHERE given_up_at IS NOT NULL "
            "AND func = 'pdf' AND failure LIKE 'Its worker%'"
        )
        return [int(approval) for (approval,) in rows]

    def events(self):
        query = "SELECT seq, hash, type, command_seq, payload FROM auditing_event ORDER BY seq"
        return [Event(*row, json.loads(payload)) for *row, payload in self.rows(query)]
