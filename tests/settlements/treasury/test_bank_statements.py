"""What statements as banks really write them book in the ledger. CZ pays HU."""

import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from unittest.mock import patch

import pytest

from auditing.store import backdated
from calculations.readers import camt as reader
from calculations.tables.archives import unpacked
from settlements import ledger
from settlements.treasury.banking.contents import key_of
from settlements.treasury.banking.models import EntryRow
from settlements.treasury.payments.models import Payment
from tests.bank import IBANS, camt
from tests.calculations.entsoe import zipped
from tests.database import refused
from tests.statements import SAMPLES, movement, said
from tests.world import YEAR, World

pytestmark = pytest.mark.django_db
ISSUED = datetime.now(UTC) - timedelta(days=20)
DAY = (ISSUED + timedelta(days=5)).date()


@pytest.fixture(scope="module")
def world(module_database):
    with backdated(ISSUED):
        world = World().opened().forecast().authorised().banked().months([1])
    world.reference = ledger.transfers(YEAR)[0].reference
    return world


def sample(world, party, name):
    """The sample, with this ledger's account, transfer and days."""

    def moved(content):
        text = re.sub(r"DE\d{20}", IBANS[party], content.decode())
        text = text.replace("RF70ITC2026T00001", world.reference).replace("2026-12-15", str(DAY))
        return text.replace("2026-12-16", str(DAY + timedelta(days=1))).encode()

    content = (SAMPLES / name).read_bytes()
    if name.endswith(".zip"):
        return zipped({inner: moved(held) for inner, held in unpacked("", content)})
    return moved(content)


def upload(world, party, content):
    ledger.upload_bank_statement(actor=world[party], party=party, file_name="s", content=content)


def payments():
    return list(Payment.objects.order_by("id").values_list("amount_cents", "state"))


@pytest.mark.parametrize(
    ("name", "party", "booked", "held"),
    [
        ("camt-payer-fee.xml", "CZ", [(100_000, "reported")], "a charge by the bank"),
        ("camt-batch-one-detail.xml", "HU", [], "a batch of 3"),
        ("camt-ref-in-entry-text.xml", "HU", [(100_000, "confirmed")], None),
        ("camt-ref-in-addtlrmtinf.xml", "HU", [(100_000, "confirmed")], None),
        ("camt-charges.xml", "HU", [], "€26 of charges came off €1,000"),
        ("camt-days.zip", "HU", [(100_000, "confirmed"), (50_000, "confirmed")], None),
    ],
)
def test_each_sample_books_what_was_paid_and_only_once(world, name, party, booked, held):
    upload(world, party, content := sample(world, party, name))
    notes = EntryRow.objects.filter(state="to review").values_list("note", flat=True)
    assert payments() == booked
    assert [held in each for each in notes] == ([True] if held else [])
    with refused(ledger.OutOfOrder, "uploaded before"):
        upload(world, party, content)


def test_a_day_that_a_zip_holds_several_times_is_booked_once(world):
    first, again = (
        camt("HU", movement(100, said(world.reference), day=DAY, ref=ref)) for ref in "AB"
    )
    upload(world, "HU", zipped({"1.xml": first, "copy.xml": first, "sent again.xml": again}))
    assert payments() == [(100, "confirmed")]
    assert EntryRow.objects.filter(state="to review").count() == 1


@pytest.mark.parametrize(
    ("name", "bank_reference", "key"),
    [
        ("camt-ref-in-entry-text.xml", "B1", "70690dcd91d39ba7"),
        ("camt-ref-in-entry-text.xml", "", "b09673b1ae20dff6"),
        ("camt-ref-in-addtlrmtinf.xml", "B1", "70690dcd91d39ba7"),
        ("camt-ref-in-addtlrmtinf.xml", "", "870c6960dd928515"),
        ("camt-batch-one-detail.xml", "B1", "b342ffc4d2792238"),
        ("camt-batch-one-detail.xml", "", "dee6fc1708287e6b"),
        ("camt-charges.xml", "B1", "ef3709e9cf961a26"),
        ("camt-charges.xml", "", "92431de412ee17e5"),
    ],
)
def test_an_entry_has_the_key_that_ledgers_have_stored_for_it(name, bank_reference, key):
    content = (SAMPLES / name).read_bytes().replace(b">B1<", f">{bank_reference}<".encode())
    assert key_of("AT", reader.read_statements(name, content)[0]).startswith(key)


def test_an_entry_that_was_stored_with_no_reference_and_booked_by_hand_is_not_booked_again(world):
    content = sample(world, "HU", "camt-ref-in-entry-text.xml")
    (entry,) = reader.read_statements("s", content)
    stored = replace(entry, text="PAY-77", references=(), marks=None)
    with patch.object(reader, "_transactions", return_value=[stored]):
        upload(world, "HU", content)
    row = {"bank_statement_id": EntryRow.objects.get().statement_id, "entry": 1}
    ledger.book_bank_entry(actor=world["HU"], **row, reference=world.reference, reason="Ours.")
    with refused(ledger.OutOfOrder, "uploaded before"):
        upload(world, "HU", content)
    assert payments() == [(100_000, "confirmed")]
