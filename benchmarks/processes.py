"""Measuring a whole process."""

import os
import subprocess
import sys
import time

ITC_LEDGER = [sys.executable, "-m", "itc_ledger"]


def measure(command: list[str], home: str) -> tuple[float, float]:
    """Seconds on the clock, and peak resident MB."""
    environment = {**os.environ, "ITC_HOME": home, "DATABASE_URL": ""}
    start = time.perf_counter()
    process = subprocess.Popen(
        command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"Failed: {' '.join(command)}")
    return time.perf_counter() - start, usage.ru_maxrss / 1024
