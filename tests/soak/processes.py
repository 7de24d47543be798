"""Finding, killing and freezing processes, through Linux's /proc."""

import os
import signal
import threading
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

PROC = Path("/proc")


def soon(condition, seconds, every_s=0.01):
    """Returns the condition's first true value, or its last false one once the time is up."""
    deadline = time.monotonic() + seconds
    while not (found := condition()) and time.monotonic() < deadline:
        time.sleep(every_s)
    return found


@dataclass(frozen=True, order=True)
class Process:
    pid: int
    # With this, a signal never reaches a stranger that was given the same id later.
    started: int
    parent: int = field(compare=False)
    niceness: int = field(compare=False)
    last_state: str = field(compare=False)

    @classmethod
    def find(cls, pid):
        """Returns None for a process that has ended."""
        try:
            stat = (PROC / f"{pid}/stat").read_text().rpartition(")")[2].split()
        except OSError:
            return None
        state, parent, niceness, started = stat[0], int(stat[1]), int(stat[16]), int(stat[19])
        return None if state in "ZX" else cls(int(pid), started, parent, niceness, state)

    @property
    def state(self):
        """It is R while it computes, T while it is frozen, and None once it has ended."""
        now = Process.find(self.pid)
        return now.last_state if now == self else None

    def send(self, number):
        with suppress(ProcessLookupError):
            if self.state:
                os.kill(self.pid, number)
                return True
        return False

    def kill(self):
        """Returns whether it was alive, and is dead."""
        return self.send(signal.SIGKILL) and soon(lambda: not self.state, 5)

    def sockets(self):
        found = set()
        with suppress(OSError):
            for descriptor in (PROC / f"{self.pid}/fd").iterdir():
                with suppress(OSError):
                    found.add(str(descriptor.readlink()))
        return found


def family(pid):
    """Returns a process and all its descendants, parents first."""
    everyone = [each for name in PROC.glob("[0-9]*") if (each := Process.find(name.name))]
    found = [each for each in everyone if each.pid == pid]
    for member in found:
        found += sorted(each for each in everyone if each.parent == member.pid)
    return found


def connected(processes, from_port, to_port):
    """Returns the one of these processes that has a TCP connection between two local ports."""
    ends = (f"{from_port:04X}", f"{to_port:04X}")
    rows = [line.split() for line in (PROC / "net/tcp").read_text().splitlines()]
    sockets = {f"socket:[{row[9]}]" for row in rows if (row[1][-4:], row[2][-4:]) == ends}
    return next((each for each in processes if each.sockets() & sockets), None)


class Freezer:
    """Freezes may overlap, and a process thaws when the last of its freezes ends."""

    def __init__(self):
        self.freezes, self.turn, self.closed = Counter(), threading.Lock(), False

    def holds_any(self, processes):
        return any(self.freezes[each] for each in processes)

    def freeze(self, processes, seconds, aimed=lambda: True):
        """Returns whether they stood still for that long. They go on at once if the aim missed."""
        with self.turn:
            if self.closed or not processes:
                return False
            self.freezes.update(processes)
            for each in processes:
                each.send(signal.SIGSTOP)
        missed = threading.Event()

        def thaw():
            soon(lambda: missed.wait(0.02) or self.closed, seconds, every_s=0)
            self._thaw(processes)

        # In a thread of its own, since `aimed` may ask a database that waits for what is frozen.
        (thawing := threading.Thread(target=thaw, daemon=True)).start()
        stopped = soon(lambda: all(each.state in ("T", None) for each in processes), 1, 0.002)
        hit = stopped and processes[0].state == "T" and aimed()
        if not hit or not processes[0].state:
            missed.set()
        thawing.join()
        return bool(hit)

    def _thaw(self, processes):
        with self.turn:
            self.freezes -= Counter(processes)
            for each in processes:
                if not self.freezes[each]:
                    each.send(signal.SIGCONT)

    def close(self):
        with self.turn:
            self.closed = True
            for each in self.freezes:
                each.send(signal.SIGCONT)
