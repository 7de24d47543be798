"""The ledger on which each walk starts. Nothing in it lacks just one person's approval.

    CLOSED      is decided, paid and closed.
    HEARING     has a final run to which CZ objects, and a loss price that missed the cut-off.
    RUNNING     has January invoiced and overdue, a dispute and a contest, and a border on which
                February's readings differ.

The parties take part only in December of the first two, since months are slow to build.
"""

from datetime import UTC, date, datetime, timedelta
from unittest.mock import patch

from auditing.store import backdated
from settlements import ledger
from settlements.clearing.accounts.models import Invoice
from tests import control
from tests import world as worlds
from tests.world import PARTIES, World

YEARS = CLOSED, HEARING, RUNNING = 2021, 2022, 2023
BUILT_AT = datetime(2024, 1, 8, 12, tzinfo=UTC)
# By then January is overdue, and the start of dual control is too old to delay the last resort.
WALKS_START_AT = BUILT_AT + timedelta(days=45)
WHY = {"reason": "A reason."}
EVIDENCE = {"file_name": "advice.pdf", "content": b"x", **WHY}
_TERMS = {"late_interest_percent": 8, "dispute_days": 90}


def build():
    with backdated(BUILT_AT):
        world = World(starts=dict.fromkeys(PARTIES, date(CLOSED, 12, 1))).banked()
        for party in PARTIES:
            ledger.withdraw_party(actor=world.admin, party=party, end=date(HEARING, 1, 1))
            ledger.admit_party(actor=world.admin, party=party, start=date(HEARING, 12, 1))
        for year, go_on in zip(YEARS, (_close, _hear, _run), strict=True):
            with patch.object(worlds, "YEAR", year):
                go_on(world.opened(**_TERMS).forecast().authorised())
        return control.ready_for_dual_control(world)


def _close(world):
    world.months([12]).final_run().reconciled().paid()
    ledger.close_year(actor=world.commission, year=CLOSED)


def _hear(world):
    world.months([12]).final_run().paid()
    world.answer(ledger.object_to_run, "CZ2", world.final, **WHY)
    world.answer(ledger.approve_submission, "NORTH2", world.price("CZ", "actual", 70, by="CZ2"))


def _run(world):
    world.months([1]).series(2, skip=[("CZ", "flows")])
    gapped = world.confirm("CZ", world.submit("CZ", "flows", 2, without=[5]))
    world.confirm("CZ", world.rule("CZ", gapped, {"CZ>HU": "interpolate"}))
    world.misread(2)
    invoice = Invoice.objects.get(year=RUNNING, party="GR").id
    ledger.raise_dispute(actor=world["GR"], invoice_id=invoice, item="transit", **EVIDENCE)
    transfer = ledger.transfers(RUNNING)[0]
    payer, payee = world[f"{transfer.payer}2"], world[f"{transfer.payee}2"]
    sent = {"actor": payer, "reference": transfer.reference, "paid_on": BUILT_AT.date()}
    payment = ledger.report_payment(**sent, amount_cents=100).seq
    ledger.reject_payment(actor=payee, payment_id=payment, **WHY)
    ledger.contest_payment(actor=payer, payment_id=payment, **EVIDENCE)


def start_dual_control(world):
    with backdated(BUILT_AT):
        control.confirm_lists()
        ledger.start_dual_control(actor=world.admin)


def hear_all(world):
    """Have everyone approve the final run of HEARING, so that it lacks only the signature."""
    with backdated(BUILT_AT):
        world.hear_all(world.final)
