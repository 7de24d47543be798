"""Bringing one fault about. Each way returns what it hit, or nothing if it missed."""

import random
import threading
import time
from functools import partial

from tests.soak.deployment import reserved
from tests.soak.plan import LONG, Kind
from tests.soak.processes import connected, soon

AIM_S = 1.5


class Faults:
    def __init__(self, deployment, races):
        self.deployment, self.database = deployment, deployment.database
        self.freezer, self.clients_of = deployment.freezer, {}
        # A crash would cut a long freeze short, so these two take turns.
        self.outage = threading.Lock()
        servers, workers = deployment.servers, deployment.workers
        self.ways = {
            Kind.KILL_WEB_PROCESS: partial(self.kill_one, servers),
            Kind.KILL_SERVER: partial(self.kill_whole, servers),
            Kind.KILL_JOB_PROCESS: partial(self.kill_one, workers),
            Kind.KILL_WORKER: partial(self.kill_whole, workers),
            Kind.KILL_LOCK_HOLDER: partial(self.kill_holder, self.client_of),
            Kind.TERMINATE_BACKEND: self.terminate_backend,
            Kind.TERMINATE_LOCK_BACKEND: self.terminate_lock_backend,
            Kind.KILL_LOCK_BACKEND: self.kill_lock_backend,
            Kind.CRASH_CLUSTER: self.crash_cluster,
            Kind.FREEZE_WEB_PROCESS: partial(self.freeze_one, servers),
            Kind.FREEZE_SERVER: partial(self.freeze_whole, servers),
            Kind.FREEZE_JOB_PROCESS: partial(self.freeze_one, workers),
            Kind.FREEZE_WORKER: partial(self.freeze_whole, workers),
            Kind.FREEZE_LOCK_HOLDER: partial(self.freeze_holder, self.client_of),
            Kind.FREEZE_BACKEND: self.freeze_backend,
            Kind.FREEZE_LOCK_BACKEND: partial(self.freeze_holder, self.backend_of),
            Kind.FREEZE_CLUSTER: self.freeze_cluster,
            Kind.LONG_FREEZE_SERVER: partial(self.freeze_whole, servers),
            Kind.LONG_FREEZE_JOB_PROCESS: partial(self.freeze_one, workers, only_busy=True),
            Kind.LONG_FREEZE_LOCK_HOLDER: partial(self.freeze_holder, self.client_of),
            Kind.LONG_FREEZE_LOCK_BACKEND: partial(self.freeze_holder, self.backend_of),
            Kind.LONG_FREEZE_CLUSTER: self.freeze_cluster,
            Kind.RACE_ONE_KEY: races.call_for,
            Kind.RACE_TO_CONFIRM: races.call_for,
            Kind.RACE_TO_INVOICE: races.call_for,
            Kind.RACE_TO_DOWNLOAD: races.call_for,
        }

    def bring(self, fault):
        if fault.kind.share != LONG:
            return self.ways[fault.kind](fault)
        with self.outage:
            return self.ways[fault.kind](fault)

    # Choosing a target. What is frozen already is never one, since a fault there would not hit.

    def one_of(self, processes, fault):
        awake = [each for each in processes if not self.freezer.holds_any([each])]
        return random.Random(fault.seed).choice(awake) if awake else None

    def working_process(self, units, fault, *, only_busy=False):
        """Takes one that is computing, or an idle one if none starts to in time."""
        processes = [each for unit in units for each in unit.working_processes()]

        def busy():
            computing = [each for each in processes if each.state == "R"]
            time.sleep(0.02)
            return [each for each in computing if each.state == "R"]

        return self.one_of(soon(busy, AIM_S) or ([] if only_busy else processes), fault)

    def whole_unit(self, units, fault):
        """Waits until both of a pair have started, so that one is left to do the work."""
        if not all(unit.working_processes() for unit in units):
            return None
        awake = [unit for unit in units if not self.freezer.holds_any(unit.processes())]
        return random.Random(fault.seed).choice(awake) if awake else None

    def backend_of(self, holder):
        return self.database.backend(holder.backend)

    def client_of(self, holder):
        """Looking it up takes longer than most hold the lock, so it is kept for the next time."""
        session = holder.backend, holder.client_port
        if not self.clients_of.get(session):
            processes = (each for unit in self.deployment.units for each in unit.processes())
            ports = holder.client_port, self.database.cluster.port
            self.clients_of[session] = connected(processes, *ports)
        return self.clients_of[session]

    def lock_holder(self, side):
        """Returns that side of the session, and a test of whether it still has the lock."""
        holder = soon(self.database.lock_holder, AIM_S, 0.005)
        process = holder and holder.client_port and side(holder)
        if not process or self.freezer.holds_any([process]):
            return None, None
        return process, lambda: self.database.lock_holder() == holder

    # Kills

    def kill_one(self, units, fault):
        process = self.working_process(units, fault)
        return process and process.kill() and process.pid

    def kill_whole(self, units, fault):
        if unit := self.whole_unit(units, fault):
            unit.crash()
        return unit and unit.name

    def kill_holder(self, side, fault):
        """It is frozen first, so that it is known to die with the lock in its hands."""
        process, holds = self.lock_holder(side)
        hit = process and self.freezer.freeze([process], AIM_S, lambda: holds() and process.kill())
        return hit and process.pid

    def terminate_backend(self, fault):
        backend = self.one_of(self.database.backends(), fault)
        return backend and self.database.terminate(backend) and backend.pid

    def terminate_lock_backend(self, fault):
        # It would end the session of a long freeze before the product's own time-out could.
        if self.outage.locked():
            return None
        return soon(self.database.terminate_lock_holder, AIM_S, 0.005)

    def kill_lock_backend(self, fault):
        """PostgreSQL then ends every session, and recovers from its write-ahead log."""
        with self.outage:
            return self.kill_holder(self.backend_of, fault)

    def crash_cluster(self, fault):
        with self.outage:
            if not self.database.is_up():
                return None
            postmaster, cluster = self.database.postmaster(), self.database.cluster
            soon(self.database.lock_holder, AIM_S, 0.005)
            cluster.crash()
            with reserved(cluster.port):
                cluster.start()
            return postmaster

    # Freezes

    def freeze_one(self, units, fault, *, only_busy=False):
        process = self.working_process(units, fault, only_busy=only_busy)
        return process and self.freezer.freeze([process], fault.freeze_s) and process.pid

    def freeze_whole(self, units, fault):
        unit = self.whole_unit(units, fault)
        return unit and self.freezer.freeze(unit.processes(), fault.freeze_s) and unit.name

    def freeze_holder(self, side, fault):
        process, holds = self.lock_holder(side)
        return process and self.freezer.freeze([process], fault.freeze_s, holds) and process.pid

    def freeze_backend(self, fault):
        backend = self.one_of(self.database.backends(), fault)
        return backend and self.freezer.freeze([backend], fault.freeze_s) and backend.pid

    def freeze_cluster(self, fault):
        processes = self.database.is_up() and self.database.processes()
        return processes and self.freezer.freeze(processes, fault.freeze_s) and processes[0].pid
