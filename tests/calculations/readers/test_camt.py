import zipfile
from decimal import Decimal
from unittest.mock import patch

import pytest

from calculations.base.references import creditor_reference
from calculations.readers.camt import read_statements
from tests.bank import amount, camt, entry
from tests.calculations.entsoe import zipped
from tests.calculations.examples import refusal
from tests.shared import shared
from tests.statements import charge, code, movement, nested, said, sent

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


def read(*entries):
    return read_statements("s.xml", camt("HU", *entries))


@pytest.mark.parametrize(
    "written",
    [
        *(f"PMNT/ICDT/{each}" for each in ("CHRG", "FEES", "COMM", "COMT", "INTR", "TAXE", "ADJT")),
        *("ACMT/MDOP/OTHR", "PMNT/MDOP/OTHR", "LDAS/FTDP/NTAV", "pmnt/rcdt/chrg"),
        *("NCHG+808+9000", "NMSC+805", "NINT", "COM", "BANK_FEE"),
    ],
)
def test_what_a_code_marks_as_no_payment_is_held_on_an_entry_and_in_a_batch(written):
    alone, payment, fee = read(
        movement(-15, said(ONE), own=code(written)),
        movement(-115, amount(-100) + said(ONE), amount(-15) + code(written) + said(ONE)),
    )
    assert "and not as a payment" in alone.fault
    assert (payment.cents, payment.fault, fee.fault) == (-100, "", alone.fault)


@pytest.mark.parametrize(
    "written", ["PMNT/RCDT/ESCT", "PMNT/RRCT/XBCT", "XTND/NTAV/NTAV", "NTRF+166+808", "544"]
)
def test_a_payment_is_sound_under_any_code_for_payments(written):
    assert read(movement(100, said(ONE), own=code(written)))[0].fault == ""


def test_a_return_is_known_by_its_code_alone():
    assert read(movement(100, said(ONE), own=code("PMNT/ICDT/RRTN")))[0].is_reversal


@pytest.mark.parametrize(
    ("moved", "fault"),
    [
        (movement(97400, charge(2600)), "€26 of charges came off €1,000."),
        (movement(97400, amount(100000), own=charge(2600)), "€26 of charges came off €1,000."),
        (movement(97400, charge(2600), own=charge(2600)), "€26 of charges came off €1,000."),
        (movement(97400, nested("Chrgs", amount(-2600))), "€26 of charges came off €1,000."),
        (movement(-101550, charge(1550)), "€15.50 of charges came on top of €1,000."),
        (movement(97400, sent(100000)), "€1,000 was sent, but €974 was booked."),
        (movement(100000, charge(2600, "false")), ""),
        (movement(100000, charge(0)), ""),
        (movement(100000, sent(100000) + nested("Chrgs", amount(-2600))), ""),
        (movement(-15, own=nested("AddtlNtryInf", f"Fee for {ONE}")), "It may be a charge"),
        (movement(300, said(ONE), batch=3), "It is a batch of 3 transactions"),
        (movement(300, amount(300) + said(ONE), batch=3), "It is a batch of 3 transactions"),
        (movement(300, batch=3, own=nested("AddtlNtryInf", ONE)), "It is a batch of 3"),
        (movement(300, said(ONE), batch=""), "It is a batch, and"),
        (movement(300, amount(100) + said(ONE), said(TWO), batch=2), "Its transactions do not"),
        (movement(300, said(ONE), batch=1), ""),
        (movement(300, batch=1, own=nested("AddtlNtryInf", ONE)), ""),
    ],
)
def test_an_amount_that_may_not_be_one_whole_payment_says_why(moved, fault):
    (found,) = read(moved)
    assert found.fault.startswith(fault) if fault else not found.fault


@pytest.mark.parametrize(
    "written",
    [
        nested("RmtInf/Strd/AddtlRmtInf", ONE.lower()),
        nested("RmtInf/Strd", nested("AddtlRmtInf", ONE[:7]) + nested("AddtlRmtInf", ONE[7:])),
        nested("RmtInf", nested("Ustrd", ONE[:7]) + nested("Strd/AddtlRmtInf", ONE[7:])),
        nested("RmtInf/Strd/RfrdDocInf/Nb", " ".join(ONE)),
        nested("Refs/InstrId", ONE),
        said("-".join([ONE[:4], ONE[4:8], ONE[8:]])),
        said(f"?20SVWZ+{ONE[:9]}?21{ONE[9:]}"),
    ],
)
def test_a_reference_is_found_in_any_field_however_it_is_broken(written):
    assert read(movement(100, written))[0].references == (ONE,)


def test_the_text_of_a_batch_is_not_laid_on_its_transactions():
    found = read(
        movement(300, amount(100), amount(200) + said(TWO), own=nested("AddtlNtryInf", ONE))
    )
    assert [each.references for each in found] == [(), (TWO,)]


@pytest.mark.parametrize("written", [".6", "+.60", "0" * 30 + ".6", "0.6" + "0" * 40, "\n 0.6 "])
def test_every_form_of_a_decimal_is_an_amount(written):
    content = camt("HU", entry(60, ONE, DAY)).replace(b">0.6<", f">{written}<".encode())
    assert [(e.cents, e.fault) for e in read_statements("s.xml", content)] == [(60, "")]


@pytest.mark.parametrize("written", [".", "", "-0.6", "6e-1", "NaN", "1" * 19])
def test_nothing_else_is_an_amount(written):
    content = camt("HU", entry(60, ONE, DAY)).replace(b">0.6<", f">{written}<".encode())
    assert "is not an amount" in refusal(read_statements, "s.xml", content)


FIRST, SECOND = (camt("HU", entry(n, ONE, DAY), name=n) for n in (100, 200))


def test_every_invoice_in_a_zip_is_read_and_other_files_are_passed_over():
    strays = {"a.pdf": b"%PDF", "index.html": "<!DOCTYPE html>", "list.xml": "<Files/>"}
    content = zipped({"1.XML": FIRST, "more/in.zip": zipped({"2": SECOND})} | strays)
    found = [(e.file, e.cents, e.fault) for e in read_statements("s.zip", content)]
    assert found == [("1.XML", 100, ""), ("more/in.zip/2", 200, "")]


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"1.xml": FIRST, "2.xml": SECOND[:-40]}, "s.zip/2.xml, line"),
        ({"1.xml": FIRST, "2.xml.gz": b"\x1f\x8b"}, "s.zip/2.xml.gz: this is not XML"),
        ({"1.xml": FIRST, "2.zip": zipped({"2.xml": SECOND})[:-9]}, "is damaged"),
        ({"a.pdf": b"%PDF"}, "it has no statement"),
        ({"a": zipped({"b": zipped({"c": zipped({"1.xml": FIRST})})})}, "nested over 3 deep"),
    ],
)
def test_a_zip_that_may_hide_a_statement_is_refused(files, words):
    assert words in refusal(read_statements, "s.zip", zipped(files))


def test_the_zips_within_a_zip_share_one_bound_which_is_checked_before_unpacking(monkeypatch):
    monkeypatch.setattr("calculations.readers.camt.MAX_UNPACKED_BYTES", 2**20)
    half = zipped({"a.pdf": bytes(2**19)})
    assert "over 1 MiB" in refusal(read_statements, "s.zip", zipped({"a": half, "b": half}))
    content = zipped({"a.xml": bytes(2**21)})
    with patch.object(zipfile.ZipFile, "open") as unpack:
        assert "over 1 MiB" in refusal(read_statements, "s.zip", content)
    unpack.assert_not_called()
