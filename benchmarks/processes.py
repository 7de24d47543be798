"""Measuring a call or a whole process, and the real files that they are given."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

ITC_LEDGER = [sys.executable, "-m", "itc_ledger"]
PANDAS = [sys.executable, "-c", "import sys, pandas; [pandas.read_csv(p) for p in sys.argv[1:]]"]
SHARED = Path(__file__).resolve().parents[2] / "shared"
EUROPE, PEGASE = SHARED / "cases/europe-2024", SHARED / "data/matpower/case9241pegase.m"


def given_or(default: Path) -> Path:
    return Path(sys.argv[1]) if sys.argv[1:] else default


def in_turns(repeats: int, *works: Callable[[], object]) -> list[float]:
    """The median seconds of each. They take turns, so that other load falls on all alike."""

    def seconds(work: Callable[[], object]) -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    turns = [[seconds(each) for each in works] for _ in range(repeats)]
    return [statistics.median(each) for each in zip(*turns, strict=True)]


def measure(command: list[str], home: str, database_url: str = "") -> tuple[float, float]:
    """Seconds on the clock, and the peak resident MB of the largest process."""
    environment = {**os.environ, "ITC_HOME": home, "DATABASE_URL": database_url}
    start = time.perf_counter()
    process = subprocess.Popen(
        command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"Failed: {' '.join(command)}")
    return time.perf_counter() - start, usage.ru_maxrss / 1024
