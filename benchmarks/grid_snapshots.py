"""Reading and studying case9241pegase, beside pandapower. Needs benchmarks/requirements.txt.

The same grid is also studied as hourly UCTE-DEF files, merged and with one model a party.

python benchmarks/grid_snapshots.py [CASE.m]
"""

import logging
import runpy
import statistics
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path

import numpy as np
from party_models import HOURLY_YEAR, party_models
from processes import ITC_LEDGER, PEGASE, given_or, in_turns, measure
from targets import Figure

from calculations.grid.formats.files import read_grid
from calculations.grid.load_flow import load_flow
from calculations.grid.study import study
from calculations.grid.study_data import Aspect, File, StudySpecification
from calculations.grid.subnetworks import cut
from calculations.grid.wwt import losses
from calculations.reports.text_table import text_table

REPEATS = 7
SPECIFICATIONS = {"losses": StudySpecification(), "every aspect": StudySpecification(tuple(Aspect))}
SNAPSHOTS = (72, 720)
HOURS = 12
PEER = (
    "import sys, pandapower; from pandapower.converter.matpower import from_mpc; "
    "pandapower.rundcpp(from_mpc(sys.argv[1]))"
)


def compared(what: str, most: float, *works: Callable[[], object]) -> list[str]:
    in_turns(1, *works)  # numba compiles.
    own_s, peer_s = in_turns(REPEATS, *works)
    Figure(what, own_s / peer_s, "× pandapower's time", at_most=most).report()
    return [what, f"{own_s:.3f}", f"{peer_s:.3f}", f"{own_s / peer_s:.2f}"]


def beside_pandapower(case: Path, home: str) -> list[list[str]]:
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    pandapower = import_module("pandapower")
    from_mpc = import_module("pandapower.converter.matpower").from_mpc
    grid, net = read_grid(case.name, case.read_bytes()), from_mpc(str(case))

    def wwt() -> object:
        # A new grid, so that nothing cached on the last one counts.
        solved = load_flow(type(grid)(grid.files, grid.nodes, grid.branches))
        return losses(solved, cut(solved))

    return [
        compared("Load flow and WWT, beside rundcpp", 1, wwt, lambda: pandapower.rundcpp(net)),
        compared(
            "Reading a grid, beside from_mpc",
            0.25,
            lambda: read_grid(case.name, case.read_bytes()),
            lambda: from_mpc(str(case)),
        ),
        compared(
            "A process of `losses`, beside one of both",
            0.5,
            lambda: measure([*ITC_LEDGER, "losses", str(case)], home),
            lambda: measure([sys.executable, "-c", PEER, str(case)], home),
        ),
    ]


def snapshots(case: Path, count: int) -> Iterator[File]:
    """The case with each bus's load scaled at random, by up to a tenth."""
    head, mark, rest = case.read_text().partition("mpc.bus = [\n")
    table, end, tail = rest.partition("];")
    rows = [row.split(maxsplit=3) for row in table.splitlines()]
    for number in range(count):
        scales = np.random.default_rng(number).uniform(0.9, 1.1, len(rows)).tolist()
        lines = (
            f"{bus} {kind} {float(mw) * scale:.2f} {others}\n"
            for (bus, kind, mw, others), scale in zip(rows, scales, strict=True)
        )
        yield f"{number}.m", "".join([head, mark, *lines, end, tail]).encode()


def lengths(case: Path) -> File:
    """A table of invented line lengths, since the case has none."""
    grid = read_grid(case.name, case.read_bytes())
    names, branches = grid.nodes.name, grid.branches
    rows = zip(names[branches.start], names[branches.end], branches.circuit, strict=True)
    lines = (f"{a},{b},{circuit},{5 + n % 90}\n" for n, (a, b, circuit) in enumerate(rows))
    return "lengths.csv", "".join(["from,to,circuit,km\n", *lines]).encode()


def study_many(case: Path, specification: StudySpecification, count: int, report: Path) -> None:
    """Studies snapshots, and writes the seconds spent in `study` alone to `report`."""
    tables, total_s, distinct = [lengths(case)], 0.0, set()
    for model in snapshots(case, count):
        start = time.perf_counter()
        found = study([model], tables, specification)
        total_s += time.perf_counter() - start
        distinct.add(sum(each.losses_mw for each in found.losses.values()))
    if len(distinct) < count:
        sys.exit("Some snapshots have the same losses.")
    report.write_text(str(total_s))


def many_snapshots(case: Path, home: str) -> Iterator[list[str]]:
    report = Path(home, "seconds")
    for name in SPECIFICATIONS:
        for count in SNAPSHOTS:
            command = [sys.executable, __file__, str(case), name, str(count), str(report)]
            _, megabytes = measure(command, home)
            total_s = float(report.read_text())
            yield [name, str(count), f"{total_s:.1f}", f"{total_s / count:.3f}", f"{megabytes:.0f}"]


def hourly_studies() -> list[list[str]]:
    """The processor time of a study as eu-838 asks for it, from the bytes of UCTE-DEF files."""
    continent = runpy.run_path(str(HOURLY_YEAR))["Continent"](seed=1)
    specification = StudySpecification((Aspect.LOOP_FLOWS,))
    seconds: dict[str, list[float]] = {"One merged model": [], "One model a party": []}
    for hour in range(HOURS):
        merged = "merged.uct", continent.ucte(hour).encode()
        parties = [(f"{zone}.uct", text.encode()) for zone, text in party_models(*merged).items()]
        for own, models in zip(seconds.values(), ([merged], parties), strict=True):
            start = time.process_time()
            study(models, [], specification)
            own.append(time.process_time() - start)
    merged_s, parties_s = (statistics.median(own) for own in seconds.values())
    Figure(
        "A study of one model a party", parties_s / merged_s, "× a merged one's", at_most=1.5
    ).report()
    return [[name, f"{statistics.median(own) * 1000:.1f}"] for name, own in seconds.items()]


def main(case: Path) -> None:
    with tempfile.TemporaryDirectory() as home:
        # Before pandapower is imported, since a child's peak starts at its parent's size.
        many = list(many_snapshots(case, home))
        hourly = hourly_studies()
        beside = beside_pandapower(case, home)
    print(text_table(["Work", "s", "Peer s", "Ratio"], beside, right=range(1, 4)))
    print()
    print(text_table(["Study", "Snapshots", "s", "s each", "Peak MB"], many, right=range(1, 5)))
    print()
    print(text_table(["Hourly UCTE-DEF", "Processor ms"], hourly, right=range(1, 2)))


if __name__ == "__main__":
    if sys.argv[2:]:
        study_many(
            Path(sys.argv[1]), SPECIFICATIONS[sys.argv[2]], int(sys.argv[3]), Path(sys.argv[4])
        )
    else:
        main(given_or(PEGASE))
