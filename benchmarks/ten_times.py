"""How each process grows with ten times the parties, and with ten times the years.

python benchmarks/ten_times.py [FOLDER]

The peer is the same process on the case as it is. The ten years have an eleventh in progress.
"""

import sqlite3
from contextlib import closing
from pathlib import Path

from ledgers import ONE, TEN_PARTIES, TEN_YEARS, made, place, tenfold
from processes import EUROPE, ITC_LEDGER, given_or, measure
from targets import Figure

from calculations.reports.text_table import text_table

# A tenth more than the job, for noise and the year in progress.
MOST_GROWTH = 11


def measured(size: str, case: Path, within: Path) -> dict[str, tuple[float, float]]:
    home, demo = made(size, case, within)
    export = home / "all.zip"
    export.unlink(missing_ok=True)
    commands = {
        "verify --recompute": ["verify", "--recompute"],
        "rebuild": ["rebuild"],
        "export": ["export", str(export)],
        "verify EXPORT": ["verify", str(export)],
        "status": ["status"],
        "balances": ["balances"],
        "transfers": ["transfers"],
    }
    if size != TEN_YEARS:
        folder = tenfold(case, within) if size == TEN_PARTIES else case
        commands["calculate"] = ["calculate", str(folder), "--format", "json"]
    with closing(sqlite3.connect(home / "ledger.sqlite3")) as ledger:
        (events,) = ledger.execute("SELECT count(*) FROM auditing_event").fetchone()
    print(f"With {size}, the ledger has {events:,} events.", flush=True)
    others = {name: measure([*ITC_LEDGER, *words], str(home)) for name, words in commands.items()}
    return {"demo": demo} | others


def main(case: Path) -> None:
    with place() as within:
        one = measured(ONE, case, within)
        larger = {size: measured(size, case, within) for size in (TEN_PARTIES, TEN_YEARS)}
    rows = []
    for name, (one_s, one_mb) in one.items():
        rows.append([name, f"{one_s:.1f}", f"{one_mb:.0f}"])
        for found in larger.values():
            seconds, peak_mb = found.get(name, (0, 0))
            cells = f"{seconds:.1f}", f"{seconds / one_s:.1f}", f"{peak_mb:.0f}"
            rows[-1] += [each if name in found else "" for each in cells]
    header = ["Process", "s", "MB", "Parties: s", "×", "MB", "Years: s", "×", "MB"]
    print(f"\n{text_table(header, rows, right=range(1, 9))}")
    for size, found in larger.items():
        growth, name = max((seconds / one[name][0], name) for name, (seconds, _) in found.items())
        work = f"With {size}, the most growth: `{name}`"
        Figure(work, growth, "× its own time", at_most=MOST_GROWTH).report()


if __name__ == "__main__":
    main(given_or(EUROPE))
