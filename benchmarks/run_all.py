"""Runs the benchmarks, each beside its peer, and then prints their ratios and targets.

    ./run benchmark [NAME ...]

The exit status is 1 if one fails, or if a target is missed.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from ledgers import KEPT_IN
from processes import SHARED
from targets import GATHERED_IN, gathered, summary

HERE = Path(__file__).resolve().parent
# Whether it runs in the peers' own virtual environment.
BENCHMARKS = {
    "settle_a_year": False,
    "outlook_backtest": False,
    "grid_snapshots": True,
    "hourly_snapshots": False,
    "reference_exchanges": True,
    "read_large_files": False,
    "event_store": True,
    "national_tariffs": False,
    "sealed_documents": False,
    "waiting_writes": False,
    "ten_times": False,
    "portal_pages": False,
}


def main(peers_python: str, *names: str) -> None:
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"There is no benchmark {min(unknown)}. Choose from: {', '.join(BENCHMARKS)}.")
    if not SHARED.is_dir():
        sys.exit(f"The benchmarks read real cases and grids from {SHARED}, which is not there.")
    failed = []
    with tempfile.TemporaryDirectory() as scratch:
        (figures := Path(scratch, "figures.jsonl")).touch()
        environment = {KEPT_IN: scratch, **os.environ, GATHERED_IN: str(figures)}
        for name in names or BENCHMARKS:
            print(f"\n== {name}\n", flush=True)
            python = peers_python if BENCHMARKS[name] else sys.executable
            if subprocess.run([python, HERE / f"{name}.py"], env=environment).returncode:
                failed.append(name)
        found = gathered(figures)
    print(f"\n{summary(found)}")
    sys.exit(f"Failed: {', '.join(failed)}." if failed else any(each.is_missed for each in found))


if __name__ == "__main__":
    main(*sys.argv[1:])
