"""The kinds of fault, and which of them a seed brings at which moment."""

import random
from dataclasses import dataclass
from enum import Enum, unique
from itertools import cycle, islice

MEAN_GAP_S = 0.9
SHORT_FREEZE_S = (0.1, 1.2)
# Longer than a job's lease, the web server's time-out, and every time-out in the database.
LONG_FREEZE_S = 35
FAULTS_PER_LONG_FREEZE = 100
LONG = 0


@unique
class Kind(Enum):
    """A kind has a lane and a share. Faults of one lane take turns, and the lanes overlap.

    What needs a restart has a smaller share, or the ledger would seldom be at work.
    """

    KILL_WEB_PROCESS = "Kill a web process", "web", 3
    KILL_SERVER = "Kill a whole server", "web", 2
    KILL_JOB_PROCESS = "Kill a job process", "workers", 3
    KILL_WORKER = "Kill a whole worker", "workers", 2
    KILL_LOCK_HOLDER = "Kill the process that holds the append lock", "lock", 3
    TERMINATE_BACKEND = "Terminate a backend", "database", 3
    TERMINATE_LOCK_BACKEND = "Terminate the backend that holds the append lock", "lock", 3
    KILL_LOCK_BACKEND = "Kill the backend that holds the append lock", "database", 1
    CRASH_CLUSTER = "Crash the cluster", "database", 1
    FREEZE_WEB_PROCESS = "Freeze a web process", "web", 3
    FREEZE_SERVER = "Freeze a whole server", "web", 3
    FREEZE_JOB_PROCESS = "Freeze a job process", "workers", 3
    FREEZE_WORKER = "Freeze a whole worker", "workers", 3
    FREEZE_LOCK_HOLDER = "Freeze the process that holds the append lock", "lock", 3
    FREEZE_BACKEND = "Freeze a backend", "database", 3
    FREEZE_LOCK_BACKEND = "Freeze the backend that holds the append lock", "lock", 3
    FREEZE_CLUSTER = "Freeze the cluster", "database", 3
    LONG_FREEZE_SERVER = "Long freeze of a whole server", "long", LONG
    LONG_FREEZE_JOB_PROCESS = "Long freeze of a job process in a job", "long", LONG
    LONG_FREEZE_LOCK_HOLDER = "Long freeze of the process that holds the append lock", "long", LONG
    LONG_FREEZE_LOCK_BACKEND = "Long freeze of the backend that holds the append lock", "long", LONG
    LONG_FREEZE_CLUSTER = "Long freeze of the cluster", "long", LONG
    RACE_ONE_KEY = "Race of one key at both servers", "one key", 3
    RACE_TO_CONFIRM = "Race of two people to confirm", "confirming", 3
    RACE_TO_INVOICE = "Race of two people to invoice", "invoicing", 3
    RACE_TO_DOWNLOAD = "Race of two downloads of a bank file", "downloading", 3

    def __init__(self, title, lane, share):
        self.title, self.lane, self.share = title, lane, share


@dataclass(frozen=True)
class Fault:
    kind: Kind
    # Counted from the start. A fault comes later if its lane is busy or it finds no target.
    moment_s: float
    freeze_s: float
    # It chooses among the targets.
    seed: int


def plan(count, seed):
    """Deals the kinds like cards, so that each gets its share of even a short soak."""
    chance = random.Random(seed)

    def dealt(kinds, many):
        return list(islice(cycle(chance.sample(kinds, len(kinds))), many))

    long = dealt([each for each in Kind if each.share == LONG], count // FAULTS_PER_LONG_FREEZE)
    kinds = long + dealt([each for each in Kind for _ in range(each.share)], count - len(long))
    faults = [
        Fault(
            kind,
            moment_s=chance.uniform(0, count * MEAN_GAP_S),
            freeze_s=LONG_FREEZE_S if kind.share == LONG else chance.uniform(*SHORT_FREEZE_S),
            seed=chance.getrandbits(32),
        )
        for kind in kinds
    ]
    return sorted(faults, key=lambda fault: fault.moment_s)
