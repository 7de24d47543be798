"""A year of hourly snapshots: `calculate` beside pypowsybl, and then the ledger beside that.

    python benchmarks/hourly_snapshots.py

Writing its cases takes longer than measuring them, and they need 8 GB with the database. They are
kept in the folder ITC_BENCHMARK_LEDGERS, if that is set.
"""

import csv
import json
import os
import runpy
import statistics
import subprocess
import sys
import tempfile
import zipfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psycopg
from ledgers import place
from party_models import HOURLY_YEAR, write_party_case
from processes import ITC_LEDGER, measure
from servers import database
from targets import Figure

from calculations.reports.text_table import text_table
from calculations.tables.archives import unpacked

MONTH, YEAR = 744, 8760
REPEATS = 3
PEER_SNAPSHOTS = 7
MOST_MB = 1000
# It prints the median seconds for one file, so the time to import pypowsybl does not count.
PEER = """
import statistics, sys, time
import pypowsybl
seconds = []
for path in sys.argv[1:]:
    start = time.perf_counter()
    solved = pypowsybl.loadflow.run_dc(pypowsybl.network.load(path))
    seconds.append(time.perf_counter() - start)
    assert solved[0].status.name == "CONVERGED"
print(statistics.median(seconds))
"""


def case(within: Path, snapshots: int, *, zipped: bool, by_party: bool = False) -> Path:
    folder = within / f"hourly-{snapshots}{'-by-party' * by_party}{'-zipped' * zipped}"
    if not (folder / "case.toml").exists():
        write = write_party_case if by_party else runpy.run_path(str(HOURLY_YEAR))["write_case"]
        write(folder, snapshots, 1, zipped)
    return folder


def monthly_zips(folder: Path) -> Path:
    """Each month's models as a TSO would send them: unpacked, and then zipped together."""
    months = defaultdict(list)
    with (folder / "snapshots.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            months[row["time"][5:7]].append((folder / row["file"], row["time"]))

    def write(month: str) -> None:
        with zipfile.ZipFile(part := zips / "part" / month, "w", zipfile.ZIP_DEFLATED) as archive:
            for path, _ in months[month]:
                archive.writestr(path.stem, next(unpacked(path.name, path.read_bytes()))[1])
            rows = "".join(f"{path.stem},{time}\n" for path, time in months[month])
            archive.writestr("snapshots.csv", f"file,time\n{rows}")
        part.rename(zips / f"{month}.zip")

    ((zips := folder.with_name(f"{folder.name}-months")) / "part").mkdir(
        parents=True, exist_ok=True
    )
    with ThreadPoolExecutor(os.cpu_count()) as threads:
        list(threads.map(write, (e for e in months if not (zips / f"{e}.zip").exists())))
    return zips


def printed(*command: object, **environment: str) -> str:
    words, given = list(map(str, command)), os.environ | environment
    return subprocess.run(words, env=given, stdout=subprocess.PIPE, text=True, check=True).stdout


def calculated(folder: Path, repeats: int) -> tuple[float, float]:
    runs = [measure([*ITC_LEDGER, "calculate", str(folder)], "") for _ in range(repeats)]
    return statistics.median(seconds for seconds, _ in runs), max(mb for _, mb in runs)


def calculations(within: Path) -> tuple[float, list[list[str]]]:
    """The seconds for the whole year, and a row for each case."""
    merged = case(within, MONTH, zipped=False)
    cases = {
        "744 merged": (merged, MONTH),
        "744, one model a party": (case(within, MONTH, zipped=False, by_party=True), MONTH),
        "744 merged, zipped": (case(within, MONTH, zipped=True), MONTH),
        "8,760 merged, zipped": (case(within, YEAR, zipped=True), YEAR),
    }
    some = sorted((merged / "grids").iterdir())[:PEER_SNAPSHOTS]
    peer_s = float(printed(sys.executable, "-c", PEER, *some))
    rows, taken = [["pypowsybl, on one", "", f"{peer_s * 1000:.0f}", "1", ""]], []
    for name, (folder, count) in cases.items():
        seconds, mb = calculated(folder, REPEATS if count == MONTH else 1)
        taken.append((seconds, mb))
        ratio = seconds / count / peer_s
        Figure(f"`calculate`, {name}", 100 * ratio, "% of pypowsybl's time", at_most=3).report()
        Figure(f"`calculate`, {name}", mb, "MB", at_most=MOST_MB).report()
        rows.append(
            [name, f"{seconds:.1f}", f"{seconds / count * 1000:.1f}", f"{ratio:.4f}", f"{mb:.0f}"]
        )
    (merged_s, _), (by_party_s, _), (_, month_mb), (year_s, year_mb) = taken
    Figure("One model a party", by_party_s / merged_s, "× merged models", at_most=1.5).report()
    Figure(
        "Memory for 8,760 snapshots", year_mb / month_mb, "× that for 744", at_most=1.25
    ).report()
    return year_s, rows


def through_the_ledger(folder: Path, calculate_s: float) -> list[list[str]]:
    zips = monthly_zips(folder)
    sent_mb = sum(each.stat().st_size for each in zips.glob("*.zip")) / 2**20
    with tempfile.TemporaryDirectory() as home, database("PostgreSQL") as url:
        script = Path(__file__).with_name("hourly_ledger.py")
        played = json.loads(
            printed(sys.executable, script, folder, zips, ITC_HOME=home, DATABASE_URL=url)
        )
        with psycopg.connect(url) as connection:
            (size,) = connection.execute("SELECT pg_database_size(current_database())").fetchall()[
                0
            ]
        verified = measure([*ITC_LEDGER, "verify", "--recompute"], home, url)
    result = json.loads(printed(*ITC_LEDGER, "calculate", folder, "--format", "json"))
    if {each["code"]: each["net_cents"] for each in result["parties"]} != played["net_cents"]:
        sys.exit("The final run differs from `calculate`.")
    rows = []
    for name, (seconds, mb), most in (
        ("The year through the ledger", (played["seconds"], played["megabytes"]), 3),
        ("`verify --recompute` of it", verified, 2),
    ):
        Figure(name, seconds / calculate_s, "× `calculate`", at_most=most).report()
        Figure(name, mb, "MB", at_most=MOST_MB).report()
        rows.append([name, f"{seconds:.0f}", f"{seconds / calculate_s:.2f}", f"{mb:.0f}"])
    stored_mb = size / 2**20
    Figure("Its database", stored_mb / sent_mb, "× the zips that were sent", at_most=1.3).report()
    print(f"The zips have {sent_mb:,.0f} MB, and the database {stored_mb:,.0f} MB.\n")
    return rows


def main() -> None:
    with place() as within:
        year_s, rows = calculations(within)
        headings = ["Snapshots", "s", "ms each", "× peer", "Peak MB"]
        print(text_table(headings, rows, right=range(1, 5)), end="\n\n", flush=True)
        rows = through_the_ledger(case(within, YEAR, zipped=True), year_s)
    print(text_table(["Work", "s", "× calculate", "Peak MB"], rows, right=range(1, 4)))


if __name__ == "__main__":
    main()
