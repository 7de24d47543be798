"""One soak from start to end: the clients work, the faults come, and all settles and is checked."""

import json
import random
import threading
import time
import traceback
from collections import Counter
from dataclasses import asdict
from functools import partial

from tests.installation import PATIENCE_S
from tests.soak import checks
from tests.soak.client import AbandonedError, UnexpectedError, clock
from tests.soak.deployment import MONTHS
from tests.soak.faults import Faults
from tests.soak.plan import plan
from tests.soak.processes import soon
from tests.soak.races import Races
from tests.soak.record import Ledger, Record
from tests.soak.work import RUN_PATIENCE_S, Work

# The faults have this long to hit, and so has each step of settling.
MOST_S_PER_FAULT = 2
STEP_S = 180


class Soak:
    def __init__(self, deployment, count, seed, tell):
        self.deployment, self.database, self.tell = deployment, deployment.database, tell
        self.folder, self.plan, self.seed = deployment.place.folder, plan(count, seed), seed
        self.record = Record(first_seq=self.database.events()[-1].seq)
        self.faults_ended, self.work_ended = threading.Event(), threading.Event()
        self.abandoned, self.races = threading.Event(), Races(self.faults_ended)
        self.faults, self.lanes = Faults(deployment, self.races), []
        self.hits, self.findings, self.events = [], [], []

    def run(self):
        try:
            if not soon(self.has_started, STEP_S, 0.2):
                raise UnexpectedError("The servers and workers did not start.")
            clients = self.start_clients()
            self.bring_faults()
            self.tell("Letting everything settle.")
            self.await_recovery()
            self.work_ended.set()
            if not joined(clients, RUN_PATIENCE_S + STEP_S):
                self.findings.append("A client could not finish its work.")
            soon(lambda: not self.database.queued_jobs(), STEP_S, 0.5)
            self.check()
        except UnexpectedError as error:
            self.findings.append(str(error))
        finally:
            self.abandoned.set()
            self.faults_ended.set()
            # A lane that went on could start a process after the others have been ended.
            self.deployment.freezer.close()
            joined(self.lanes, STEP_S)
            (self.folder / "record.json").write_text(json.dumps(vars(self.record), default=asdict))

    def has_started(self):
        return all(unit.working_processes() for unit in self.deployment.units)

    def in_thread(self, work):
        def guarded():
            try:
                work()
            except AbandonedError:
                pass
            except Exception:
                self.findings.append(f"The soak itself failed: {traceback.format_exc()}")
                self.faults_ended.set()

        (thread := threading.Thread(target=guarded, daemon=True)).start()
        return thread

    def client(self, name):
        chance = random.Random(f"{self.seed} {name}")
        return Work(self.races, self.deployment, self.record, chance, self.abandoned)

    def start_clients(self):
        rounds = [self.client("data").send_data, self.client("payments").pay]
        rounds += [partial(self.client(month).correct, month) for month in MONTHS]
        return [self.in_thread(partial(self.repeat, each)) for each in rounds]

    def repeat(self, one_round):
        while not self.work_ended.is_set():
            try:
                one_round()
            except UnexpectedError as error:
                self.findings.append(f"At {clock()}, {error}")
                self.work_ended.wait(5)

    def bring_faults(self):
        start, lanes = time.monotonic(), checks.grouped((e.kind.lane, e) for e in self.plan)
        self.lanes = [self.in_thread(partial(self.follow, each, start)) for each in lanes.values()]
        joined(self.lanes, STEP_S + MOST_S_PER_FAULT * len(self.plan))
        self.faults_ended.set()
        joined(self.lanes, STEP_S)
        for kind, count in (Counter(e.kind for e in self.plan) - Counter(self.hits)).items():
            self.findings.append(f"{kind.title}: {count} did not hit in time.")

    def follow(self, lane, start):
        """Each fault is tried until it hits."""
        for fault in lane:
            wait_s, target = start + fault.moment_s - time.monotonic(), None
            while not target:
                if self.faults_ended.wait(max(wait_s, 0)):
                    return
                began, target, wait_s = clock(), self.faults.bring(fault), 0.1
            self.hits.append(fault.kind)
            with (self.folder / "faults.log").open("a") as log:
                log.write(f"{began} to {clock()} {fault.kind.title}: {target}\n")
            if len(self.hits) % 50 == 0:
                self.tell(f"{len(self.hits):,} faults in {time.monotonic() - start:,.0f} s.")

    def await_recovery(self):
        """Each server and worker must work again, since its twin would hide that it hangs."""
        attempts = len(self.record.attempts)
        jobs = {worker: worker.jobs_done() for worker in self.deployment.workers}

        def idle():
            later = self.record.attempts[attempts:]
            recording = {server for _, server, _, status in later if status == 201}
            servers = [each for each in self.deployment.servers if each.name not in recording]
            return servers + [worker for worker, done in jobs.items() if worker.jobs_done() == done]

        soon(lambda: not idle(), STEP_S, 0.5)
        self.findings += [f"{unit.name} did no work after the last fault." for unit in idle()]

    def check(self):
        client = self.client("checks")
        for document in self.database.documents_given_up():
            client.download_pdf(document)
        paid = {each["reference"]: each["paid_cents"] for each in client.transfers()}
        self.events = self.database.events()
        ledger = Ledger(self.events, paid, self.database.queued_jobs())
        self.findings += checks.findings(self.record, ledger)
        self.tell("Verifying.")
        kept = self.folder / "answers.json"
        kept.write_text(json.dumps([e.answer for e in self.record.commands if e.acknowledged]))
        arguments = "-m", "itc_ledger", "verify", "--recompute", "--checkpoint", kept
        with self.deployment.place.start(*arguments) as verify:
            try:
                printed = "".join(verify.communicate(timeout=PATIENCE_S))
            finally:
                verify.kill()
        (self.folder / "verify.log").write_text(printed)
        if verify.returncode:
            self.findings.append(f"verify --recompute ended with {verify.returncode}:\n{printed}")


def joined(threads, seconds):
    return soon(lambda: not any(each.is_alive() for each in threads), seconds, 0.2)
