"""Durable appends and chain verification, beside eventsourcing. Needs benchmarks/requirements.txt.

    python benchmarks/event_store.py

Both use SQLite in WAL mode with full sync, in the same folder, with the same payload.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from processes import in_turns, measure
from targets import Figure

from auditing.payloads import event
from calculations.reports.text_table import text_table

APPENDS, EVENTS, MANY_EVENTS, REPEATS = 1_000, 100_000, 1_000_000, 7
FULL_SYNC = 2
# This payload is as long as a confirmation's, which is the commonest event.
FIELDS: dict[str, Any] = {"subject": 123456, "digest": "ab" * 32, "role": "tso", "reason": "x" * 20}


@event("benchmark.noted")
class Noted:
    subject: int
    digest: str
    role: str
    reason: str


def append(count: int, in_each: int) -> None:
    from auditing import store

    for _ in range(count // in_each):
        with store.writing("6f1f1f0e-9c1b-4d55-8a55-0d2c3b1a7e11"):
            for _ in range(in_each):
                store.append("submission/123456", Noted(**FIELDS))


def verify() -> None:
    from auditing.verification import check_events

    if finding := next(check_events(), None):
        sys.exit(finding)


def verify_export(path: str) -> None:
    from auditing.exports.reading import open_export
    from auditing.exports.verifying import Audit

    with open_export(Path(path)) as export:
        audit = Audit(export)
        if findings := [*audit.check_events(), *audit.check_checkpoints(), *audit.check_contents()]:
            sys.exit(findings[0])


def peer(path: Path) -> tuple[Callable[[int, int], None], Callable[[], None]]:
    from eventsourcing.application import Application
    from eventsourcing.domain import Aggregate
    from eventsourcing.domain import event as triggers

    class Book(Aggregate):  # type: ignore[misc]
        @triggers("Noted")  # type: ignore[untyped-decorator]
        def note(self, subject: int, digest: str, role: str, reason: str) -> None:
            self.last = subject

    # Its events name their class by where it can be imported.
    from eventsourcing.utils import get_topic, register_topic

    for each in (Book, Book.Created, Book.Noted):
        register_topic(get_topic(each), each)
    app = Application({"PERSISTENCE_MODULE": "eventsourcing.sqlite", "SQLITE_DBNAME": str(path)})
    with app.recorder.datastore.transaction(commit=False) as cursor:
        cursor.execute("PRAGMA synchronous")
        if cursor.fetchone()[0] != FULL_SYNC:
            sys.exit("The peer does not sync in full.")
    book = Book()

    def append(count: int, in_each: int) -> None:
        for _ in range(count // in_each):
            for _ in range(in_each):
                book.note(**FIELDS)
            app.save(book)

    def replay() -> None:
        if app.repository.get(book.id).version != book.version:
            sys.exit("The peer did not replay every event.")

    return append, replay


def row(work: str, count: int, least: float, *both: Callable[[], None]) -> list[str]:
    ours, theirs = (count / seconds for seconds in in_turns(REPEATS, *both))
    Figure(work, ours / theirs, "× the speed of eventsourcing", at_least=least).report()
    return [work, f"{ours:,.0f}", f"{theirs:,.0f}", f"{ours / theirs:.2f}"]


def beside_the_peer() -> None:
    from settlements.management.base import migrate

    migrate()
    their_append, replay = peer(Path(os.environ["ITC_HOME"], "peer.sqlite3"))
    both = (lambda: append(APPENDS, 1)), (lambda: their_append(APPENDS, 1))
    rows = [row("Durable appends", APPENDS, 0.5, *both)]
    for fill in (append, their_append):
        fill(EVENTS - APPENDS * REPEATS, 1000)
    rows.append(row("Chain verification, beside its replay", EVENTS, 2, verify, replay))
    header = ["Work", "Events a second", "Peer", "Ratio"]
    print(text_table(header, rows, right=range(1, 4)), flush=True)


def main(home: str) -> None:
    """Runs each part as a process, since a child's peak memory starts from its parent's."""
    os.environ |= {"ITC_HOME": home, "DATABASE_URL": ""}
    os.environ["DJANGO_SETTINGS_MODULE"] = "itc_ledger.settings"
    subprocess.run([sys.executable, __file__, "beside"], check=True)
    sizes, export = [], f"{home}/all.zip"
    commands = {
        "Verifying the chain": [__file__, "chain"],
        "`export`": ["-m", "itc_ledger", "export", export],
        "Verifying the export's chain and signatures": [__file__, "export", export],
    }
    for count, more in ((EVENTS, 0), (MANY_EVENTS, MANY_EVENTS - EVENTS)):
        measure([sys.executable, __file__, "fill", str(more)], home)
        for name, words in commands.items():
            seconds, peak_mb = measure([sys.executable, *words], home)
            sizes.append([name, f"{count:,}", f"{seconds:.1f}", f"{peak_mb:.0f}"])
    print("\n" + text_table(["Process", "Events", "s", "Peak MB"], sizes, right=[1, 2, 3]))


if __name__ == "__main__":
    if sys.argv[1:2] not in ([], ["export"]):
        import_module("django").setup()
    match sys.argv[1:]:
        case ["beside"]:
            beside_the_peer()
        case ["chain"]:
            verify()
        case ["export", path]:
            verify_export(path)
        case ["fill", count]:
            append(int(count), 1000)
        case _:
            with tempfile.TemporaryDirectory() as scratch:
                main(scratch)
