"""Tariffs on a large grid and a month's charges for 1,000 connections, each beside a peer.

python benchmarks/national_tariffs.py [GRID]
"""

import statistics
import sys
import tempfile
from dataclasses import replace
from datetime import date
from decimal import Decimal
from pathlib import Path

import numpy as np
from processes import PANDAS, PEGASE, given_or, in_turns, measure
from targets import Figure

from calculations.base.periods import DEFAULT_TIMEZONE, month_period, utc_stamp
from calculations.grid.formats.files import read_grid
from calculations.grid.load_flow import load_flow
from calculations.grid.model import Grid
from calculations.readers.meters import read_meters
from calculations.tables.options import NOTHING_STATED
from calculations.tariffs.bills import bill
from calculations.tariffs.charges import RATED
from calculations.tariffs.connections import Connection, ConnectionLevel, Purpose
from calculations.tariffs.meters import QUARTER
from calculations.tariffs.month import Month
from calculations.tariffs.mw_mile import priced
from calculations.tariffs.schedules import set_tariffs, tariffs_from
from calculations.tariffs.setting import Circuit, Generator, Plant, TariffCase, TariffSetting

CONNECTIONS = 1_000
# The import capacities cover every demand schedule. Readings go a little past them.
IMPORT_MW = (np.arange(CONNECTIONS) % 21 + 1) / 4
MONTH = month_period(2026, 10, DEFAULT_TIMEZONE)


def case_of(path: Path) -> TariffCase:
    """Every generator of a MATPOWER file, with invented capacities and costs."""
    grid: Grid = read_grid(path.name, path.read_bytes())
    random, names, branches = np.random.default_rng(1), grid.nodes.name, grid.branches
    circuits = tuple(
        Circuit(
            from_=names[start],
            to=names[end],
            circuit=circuit,
            capacity_mw=Decimal(int(random.integers(100, 1500))),
            annual_cost_eur=Decimal(int(random.integers(10**4, 10**6))),
        )
        for start, end, circuit in zip(branches.start, branches.end, branches.circuit, strict=True)
    )
    rows = path.read_text().partition("mpc.gen = [")[2].partition("];")[0].split(";")
    generators = tuple(
        Generator(
            code=f"G{n}",
            bus=row.split()[0],
            mec_mw=Decimal(5 + n % 900),
            kind=list(Plant)[n % 3],
            embedded=n % 7 == 0,
        )
        for n, row in enumerate(filter(str.strip, rows))
    )
    return TariffCase(TariffSetting(), grid, circuits, generators)


def write_meters(path: Path) -> int:
    random = np.random.default_rng(2)
    stamps = [utc_stamp(MONTH.start + n * QUARTER) for n in range(MONTH.hours * 4)]
    with path.open("w") as file:
        file.write("connection,start_utc,import_kw\n")
        for stamp in stamps:
            kw = (random.uniform(0, 1050, CONNECTIONS) * IMPORT_MW).tolist()
            file.writelines(f"C{n:04},{stamp},{each:.3f}\n" for n, each in enumerate(kw))
    return len(stamps) * CONNECTIONS


def charge(grid: Path, meters: Path) -> None:
    """Reads the meters, packs them as the ledger stores them, and charges each connection."""
    case = case_of(grid)
    entered = TariffSetting(entered=dict.fromkeys(RATED, Decimal("1.2345")))
    tariffs = tariffs_from(replace(case, setting=entered), priced(case).locational())
    register = [
        Connection(
            customer=f"S{n % 20}",
            name="Synthetic",
            connection=f"C{n:04}",
            use=Purpose.DEMAND,
            grid=list(ConnectionLevel)[n % 2],
            voltage="MV",
            import_mw=Decimal(IMPORT_MW[n]),
            start=date(2020, 1, 1),
        )
        for n in range(CONNECTIONS)
    ]
    read = read_meters(meters.name, meters.read_bytes(), MONTH, NOTHING_STATED)
    bill(Month(first=date(2026, 10, 1), tariffs=tariffs, register=register), read)


def main(grid: Path) -> None:
    case = case_of(grid)
    own_s, peer_s = in_turns(7, lambda: set_tariffs(priced(case)), lambda: load_flow(case.grid))
    work = f"Tariffs for {len(case.generators):,} generators"
    print(f"{work}: {own_s:.3f} s, or {own_s / peer_s:.1f} × one load flow ({peer_s:.3f} s)")
    Figure(work, own_s, "s", at_most=1).report()
    Figure(work, own_s / peer_s, "× one load flow's time").report()
    with tempfile.TemporaryDirectory() as home:
        work = f"Charges from {write_meters(meters := Path(home) / 'meters.csv'):,} readings"
        commands = [sys.executable, __file__, str(grid), str(meters)], [*PANDAS, str(meters)]
        ours, peer = zip(*([measure(e, home) for e in commands] for _ in range(3)), strict=True)
    own_s, peer_s = (statistics.median(seconds for seconds, _ in each) for each in (ours, peer))
    peak_mb = max(megabytes for _, megabytes in ours)
    print(
        f"{work}: {own_s:.1f} s and {peak_mb:,.0f} MB, "
        f"or {own_s / peer_s:.1f} × pandas.read_csv ({peer_s:.1f} s)"
    )
    Figure(work, own_s, "s", at_most=20).report()
    Figure(work, peak_mb, "MB", at_most=2000).report()
    Figure(work, own_s / peer_s, "× pandas' time").report()


if __name__ == "__main__":
    if sys.argv[2:]:
        charge(Path(sys.argv[1]), Path(sys.argv[2]))
    else:
        main(given_or(PEGASE))
