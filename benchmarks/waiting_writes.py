"""How long one user's writes take while another does something heavy, on both databases.

    python benchmarks/waiting_writes.py [WORDS, to do only the work whose name holds one]

It serves the synthetic demo. PostgreSQL is the server that ITC_BENCHMARK_DATABASE_URL names, in a
database of its own. The peer is the same write while nothing else happens.
"""

import json
import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import heavy_files
import numpy as np
import requests
from ledgers import place
from processes import ITC_LEDGER
from servers import database, web_server
from targets import Figure

from calculations.reports.text_table import text_table
from settlements.interfaces.demo import national_files

YEAR = 2026
TARGET_MS = 250
LEAST_WRITES = 150
PAUSE_S = 0.01
IDLE, LARGEST = "Nothing else (the peer)", "Storing a file of 499 MiB"
_prices = count(1)

# Each work makes its files first, and returns the call that is then timed.
Work = Callable[[], Callable[[], object]]
Upload = Callable[..., Callable[[], object]]


@dataclass
class Ledger:
    url: str
    tokens: dict[str, str]
    environment: dict[str, str]

    def ask(self, who: str, path: str, *, may_refuse: bool = False, **given: Any) -> Any:
        response = requests.request(
            "post" if given else "get",
            f"{self.url}/api/v1/{path}",
            headers={"Authorization": f"Bearer {self.tokens[who]}"},
            timeout=600,
            **given,
        )
        if not (response.ok or (may_refuse and response.status_code == 400)):
            sys.exit(f"{path}: {response.status_code} {response.text[:600]}")
        return response.json() if "json" in response.headers["Content-Type"] else response.content

    def upload(
        self, path: str, name: str, content: bytes, *, may_refuse: bool = False, **fields: object
    ) -> Callable[[], Any]:
        given = {"data": {"party": "AT", **fields}, "files": {"file": (name, content)}}
        return partial(self.ask, "tso-at-1", path, may_refuse=may_refuse, **given)

    def command(self, *arguments: str) -> Callable[[], object]:
        return partial(itc_ledger, self.environment, *arguments)


def itc_ledger(environment: dict[str, str], *arguments: object) -> None:
    command = [*ITC_LEDGER, *map(str, arguments)]
    if (
        done := subprocess.run(command, env=environment, capture_output=True, text=True)
    ).returncode:
        sys.exit(f"Failed: {' '.join(command)}\n{done.stdout}{done.stderr}")


def heavy_work(ledger: Ledger) -> dict[str, Work]:
    def first(path: str) -> Any:
        return ledger.ask("tso-at-1", path)["results"][0]

    upload, tables = ledger.upload, "submissions/tables/"
    sent = upload(tables, "r.csv", heavy_files.register(), year=YEAR, kind="connections")()
    confirm = f"submissions/{sent['receipt']['seq']}/confirm/"
    ledger.ask("tso-at-2", confirm, json={"digest": sent["digest"]})
    models = first(f"submissions/?year={YEAR}&party=AT&kind=snapshots&month=4")["id"]
    snapshots = ledger.ask("tso-at-1", f"submissions/{models}/file/")
    iban = first("bank-accounts/?party=AT")["details"]["iban"]
    transfers = ledger.ask("tso-at-1", f"transfers/?year={YEAR}")["results"]
    owed = (each for each in transfers if each["payee"] == "AT")
    reference = max(owed, key=lambda each: each["outstanding_cents"])["reference"]
    statement = partial(heavy_files.bank_statement, iban, reference, datetime.now(UTC).date())
    month: dict[str, Any] = {"year": YEAR, "basis": "actual", "month": 4}
    series: Upload = partial(upload, "submissions/series/", kind="flows", **month)
    auction: Upload = partial(
        upload, "submissions/auctions/", importer="CZ", product=f"{YEAR}-06-15", capacity_mw=500
    )
    bank: Upload = partial(upload, "bank-statements/upload/", "statement.xml")
    return {
        IDLE: lambda: partial(time.sleep, 5),
        "A bulk file of a million flows": lambda: series("b.zip", heavy_files.bulk_flows(YEAR, 4)),
        "Two snapshots of 20,000 nodes": lambda: upload(
            "submissions/snapshots/", "s.zip", heavy_files.with_larger_grids(snapshots), **month
        ),
        "Tariffs on 20,000 nodes": lambda: upload(
            "submissions/tariffs/",
            "peak.zip",
            heavy_files.with_larger_grids(national_files.peak_case()),
            year=YEAR,
            first_month=10,
            months=3,
            # The same tariffs are not recorded twice.
            unauthorised_eur_per_mwh=next(_prices),
        ),
        "900,000 meter readings": lambda: upload(
            tables, "m.csv", heavy_files.meters(YEAR, 3), year=YEAR, kind="meters", month=3
        ),
        "An auction of 40,000 bids": lambda: auction("bids.csv", heavy_files.bids(40_000)),
        "A workbook with one far cell": lambda: auction(
            "bids.xlsx", heavy_files.bids_with_a_far_cell(), may_refuse=True
        ),
        "An export": lambda: partial(ledger.ask, "auditor", "export/"),
        "verify --recompute": lambda: ledger.command("verify", "--recompute"),
        "rebuild": lambda: ledger.command("rebuild"),
        "A bank statement with 200 payments": lambda: bank(statement(others=0, payments=200)),
        "A bank statement of 10,000 entries": lambda: bank(statement(others=9_999, payments=1)),
        LARGEST: lambda: series("flows.zip", heavy_files.padded_flows(YEAR, 4, 499)),
    }


def write_ms(ledger: Ledger) -> float:
    """Times one small signed write, in which CZ submits a loss price."""
    price = {
        "year": YEAR,
        "party": "CZ",
        "basis": "actual",
        "eur_per_mwh": f"50.{next(_prices):06}",
    }
    start = time.perf_counter()
    ledger.ask("tso-cz-1", "submissions/loss-price/", json=price)
    return (time.perf_counter() - start) * 1000


def writes_during(ledger: Ledger, work: Work, least_writes: int) -> tuple[list[float], float]:
    """Each write's milliseconds, and the median seconds of the work, which is repeated."""
    writes, seconds = list[float](), []
    while len(writes) < least_writes:
        # In a process of its own, so that sending a large file does not slow the timed client.
        other = multiprocessing.get_context("fork").Process(target=work())
        start = time.perf_counter()
        other.start()
        while other.is_alive():
            writes.append(write_ms(ledger))
            time.sleep(PAUSE_S)
        seconds.append(time.perf_counter() - start)
        if other.exitcode:
            sys.exit(1)
    return writes, float(np.median(seconds))


@contextmanager
def served(vendor: str, demo: Path) -> Iterator[Ledger]:
    """A copy of the demo, with no worker, so that no PDF is rendered meanwhile."""
    users = json.loads((demo / "demo-users.json").read_text())
    with tempfile.TemporaryDirectory() as home, database(vendor) as url:
        environment = os.environ | {"ITC_HOME": home, "DATABASE_URL": url}
        shutil.copy(demo / "signing-key", home)
        itc_ledger(environment, "restore", demo / "all.zip", "--logins", demo / "logins.json")
        with web_server(environment) as address:
            yield Ledger(address, {e["username"]: e["token"] for e in users}, environment)


def exported_demo(within: Path) -> Path:
    if not ((home := within / "synthetic") / "all.zip").exists():
        environment = os.environ | {"ITC_HOME": str(home), "DATABASE_URL": ""}
        itc_ledger(environment, "demo", "--no-serve")
        itc_ledger(environment, "export", home / "all.zip", "--logins", home / "logins.json")
    return home


def measure(vendor: str, ledger: Ledger, words: list[str]) -> list[list[str]]:
    rows, peer_ms = [], 0.0
    for name, work in heavy_work(ledger).items():
        if words and name != IDLE and not any(each in name for each in words):
            continue
        writes, seconds = writes_during(ledger, work, 1 if name == LARGEST else LEAST_WRITES)
        median, high, slowest = np.percentile(writes, [50, 99, 100])
        peer_ms = peer_ms or high
        rows.append(
            [name, f"{seconds:.1f}", f"{len(writes):,}"]
            + [f"{each:,.0f}" for each in (median, high, slowest)]
            + [f"{high / peer_ms:.1f}"]
        )
        print(vendor, *rows[-1], sep="  ", file=sys.stderr)
        if name == LARGEST:
            Figure(f"{vendor}: {name}", slowest, "ms for the slowest write").report()
        elif name != IDLE:
            Figure(f"{vendor}: {name}", high, "ms for 99% of writes", at_most=TARGET_MS).report()
    return rows


def main(words: list[str]) -> None:
    figures = ["Its time (s)", "Writes", "Median (ms)", "99th (ms)", "Slowest (ms)", "× peer"]
    with place() as within:
        demo = exported_demo(within)
        for vendor in ("SQLite", "PostgreSQL"):
            with served(vendor, demo) as ledger:
                rows = measure(vendor, ledger, words)
            print(
                text_table([f"On {vendor}, during", *figures], rows, right=range(1, 7)), end="\n\n"
            )


if __name__ == "__main__":
    main(sys.argv[1:])
