"""A world in which CZ pays both HU and GR, and its bank files as a bank would read them."""

from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from decimal import Decimal
from unittest.mock import patch
from xml.etree import ElementTree

from auditing.store import backdated
from settlements import ledger
from settlements.core.years.queries import today_in
from tests.bank import check_bank_file
from tests.world import LOSSES_MWH, YEAR, World

# A Thursday. Thirty days later is Saturday 5 April.
ISSUED = date(2025, 3, 6)
ABROAD = {
    "CH": {"iban": "CH9300762011623852957", "bic": "TESTCHZZ", "town": "Bern", "country": "CH"},
    "GB": {"iban": "GB82WEST12345698765432", "bic": "TESTGB2L", "town": "Leeds", "country": "GB"},
    "XK": {"iban": "XK051212012345678906", "bic": "TESTXKPR", "town": "Peja", "country": "XK"},
}
AT_HOME = {"bic": "TESTDEFF", "town": "Bonn", "country": "DE"}


@contextmanager
def on(day):
    with backdated(datetime.combine(day, time(10), UTC)):
        yield


def world_with_two_payees():
    """January is ready to be run."""
    with on(ISSUED), patch.dict(LOSSES_MWH, GR=87_600):
        world = World().opened(late_interest_percent="7.3").forecast().authorised().banked()
        world.series(1)
    return world


def issue_january(world):
    world.settlement = world.issue(world.run("provisional", 1))
    world.to = {each.payee: each for each in ledger.transfers()}
    assert {each.payer for each in world.to.values()} == {"CZ"}
    world.path = f"/settlements/{world.settlement}/parties/CZ/bank-file/"
    return world


def change_account(world, party, **given):
    sent = ledger.propose_bank_account(actor=world[party], party=party, holder="Test", **given)
    world.answer(ledger.confirm_bank_account, f"{party}2", sent.seq)


def receive(world, payee, cents=None):
    transfer = world.to[payee]
    given = {"amount_cents": cents or transfer.amount_cents, "paid_on": today_in(YEAR)}
    return ledger.record_receipt(
        actor=world[payee], reference=transfer.reference, another=True, **given
    ).seq


@dataclass
class BankFile:
    content: bytes

    def __post_init__(self):
        self.root = ElementTree.fromstring(self.content)
        self.id = self.root.findtext(".//{*}MsgId")
        self.parts = {e.findtext(".//{*}EndToEndId"): e for e in self.root.iterfind(".//{*}PmtInf")}
        self.cents = {
            name: int(Decimal(each.findtext(".//{*}InstdAmt")) * 100)
            for name, each in self.parts.items()
        }

    def valid(self):
        check_bank_file(self.content)
        return self

    def says(self, transfer, path):
        steps = "/".join(f"{{*}}{each}" for each in path.split("/"))
        return self.parts[transfer.reference].findtext(f".//{steps}")


def downloaded(response):
    assert response.status_code == 200, response.content
    return BankFile(response.content)
