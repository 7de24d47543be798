"""The command `./run soak`: its arguments, its report and its exit status."""

import argparse
import os
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import django

from tests.soak.plan import Kind

MOST_FAULTS = 100_000
MOST_FINDINGS_SHOWN = 30


def tell(message):
    print(message, file=sys.stderr, flush=True)


def arguments():
    parser = argparse.ArgumentParser(
        prog="./run soak",
        description="Kill, freeze and race a ledger that is in use, and check it.",
    )
    parser.add_argument("--faults", type=int, default=1000, metavar="N", help="default: 1000")
    parser.add_argument("--seed", type=int, default=1, metavar="S", help="default: 1")
    given = parser.parse_args()
    if not 1 <= given.faults <= MOST_FAULTS:
        parser.error(f"--faults: give a number from 1 to {MOST_FAULTS:,}.")
    if sys.platform != "linux":
        parser.error("The soak finds its processes in /proc, so it needs Linux.")
    return given


def report(soak):
    hits, record = Counter(soak.hits), soak.record
    types = Counter(event.type for event in soak.events if event.seq > record.first_seq)
    statuses = Counter(status for *_, status in record.attempts)
    faults = {kind.title: hits[kind] for kind in Kind} | {"Faults that hit": hits.total()}
    work = {
        "Requests": statuses.total(),
        "Requests with no answer": statuses["no answer"],
        "Requests answered with 503": statuses[503],
        "Commands acknowledged": len({e.key for e in record.commands if e.acknowledged}),
        "Commands refused": len({e.key for e in record.commands if not e.acknowledged}),
        "Events": types.total(),
        "Attempts at runs": types["run.started"],
        "Runs completed": types["run.completed"],
        "Runs failed": types["run.failed"],
        "PDFs": types["document.rendered"],
        "Bank files downloaded": len(record.bank_files),
        "Payments confirmed": types["payment.confirmed"],
    }
    for counts in (faults, work):
        print(*(f"{count:7,}  {title}" for title, count in counts.items()), "", sep="\n")
    for finding in soak.findings[:MOST_FINDINGS_SHOWN]:
        print(finding)


def main():
    given, start = arguments(), time.monotonic()
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    folder = Path(tempfile.mkdtemp(prefix="itc-soak-"))
    tell(f"Setting up. The logs are in {folder}.")
    set_up_django(folder)
    from tests.soak.deployment import deployed
    from tests.soak.soak import Soak

    with deployed(folder) as deployment:
        soak = Soak(deployment, given.faults, given.seed, tell)
        soak.run()
    report(soak)
    summary = f"Seed {given.seed}, {len(soak.hits):,} faults, {time.monotonic() - start:,.0f} s:"
    if soak.findings:
        (folder / "findings.log").write_text("\n".join([*soak.findings, ""]))
        print(summary, f"{len(soak.findings):,} findings. They and the logs are in {folder}.")
        return 1
    shutil.rmtree(folder)
    print(summary, "nothing was lost or doubled, and verify --recompute passed.")
    return 0


def set_up_django(folder):
    """The small year's module imports the product. The caller's own ledger is never opened."""
    for name in [name for name in os.environ if name.startswith(("ITC_", "PG"))]:
        del os.environ[name]
    os.environ |= {
        "ITC_HOME": str(folder / "home"),
        "DATABASE_URL": "",
        "DJANGO_SETTINGS_MODULE": "itc_ledger.settings",
    }
    django.setup()


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        tell("Stopped.")
        sys.exit(130)
