"""Times the portal's pages over ten settled years, beside Django's admin on the same ledger.

    python benchmarks/portal_pages.py [FOLDER]

It then takes a shorter tour of one year with ten times the parties. Last, it times the loop-flow
page and the completeness board, each as the first request that a new server gets.
"""

import html
import json
import os
import random
import re
import socket
import sqlite3
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import requests
from ledgers import ONE, TEN_PARTIES, TEN_YEARS, made, place
from processes import EUROPE, given_or
from targets import Figure

from calculations.reports.text_table import text_table

ROOT = Path(__file__).resolve().parents[1]
# Each is an application and its settings.
PORTAL = "itc_ledger.wsgi:application", "itc_ledger.settings"
PEER = "benchmarks.admin_site:application()", "benchmarks.admin_site"
LOGINS = ("tso-de_lu-2", "regulator-ch", "commission", "auditor", "admin")
PAGES_A_KIND = {TEN_YEARS: 10, TEN_PARTIES: 1}
# These are reached through forms, not links.
SEARCHES = (
    "search=confirmed+flows+CH+March",
    "search=nowhere",
    "party=FR&year=2019",
    "type=decision",
)
NO_PAGE = re.compile(
    r"^/(static|documents|files)/|table=|/(file|bank-file|case|receipt|export|checkpoints)/|/(template|file)\."
)


@contextmanager
def gunicorn(application: str, settings: str) -> Iterator[str]:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        options = [f"--bind=fd://{listener.fileno()}", "--workers=2", "--threads=4", "--preload"]
        with subprocess.Popen(
            [
                sys.executable,
                "-m",
                "gunicorn",
                application,
                *options,
                "--no-control-socket",
                "--log-level=error",
            ],
            pass_fds=[listener.fileno()],
            env=os.environ | {"DJANGO_SETTINGS_MODULE": settings},
            cwd=ROOT,
        ) as process:
            try:
                yield f"http://127.0.0.1:{listener.getsockname()[1]}"
            finally:
                process.terminate()


def logged_in(portal: str, username: str, password: str) -> requests.Session:
    session = requests.Session()
    session.get(f"{portal}/login/")
    form = {"username": username, "password": password}
    session.post(f"{portal}/login/", form | {"csrfmiddlewaretoken": session.cookies["csrftoken"]})
    return session


def timed(session: requests.Session, url: str) -> tuple[float, str]:
    start = time.perf_counter()
    response = session.get(url)
    response.raise_for_status()
    return (time.perf_counter() - start) * 1000, response.text


def tour(session: requests.Session, portal: str, most: int) -> Iterator[tuple[str, float]]:
    """Follows links at random to some pages of each kind. No page is asked for twice."""
    choose, known = random.Random(1), {"/"}
    waiting, visits = {"/": ["/"]}, dict[str, int]()
    while kinds := [k for k, some in waiting.items() if some and visits.get(k, 0) < most]:
        kind = choose.choice(kinds)
        visits[kind] = visits.get(kind, 0) + 1
        ms, page = timed(session, portal + waiting[kind].pop(choose.randrange(len(waiting[kind]))))
        yield kind, ms
        if kind == "/events/" and "/events/?…" not in waiting:
            waiting["/events/?…"] = [f"/events/?{each}" for each in SEARCHES]
        for link in map(html.unescape, re.findall(r'href="(/[^"#]*)', page)):
            if link not in known and not NO_PAGE.search(link):
                known.add(link)
                path = link.partition("?")[0]
                waiting.setdefault(
                    re.sub(r"/([0-9a-f]{16}|[0-9A-Z_]+)(?=/)", "/…", path), []
                ).append(link)


def use_ledger(home: Path) -> dict[str, str]:
    """Have the servers that start from now on use this ledger, and give its logins' passwords."""
    os.environ |= {"ITC_HOME": str(home), "DATABASE_URL": ""}
    users = json.loads((home / "demo-users.json").read_text())
    return {each["username"]: each["password"] for each in users}


def heaviest_pages(home: Path) -> dict[str, list[str]]:
    """Give the addresses for the newest final and monthly runs, and for their years."""
    newest = "SELECT max(id), year FROM settlements_run WHERE stage != 'indicative' GROUP BY stage"
    with closing(sqlite3.connect(home / "ledger.sqlite3")) as ledger:
        runs = ledger.execute(newest).fetchall()
    return {
        "The loop-flow page": [f"/runs/{run}/loop-flows/" for run, _ in runs],
        "The completeness board": sorted({f"/years/{year}/data/" for _, year in runs}),
    }


def first_request(server: tuple[str, str], session: requests.Session, path: str) -> float:
    """Time a page on a new server, once a static file has shown that it is up."""
    # The session's connections are closed first, or the server would wait for them before it ends.
    with gunicorn(*server) as address, closing(session):
        session.get(f"{address}/static/portal/mark.svg")
        return timed(session, address + path)[0]


def first_requests(size: str, home: Path) -> None:
    passwords, rows = use_ledger(home), []
    with gunicorn(*PORTAL) as portal:
        sessions = {name: logged_in(portal, name, passwords[name]) for name in LOGINS}
    for name, paths in heaviest_pages(home).items():
        times, peer_times = list[float](), list[float]()
        for session in sessions.values():
            times += [first_request(PORTAL, session, path) for path in paths]
            peer_times.append(first_request(PEER, sessions["auditor"], "/admin/auditing/event/"))
        slowest, ratio = max(times), max(times) / max(peer_times)
        work = f"{name} with {size}, the slowest first request"
        Figure(work, slowest, "ms", at_most=300).report()
        Figure(work, ratio, "× the time of Django's admin").report()
        figures = (f"{ms:.0f}" for ms in (np.median(times), slowest, max(peer_times)))
        rows.append([name, str(len(times)), *figures, f"{ratio:.1f}"])
    header = [
        f"First with {size}",
        "Requests",
        "Median (ms)",
        "Slowest (ms)",
        "Peer (ms)",
        "× peer",
    ]
    print(text_table(header, rows, right=range(1, 6)), end="\n\n", flush=True)


def main(size: str, home: Path) -> None:
    passwords = use_ledger(home)
    times, peer_times = defaultdict(list), list[float]()
    with gunicorn(*PORTAL) as portal, gunicorn(*PEER) as peer:
        staff = logged_in(portal, "auditor", passwords["auditor"])
        for username in LOGINS:
            session = logged_in(portal, username, passwords[username])
            for kind, ms in tour(session, portal, PAGES_A_KIND[size]):
                times[kind].append(ms)
                page = f"{peer}/admin/auditing/event/?p={len(peer_times) % 500 + 1}"
                peer_times.append(timed(staff, page)[0])

    def row(name: str, ms: list[float]) -> list[str]:
        median, p95 = np.percentile(ms, [50, 95])
        ratio = p95 / peer_p95
        return [name, f"{len(ms):,}", *(f"{n:.0f}" for n in (median, p95, max(ms))), f"{ratio:.1f}"]

    slowest = sorted(times.items(), key=lambda each: -np.percentile(each[1], 95))[:8]
    all_times = [ms for own in times.values() for ms in own]
    p95, peer_p95 = (float(np.percentile(each, 95)) for each in (all_times, peer_times))
    work = f"Pages with {size}, 95th percentile"
    Figure(work, p95, "ms", at_most=200 if size == TEN_YEARS else None).report()
    Figure(work, p95 / peer_p95, "× the time of Django's admin").report()
    rows = [
        row("The peer", peer_times),
        row(f"All {len(times)} kinds of page", all_times),
        *(row(*each) for each in slowest),
    ]
    header = [
        f"With {size}",
        "Requests",
        "Median (ms)",
        "95th (ms)",
        "Slowest (ms)",
        "× peer at the 95th",
    ]
    print(text_table(header, rows, right=range(1, 6)), end="\n\n", flush=True)


if __name__ == "__main__":
    with place() as within:
        for each in (TEN_YEARS, TEN_PARTIES):
            main(each, made(each, given_or(EUROPE), within)[0])
        for each in (ONE, TEN_YEARS, TEN_PARTIES):
            first_requests(each, made(each, given_or(EUROPE), within)[0])
