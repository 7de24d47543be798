"""The soak's checks find what they look for, and its plan is fair. The soak runs outside CI."""

from collections import Counter
from dataclasses import replace

import pytest

from tests.soak.checks import findings
from tests.soak.plan import LONG, Kind, plan
from tests.soak.record import BankFile, Command, Event, Ledger, Record


def acknowledged(seq, key):
    return Command("ann", key, f"{key}/", 201, {"receipt": {"seq": seq, "hash": f"hash {seq}"}})


def event(seq, type_, command=None, **payload):
    if command:
        payload["idempotency"] = {"key_sha256": command.key_sha256}
    return Event(seq, f"hash {seq}", type_, seq, payload)


REQUEST, REPORT, CONFIRM = acknowledged(1, "run"), acknowledged(5, "pay"), acknowledged(6, "yes")
REFUSED = Command("bob", "late", "yes/", 409, {"error": {}})
SECOND_WINNER = replace(acknowledged(7, "late"), path="yes/")
FILE = BankFile("M1", (("RF1", "5.00"),))
RECORD = Record(
    commands=[REQUEST, REPORT, REPORT, CONFIRM, REFUSED],
    races=[(REPORT, REPORT), (CONFIRM, REFUSED)],
    bank_files=[FILE, FILE],
    download_races=[(FILE, FILE)],
    outcomes={1: "completed"},
    pdfs=[(3, "pdf")],
    paid_cents=Counter(RF1=500),
    attempts=[("10:00", "server-1", "pay/", status) for status in ("no answer", 503, 201)],
)
EVENTS = [
    event(1, "run.requested", REQUEST),
    event(2, "run.completed", subject=1),
    event(3, "document.issued"),
    event(4, "document.rendered", document=3, pdf_file="pdf"),
    event(5, "payment.reported", REPORT),
    event(6, "payment.confirmed", CONFIRM),
]
LEDGER = Ledger(EVENTS, paid_cents={"RF1": 500}, queued_jobs=0)


def chain(*more, without=None):
    return {"events": [each for each in EVENTS if each.seq != without] + list(more)}


def failed(reason):
    return chain(event(2, "run.failed", run=1, reason=reason), without=2)


def test_a_ledger_that_agrees_with_the_clients_has_no_finding():
    assert findings(RECORD, LEDGER) == []


def test_a_run_may_fail_because_each_attempt_was_killed():
    ledger = replace(LEDGER, **failed("It was given up after 3 attempts. Its worker stopped."))
    assert findings(replace(RECORD, outcomes={1: "failed"}), ledger) == []


@pytest.mark.parametrize(
    ("in_record", "in_ledger", "finding"),
    [
        ({}, chain(without=5), "Lost: pay/ was acknowledged as event 5"),
        ({}, chain(replace(EVENTS[4], hash="other"), without=5), "Lost: pay/"),
        ({}, chain(event(7, "payment.reported", REPORT)), "Doubled: pay/"),
        ({}, chain(event(7, "payment.reported")), "Event 7, payment.reported, is no command"),
        ({}, chain(event(7, "payment.confirmed", REFUSED)), "refused with 409, but is recorded"),
        ({"races": [(CONFIRM, SECOND_WINNER)]}, {}, "with the events [6, 7]"),
        ({"races": [(REFUSED, replace(REFUSED, key="other"))]}, {}, "with the events []"),
        ({"races": [(REPORT, acknowledged(7, "pay"))]}, {}, "with the events [5, 7]"),
        ({"races": [(REPORT, replace(REFUSED, key="pay"))]}, {}, "with 201 and 409"),
        ({"download_races": [(FILE, None)]}, {}, "gave different bank files"),
        ({}, chain(without=2), "Run 1 has 0 outcomes"),
        ({}, chain(event(7, "run.completed", subject=1)), "Run 1 has 2 outcomes"),
        ({"outcomes": {1: "failed"}}, {}, "Run 1 was shown as failed"),
        ({"outcomes": {1: "failed"}}, failed("KeyError: 'CZ'"), "Run 1 failed: KeyError"),
        ({"pdfs": []}, chain(without=4), "Document 3 has 0 PDFs"),
        ({}, chain(replace(EVENTS[3], seq=7)), "Document 3 has 2 PDFs"),
        ({"pdfs": [(3, "other")]}, {}, "downloaded as a PDF that is not recorded"),
        ({"bank_files": [FILE, replace(FILE, message_id="M2")]}, {}, "RF1 came under 2 message"),
        ({"bank_files": [FILE, BankFile("M1", (("RF1", "4.00"),))]}, {}, "M1 came with 2"),
        ({}, {"paid_cents": {"RF1": 1000}}, "500 cents of RF1 were confirmed, but it shows 1000"),
        ({"attempts": [("10:00", "server-1", "pay/", 500)]}, {}, "answered pay/ with 500"),
        ({}, {"queued_jobs": 1}, "The queue still holds 1"),
    ],
)
def test_each_kind_of_damage_is_found(in_record, in_ledger, finding):
    (found,) = findings(replace(RECORD, **in_record), replace(LEDGER, **in_ledger))
    assert finding in found


def test_a_seed_always_gives_the_same_plan_and_each_kind_its_share():
    assert plan(1000, 1) == plan(1000, 1) != plan(1000, 2)
    counts, shares = Counter(each.kind for each in plan(1000, 1)), sum(e.share for e in Kind)
    assert counts.total() == 1000
    for kind in Kind:
        due = 2 if kind.share == LONG else 990 * kind.share / shares
        assert abs(counts[kind] - due) <= kind.share
