"""What the clients do, round after round: data, runs, invoices, bank files and payments."""

import uuid
from datetime import datetime
from hashlib import sha256
from itertools import count
from xml.etree import ElementTree
from zoneinfo import ZoneInfo

from tests.soak.client import Client, UnexpectedError, winner
from tests.soak.plan import Kind
from tests.soak.processes import soon
from tests.soak.record import BankFile
from tests.world import PARTIES, SERIES_MW, YEAR, ZONE, csv

# A run can lose three leases and wait out long freezes.
RUN_PATIENCE_S = 300
# PDFs take most of the processor's time, so few runs are invoiced but for those of a race.
INVOICED_ALONE = 0.15
WAIT_FOR_A_RACE_S = 6


class Work(Client):
    def __init__(self, races, *given):
        super().__init__(*given)
        self.races, self.rounds = races, count(1)

    def race(self, race, send):
        self.record.races.append(commands := race.run(send))
        return winner(commands)

    def make(self, who, path, **body):
        """Gives a command that would be recorded twice if it were not for its key."""
        with self.races.if_called_for(Kind.RACE_ONE_KEY) as race:
            if not race:
                return self.do(who, path, **body)
            key = uuid.uuid4().hex
            return self.race(race, lambda n: self.command(who, path, key, server=n, **body))

    def confirm(self, party, path, **body):
        people = f"{party}2", f"{party}3"
        with self.races.if_called_for(Kind.RACE_TO_CONFIRM) as race:
            if not race:
                return self.do(people[0], path, **body)
            return self.race(race, lambda n: self.command(people[n], path, server=n, **body))

    def submit(self, party, kind, month, mw):
        slot = {"year": YEAR, "party": party, "kind": kind, "basis": "actual", "month": month}
        made = self.make(party, "submissions/series/", file=csv(mw, month), **slot)
        self.confirm(party, f"submissions/{made.seq}/confirm/", digest=made.answer["digest"])

    def send_data(self):
        """The months are ones that nobody runs, so no run goes stale."""
        party, month = self.chance.choice(PARTIES), self.chance.randint(7, 12)
        load_mw = SERIES_MW[party, "load"][party] + next(self.rounds) / 8
        self.submit(party, "load", month, {party: load_mw})
        self.pause(self.chance.uniform(0, 0.6))

    def correct(self, month):
        """New flows move every party's position, so the invoices bring new transfers."""
        self.submit("CZ", "flows", month, {"CZ>HU": 300 + next(self.rounds)})
        while not (run := self.completed_run(month)):
            pass
        path, people = f"runs/{run}/invoices/", ("admin", "admin2")
        with self.races.if_called_for(Kind.RACE_TO_INVOICE, WAIT_FOR_A_RACE_S) as race:
            if race:
                self.race(race, lambda n: self.command(people[n], path, server=n))
            elif self.chance.random() < INVOICED_ALONE:
                self.do("admin", path)
                self.download_pdf(self.listed("admin", "documents/?limit=1")[0]["id"])

    def completed_run(self, month):
        """Returns None for a run that failed, which can be requested again."""
        run = self.make("admin", "runs/", year=YEAR, stage="provisional", month=month).seq

        def outcome():
            self.pause(1)
            state = self.get("admin", f"runs/{run}/").json()["state"]
            return state if state in ("completed", "failed") else None

        if not (state := soon(outcome, RUN_PATIENCE_S)):
            raise UnexpectedError(f"Run {run} had no outcome after {RUN_PATIENCE_S} s.")
        self.record.outcomes[run] = state
        return run if state == "completed" else None

    def download_pdf(self, document):
        """The web server renders one that is not made yet, while a worker may be doing the same."""
        pdf = self.get("admin", f"documents/{document}/pdf/").content
        self.record.pdfs.append((document, sha256(pdf).hexdigest()))

    def transfers(self, last=None):
        total = self.get("admin", "transfers/?limit=1").json()["count"]
        starts = [max(total - last, 0)] if last else range(0, total, 100)
        return [each for at in starts for each in self.listed("admin", f"transfers/?offset={at}")]

    def pay(self):
        """Pays a recent transfer in whole or in part, and asks for its bank file on the way."""
        due = [each for each in self.transfers(last=8) if each["outstanding_cents"] > 0]
        if not due:
            self.pause(1)
            return
        transfer = self.chance.choice(due)
        reference, left = transfer["reference"], transfer["outstanding_cents"]
        cents = left if len(due) > 4 and self.chance.random() < 0.3 else left // 20 + 1
        self.download_bank_file(transfer)
        # With `another`, only the key keeps a repeated report from being a second payment.
        report = {"amount_cents": cents, "paid_on": str(datetime.now(ZoneInfo(ZONE)).date())}
        path = f"transfers/{reference}/payments/"
        payment = self.make(transfer["payer"], path, **report, another=True).seq
        self.download_bank_file(transfer)
        self.confirm(transfer["payee"], f"payments/{payment}/confirm/")
        self.record.paid_cents[reference] += cents
        self.pause(self.chance.uniform(0, 1))

    def download_bank_file(self, transfer):
        payer = transfer["payer"]
        path = f"settlements/{transfer['settlement']}/parties/{payer}/bank-file/"

        def download(who, server=None):
            exchange = self.exchange(who, path, server=server)
            response = exchange.response
            # It is refused when all is paid or reported.
            if response.status_code == 409:
                return None, exchange
            if response.status_code != 200:
                raise UnexpectedError(f"{path} got {response.status_code}: {response.text:.300}")
            self.record.bank_files.append(file := bank_file(response.content))
            return file, exchange

        with self.races.if_called_for(Kind.RACE_TO_DOWNLOAD) as race:
            if not race:
                download(payer)
                return
            files = race.run(lambda n: download((payer, f"{payer}2")[n], n))
            self.record.download_races.append(files)
            if not any(files):
                race.met_at = None


def bank_file(content):
    root = ElementTree.fromstring(content)
    payments = [
        (each.findtext(".//{*}EndToEndId"), each.findtext(".//{*}InstdAmt"))
        for each in root.iterfind(".//{*}CdtTrfTxInf")
    ]
    return BankFile(root.findtext(".//{*}MsgId"), tuple(payments))
