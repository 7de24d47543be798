"""`inspect` on synthetic files of millions of rows, beside a bare pandas.read_csv of each.

python benchmarks/read_large_files.py [FOLDER, to keep the files in]
"""

import random
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from itertools import count, islice, permutations
from pathlib import Path

from processes import ITC_LEDGER, given_or, measure
from targets import Figure

from calculations.readers.areas import AreaLevel, known_areas
from calculations.reports.text_table import text_table

ROWS = (300_000, 3_000_000)
REPEATS = 3
PANDAS = "import sys, pandas; pandas.read_csv(sys.argv[1], sep=sys.argv[2])"
COUNTRIES = [each for each in known_areas() if each.level == AreaLevel.COUNTRY]
DIRECTIONS = list(permutations(COUNTRIES[:10], 2))


def starts(minutes: int) -> Iterator[datetime]:
    return (datetime(2020, 1, 1, tzinfo=UTC) + timedelta(minutes=n * minutes) for n in count())


def mw() -> str:
    return f"{random.uniform(0, 4000):.2f}"


def bulk() -> Iterator[str]:
    """The lines of a bulk file in which every row is a country's, so that none is left out."""
    sides = (f"{s}AreaCode\t{s}AreaTypeCode\t{s}AreaName\t{s}MapCode" for s in ("Out", "In"))
    yield "\t".join(["DateTime", "ResolutionCode", *sides, "FlowValue", "UpdateTime"])
    ends = ["\t".join(f"{a.eic}\tCTY\t{a.code} CTY\t{a.code}" for a in pair) for pair in DIRECTIONS]
    for start in starts(15):
        time, update = (f"{start + timedelta(hours=h):%Y-%m-%d %H:%M:%S}" for h in (0, 2))
        yield from (f"{time}\tPT15M\t{each}\t{mw()}\t{update}" for each in ends)


def web_export() -> Iterator[str]:
    yield '"MTU (UTC)","Out Area","In Area","Physical Flow (MW)"'
    for start in starts(15):
        span = f"{start:%d/%m/%Y %H:%M:%S} - {start + timedelta(minutes=15):%d/%m/%Y %H:%M:%S}"
        yield from (f'"{span}","BZN|{a.code}","BZN|{b.code}","{mw()}"' for a, b in DIRECTIONS)


def long_table() -> Iterator[str]:
    """The lines of an hourly table, for which `inspect` writes as many rows as it reads."""
    yield "start_utc,kind,from,to,mw"
    for start in starts(60):
        time = f"{start:%Y-%m-%dT%H:%MZ}"
        yield from (f"{time},flow,{a.code},{b.code},{mw()}" for a, b in DIRECTIONS)


LAYOUTS: dict[Callable[[], Iterator[str]], str] = {bulk: "\t", web_export: ",", long_table: ","}


def main(folder: Path) -> None:
    table = []
    for layout, separator in LAYOUTS.items():
        for rows in ROWS:
            path = folder / f"{layout.__name__}-{rows}.csv"
            if not path.exists():
                random.seed(rows)
                with path.open("w") as file:
                    file.writelines(f"{line}\n" for line in islice(layout(), rows + 1))
            commands = (
                [sys.executable, "-c", PANDAS, str(path), separator],
                [*ITC_LEDGER, "inspect", str(path)],
                [*ITC_LEDGER, "inspect", str(path), "--format", "csv"],
            )
            runs = [[measure(each, str(folder)) for each in commands] for _ in range(REPEATS)]
            peer_s, *own_s = (statistics.median(run[n][0] for run in runs) for n in range(3))
            name = layout.__name__.replace("_", " ")
            peak_mb = max(megabytes for run in runs for _, megabytes in run[1:])
            if rows == max(ROWS):
                work = f"Reading {rows:,} rows, {name}"
                Figure(work, own_s[0] / peer_s, "× pandas' time", at_most=4).report()
                Figure(work, peak_mb, "MB", at_most=2000).report()
            table.append(
                [
                    name,
                    f"{rows:,}",
                    f"{path.stat().st_size / 2**20:.0f}",
                    f"{peer_s:.2f}",
                    *(figure for s in own_s for figure in (f"{s:.2f}", f"{s / peer_s:.1f}")),
                    f"{peak_mb:.0f}",
                ]
            )
    header = ["Layout", "Rows", "File MB", "Peer s", "inspect s", "× peer", "As CSV s", "× peer"]
    print(text_table([*header, "Peak MB"], table, right=range(1, 9)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(given_or(Path(scratch)))
