from decimal import Decimal

import pytest

from calculations.readers.camt import read_statements
from calculations.references import creditor_reference
from tests.bank import camt, entry
from tests.calculations.examples import refusal
from tests.shared import shared

ONE, TWO, DAY = creditor_reference(2025, 1), creditor_reference(2025, 2), "2025-03-01"


@pytest.mark.parametrize(
    ("name", "first", "fault"),
    [
        ("genkgo-camt053.v2.multi.statement.xml", "8.85", ""),
        ("genkgo-camt053.v2.five.decimals.xml", "8.85", "give 27.000, but it closes at 27.050"),
        ("genkgo-camt053.v8.xml", "8.85", "it mixes EUR and SEK"),
        ("viafintech-valid_example_v4.xml", "-24", "It is in CHF"),
        ("viafintech-valid_example_with_batch.xml", "-4753.74", "it closes at 23,038.20"),
        ("viafintech-valid_example_with_instdamt.xml", "4500", "it closes at 4,500.00"),
    ],
)
def test_each_real_layout_is_read_and_those_that_do_not_add_up_say_so(name, first, fault):
    entries = read_statements(name, shared(f"data/camt/{name}").read_bytes())
    assert entries[0].amount == Decimal(first)
    assert all(fault in each.fault if fault else not each.fault for each in entries)
    assert len({each.identity for each in entries}) == len(entries)


def test_a_batch_is_split_only_if_its_parts_add_up_and_pending_entries_are_left_out():
    content = camt(
        "HU",
        entry(300, "", DAY, batch=[(ONE, 100), (TWO, 200)]),
        entry(300, "", DAY, batch=[(ONE, 100), (TWO, 199)]),
        entry(90, "", DAY, batch=[(ONE, 100)]),
        entry(5, ONE, DAY, status="PDNG"),
        entry(5, ONE, "soon"),
        entry(Decimal("0.5"), ONE, DAY),
    )
    found = [(e.cents, e.references, e.fault[:18]) for e in read_statements("s.xml", content)]
    assert found == [
        (100, (ONE,), ""),
        (200, (TWO,), ""),
        (300, (ONE, TWO), "Its transactions d"),
        (90, (ONE,), "Its transactions d"),
        (5, (ONE,), "It has no date tha"),
        (None, (ONE,), "It has a fraction "),
    ]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: text.replace(">1<", ">1,00<"), 's.xml, line 5: "1,00" is not an amount'),
        (lambda text: text.replace("CRDT", ""), "line 3: Amt or CdtDbtInd is missing"),
        (lambda text: text[:-40], "damaged or cut off"),
        (lambda text: text.replace("BkToCstmrStmt", "BkToCstmrAcctRpt"), "it has no statement"),
        (lambda text: f'<!DOCTYPE d [<!ENTITY a "b">]>{text}', "DOCTYPE"),
        (lambda text: "date;amount", "this is not XML"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_with_its_place(change, words):
    content = change(camt("HU", entry(100, ONE, DAY)).decode()).encode()
    assert words in refusal(read_statements, "s.xml", content)
