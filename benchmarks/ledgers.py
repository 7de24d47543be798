"""Ledgers of one case: as it is, with ten times its parties, and over ten years.

Each takes minutes to make. They are kept in the folder ITC_BENCHMARK_LEDGERS, if that is set.
"""

import csv
import json
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from processes import ITC_LEDGER, measure

KEPT_IN = "ITC_BENCHMARK_LEDGERS"
ONE, TEN_PARTIES, TEN_YEARS = "one year", "ten times the parties", "ten years"
COPIES = ("", *(f"_{n}" for n in range(1, 10)))


@contextmanager
def place() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as scratch:
        yield Path(os.environ.get(KEPT_IN, scratch))


def tenfold(case: Path, within: Path) -> Path:
    """Ten copies of a case's countries, side by side, which share one fund."""
    (folder := within / "tenfold").mkdir(exist_ok=True)
    (folder / "case.toml").write_bytes((case / "case.toml").read_bytes())
    for path in case.glob("*.csv"):
        with path.open(newline="") as source, (folder / path.name).open("w", newline="") as target:
            rows, writer = csv.reader(source), csv.writer(target)
            first, *names = next(rows)
            if path.name == "parties.csv":
                writer.writerow([first, *names])
                writer.writerows([code + n, *rest] for code, *rest in rows for n in COPIES)
            else:
                copies = (name.replace(">", f"{n}>") + n for n in COPIES for name in names)
                writer.writerow([first, *copies])
                writer.writerows([hour, *cells * len(COPIES)] for hour, *cells in rows)
    return folder


def made(size: str, case: Path, within: Path) -> tuple[Path, tuple[float, float]]:
    """Makes or reuses a ledger. Returns its home, and the seconds and MB that making it took."""
    home = within / size.replace(" ", "-")
    if not (taken := home / "taken.json").exists():
        command = [*ITC_LEDGER, "demo", str(case), "--no-serve"]
        if size == TEN_PARTIES:
            command[-2] = str(tenfold(case, within))
        elif size == TEN_YEARS:
            command = [sys.executable, str(Path(__file__).with_name("ten_years.py")), str(case)]
        taken.write_text(json.dumps(measure(command, str(home))))
    seconds, megabytes = json.loads(taken.read_text())
    return home, (seconds, megabytes)
