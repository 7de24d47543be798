"""Rebuilding and verifying a settled year, whole and doctored."""

from dataclasses import replace
from decimal import Decimal
from unittest.mock import patch

import pytest
from django.apps import apps
from django_q.models import OrmQ

from auditing import files
from auditing.models import Event, StoredFile
from auditing.projections import projection_models
from auditing.replay import fingerprints, rebuild
from calculations.compensation import eu838, methods
from settlements import ledger
from settlements.clearing.accounts.models import Invoice
from settlements.clearing.documents.models import Document
from settlements.clearing.documents.rendering import render_document
from settlements.clearing.runs import job
from settlements.clearing.runs.recompute import check_runs
from settlements.core.years.queries import today_in
from settlements.inputs.batches.queries import get_batch
from settlements.inputs.submissions.models import Submission
from settlements.oversight.audits.checks import CHECKS, RECOMPUTING, new_scrutiny
from settlements.oversight.audits.findings import findings_of
from tests import worlds
from tests.authority import stamp_all
from tests.bank import camt, entry
from tests.control import SoftPasskey, under_dual_control
from tests.database import sql
from tests.tso import Operator
from tests.world import BORDERS, YEAR, csv

pytestmark = pytest.mark.django_db


@pytest.fixture(scope="module")
def world(module_database):
    world = worlds.with_snapshots_and_twelve_months()
    ledger.amend_party.keyed("key")(actor=world.admin, party="TR", name="x", address="", vat_id="")
    ledger.map_area(actor=world.admin, area="Atlantis", party="GR")
    world.confirm("CZ", world.checked(world.send_snapshots(1, in_jobs=True)).submission_id)
    for year in (YEAR + 1, YEAR + 27):
        ledger.open_year(actor=world.admin, year=year)
        terms = ledger.propose_terms(
            actor=world.admin, year=year, parameters={}, borders=BORDERS
        ).seq
        ledger.attach_evidence(actor=world.admin, submission_id=terms, file_name="a", content=b"x")
    ledger.cancel_year(actor=world.admin, year=YEAR + 27, reason="Mistyped.")
    part = {"file_name": "load.csv", "content": csv({"CZ": 1001}, 12, without=[5])}
    batch = get_batch(ledger.submit_batch(actor=world["CZ"], party="CZ", **part).seq)
    ledger.confirm_batch(actor=world["CZ2"], batch_id=batch.id, digest=batch.digest)
    world.misread(12)
    world.accept(world.agreed_value("CZ", 12, "mean"), "CZ2", "HU")
    Operator(world).with_everything()
    world.banked().final_run().reconciled()
    own, transfer, today = {"actor": world["CZ"]}, ledger.transfers()[0], today_in(YEAR)
    ledger.waive_interest(actor=world["HU"], reference=transfer.reference, reason="x")
    ledger.order_payments(**own, party="CZ", settlement_id=transfer.settlement)
    file = {"file_name": "s.xml", "content": camt("CZ", entry(-1, transfer.reference, today))}
    ledger.upload_bank_statement(**own, party="CZ", **file)
    money = {"reference": transfer.reference, "amount_cents": 2, "paid_on": today}
    payment = ledger.report_payment(**own, **money).seq
    ledger.reject_payment(actor=world["HU"], payment_id=payment, reason="x")
    ledger.contest_payment(**own, payment_id=payment, reason="x", **file)
    invoice = Invoice.objects.filter(party="CZ").latest("id").id
    dispute = ledger.raise_dispute(
        **own, invoice_id=invoice, item="transit", reason="x", **file
    ).seq
    ledger.comment_on_dispute(actor=world["NORTH"], dispute_id=dispute, comment="x")
    ledger.uphold_dispute(actor=world.commission, dispute_id=dispute, reason="x")
    world.cut_off()
    render_document(Document.objects.earliest("id").id)
    stamp_all()
    under_dual_control(world)
    proposed = ledger.set_issuer(actor=world.admin, name="x", address="x").seq
    world.answer(ledger.countersign, "commission", proposed)
    world.hire("waiting", "tso", "CZ")
    SoftPasskey().enrol(world["CZ"])
    world.answer(ledger.approve_access, "CZ2", ledger.request_access(**own).seq)
    SoftPasskey().enrol(world["waiting"]).sign(ledger.request_access)
    return world


def rows():
    return {model: list(model.objects.order_by("pk").values()) for model in projection_models()}


def findings(checks):
    return "\n".join(finding for check in checks.values() for finding in check())


def test_every_table_is_a_projection_but_events_files_checkpoints_logins_drafts_and_jobs():
    own = [model for app in ("auditing", "settlements") for model in apps.all_models[app].values()]
    others = {m.__name__ for m in own if m not in projection_models() and not m._meta.auto_created}
    recorded = {"Event", "StoredFile", "StoredBlock", "StoredCheckpoint"}
    jobs = {"Verification", "WhatIf", "Fetch", "FetchedAnswer", "StampingTurn"}
    logins = {"User", "Token", "Authenticator", "RequestCount"}
    assert others == {*recorded, *logins, "Draft", *jobs, "TakenJob", "OutgoingMail", "Heartbeat"}


def test_rebuilding_from_nothing_gives_identical_projections_and_has_no_other_effect(world):
    before = rows()
    assert all(before.values())
    counts = [model.objects.count() for model in (Event, StoredFile, OrmQ)]
    for model in projection_models():
        sql(f"DELETE FROM {model._meta.db_table}")
    with patch.object(job, "settle") as settle:
        assert rebuild() == counts[0]
    settle.assert_not_called()
    assert rows() == before
    assert [model.objects.count() for model in (Event, StoredFile, OrmQ)] == counts


def test_a_settled_year_verifies_and_recomputes(world):
    assert findings(CHECKS | new_scrutiny().checks() | RECOMPUTING) == ""


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            "UPDATE settlements_posting SET amount_cents = amount_cents + 1 WHERE account = 'CZ'",
            [
                "from settlements_posting.",
                "does not sum to zero",
                "invoices differ",
                "its period",
            ],
        ),
        (
            "DELETE FROM settlements_invoice WHERE number = 5",
            ["from settlements_invoice.", "ITC-2025-00006 follows number 4"],
        ),
        ("UPDATE settlements_grant SET role = 'commission'", ["from settlements_grant."]),
    ],
)
def test_a_doctored_projection_is_found_left_alone_and_mended_by_a_rebuild(world, change, words):
    whole = fingerprints()
    sql(change)
    doctored, found = fingerprints(), findings(CHECKS)
    assert [each for each in words if each not in found] == []
    assert fingerprints() == doctored != whole
    rebuild()
    assert fingerprints() == whole


def dearer(case):
    return eu838.settle(replace(case, parameters={**case.parameters, "fund_eur": Decimal(1)}))


def test_a_result_that_the_method_does_not_give_is_found(world):
    with patch.object(methods, "METHODS", [replace(methods.METHODS[0], settle=dearer)]):
        found = findings(RECOMPUTING)
    assert found.count("does not recompute: outcome.result.fund_cents is recorded as") == 14


def test_a_run_recomputes_with_its_own_version_of_the_method(world):
    newer = replace(methods.METHODS[0], version=4, settle=dearer)
    with patch.object(methods, "METHODS", [*methods.METHODS, newer]):
        assert findings(RECOMPUTING) == ""


def test_a_reading_that_the_upload_does_not_give_is_found(world):
    flows = Submission.objects.get(party="CZ", kind="flows", month=1)
    other = files.put(csv({"CZ>HU": 301}, 1))
    sql("UPDATE settlements_submission SET upload_file = %s WHERE subject_id = %s", other, flows.pk)
    assert "January 2025, version 1): the uploaded file does not give" in findings(RECOMPUTING)


def test_damage_that_stops_a_check_is_a_finding(world):
    sql("UPDATE settlements_run SET method_version = 9, stage = 'x'")
    assert "could not be finished" in next(findings_of(check_runs))
