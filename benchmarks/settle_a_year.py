"""Time and peak memory of whole processes on a case folder, beside a peer in the same run.

python benchmarks/settle_a_year.py [FOLDER]
"""

import statistics
import tempfile
from pathlib import Path

from processes import EUROPE, ITC_LEDGER, PANDAS, given_or, measure
from targets import Figure

QUICK_REPEATS = 7
SLOW_REPEATS = 3


def main(folder: Path) -> None:
    peer = "pandas.read_csv of the same files"
    quick = {
        peer: [*PANDAS, *map(str, sorted(folder.glob("*.csv")))],
        "calculate": [*ITC_LEDGER, "calculate", str(folder), "--format", "json"],
    }
    slow = {
        "demo --no-serve": [*ITC_LEDGER, "demo", str(folder), "--no-serve"],
        "verify --recompute": [*ITC_LEDGER, "verify", "--recompute"],
        "rebuild": [*ITC_LEDGER, "rebuild"],
    }
    samples: dict[str, list[tuple[float, float]]] = {name: [] for name in quick | slow}
    for commands, repeats in ((quick, QUICK_REPEATS), (slow, SLOW_REPEATS)):
        for _ in range(repeats):
            with tempfile.TemporaryDirectory() as home:
                for name, command in commands.items():
                    samples[name].append(measure(command, home))

    peer_s = statistics.median(seconds for seconds, _ in samples[peer])
    print(f"{'':36}{'median s':>9}{'slowest s':>11}{'× peer':>8}{'peak MB':>9}")
    for name, measured in samples.items():
        seconds, megabytes = zip(*measured, strict=True)
        median_s = statistics.median(seconds)
        print(
            f"{name:36}{median_s:9.2f}{max(seconds):11.2f}{median_s / peer_s:8.1f}"
            f"{max(megabytes):9.0f}"
        )
        if name == "calculate":
            Figure("`calculate`", median_s / peer_s, "× pandas' time", at_most=2).report()
        elif "demo" in name:
            Figure("A year through the ledger", median_s, "s", at_most=60).report()


if __name__ == "__main__":
    main(given_or(EUROPE))
