"""Provisional runs as jobs, their postings and their invoices."""

import json
from datetime import date, timedelta
from unittest.mock import patch

import pytest
from django.db import OperationalError
from django_q.brokers import get_broker
from django_q.exceptions import TimeoutException
from django_q.models import OrmQ
from django_q.signing import SignedPackage

from auditing import files
from auditing.errors import HistoryError
from auditing.models import Event
from auditing.store import append, writing
from calculations.base.business_days import following
from calculations.compensation.result import Component
from settlements import ledger
from settlements.clearing.accounts.entries import FUND, JournalEntry
from settlements.clearing.accounts.events import SettlementPosted
from settlements.clearing.accounts.models import Invoice, Posting
from settlements.clearing.runs import job
from settlements.core.jobs import enqueue_missing
from settlements.core.years.stages import Round
from settlements.ledger import BadInput, OutOfOrder
from tests import worlds
from tests.database import refused
from tests.world import SERIES_MW, YEAR, nets

pytestmark = pytest.mark.django_db

# An hour's fund is €1,000. HU has 80% of the transit and, with w of 40 against 10, of the load
# factor. Losses are 1 and −0.1 MWh at €50, and the fee is €0.5 on 40 MWh. That leaves €1,025 to
# share by 300 : 150 : 100. Over January's 744 hours:
JANUARY = {
    "CZ": -41_596_364,
    "GR": 744 * (20_000 - 500 - 2_000) - 20_798_182,
    "HU": 744 * (80_000 + 5_000) - 13_865_454,
}


@pytest.fixture(scope="module")
def world(module_database):
    world = worlds.authorised()
    world.fee("0.5")
    world.series(1)
    return world


def story(run):
    events = Event.objects.filter(stream=f"run/{run}").order_by("seq")
    return [each.removeprefix("run.") for each in events.values_list("type", flat=True)]


def provisional():
    return {each.party: each.provisional_cents for each in ledger.balances(YEAR)}


def test_a_month_is_its_share_of_the_fund_and_of_the_forecast_losses(world):
    assert nets(world.run("provisional", 1)) == JANUARY


def test_a_run_records_its_request_progress_and_result_once_however_often_its_job_runs(world):
    run = world.request("provisional", 1)
    assert ledger.run_status(run).state == "queued"
    ledger.execute_run(run)
    ledger.execute_run(run)
    assert story(run) == ["requested", "started", "progressed", "progressed", "completed"]


def test_a_request_records_the_digests_of_its_inputs_its_parameters_and_its_version(world):
    request = json.loads(Event.objects.get(seq=world.request("provisional", 1)).payload)
    assert (request["method"], request["method_version"]) == ("eu-838", 3)
    assert request["parameters"]["perimeter_fee_eur_per_mwh"] == "0.5"
    versions = json.loads(files.get(request["inputs_file"]))["versions"]
    assert len(versions) == 2 + 6 + len(SERIES_MW)
    assert all(each["digest"] == ledger.digest_of(each["submission"]) for each in versions)


def test_a_twin_job_that_finishes_first_leaves_the_other_nothing_to_record(world):
    run, settle = world.request("provisional", 1), job.settle

    def overtaken(*arguments):
        with patch.object(job, "settle", settle):
            ledger.execute_run(run)
        return settle(*arguments)

    with patch.object(job, "settle", overtaken):
        ledger.execute_run(run)
    assert story(run) == [
        "requested",
        "started",
        "progressed",
        "started",
        "progressed",
        "completed",
    ]


def test_a_job_calculates_the_inputs_of_its_request_not_those_of_its_start(world):
    run = world.request("provisional", 1)
    world.confirm("CZ", world.submit("CZ", "flows", 1, mw={"CZ>HU": 999}))
    ledger.execute_run(run)
    assert nets(run) == JANUARY
    assert ledger.run_status(run).stale == ["the flows of CZ for January 2025"]


def test_a_fault_is_recorded_and_the_run_can_be_requested_again(world):
    with patch.object(job, "settle", side_effect=ZeroDivisionError("a bug")):
        run = world.run("provisional", 1)
    status = ledger.run_status(run)
    assert (status.state, status.detail) == ("failed", "ZeroDivisionError: a bug")
    with refused(OutOfOrder, "has no result. It is failed"):
        world.issue(run)
    with refused(OutOfOrder, "must wait for the invoices of January"):
        world.request("provisional", 2)
    assert nets(world.run("provisional", 1)) == JANUARY


def test_a_timeout_is_recorded(world):
    run = world.request("provisional", 1)
    with patch.object(job, "settle", side_effect=TimeoutException), pytest.raises(SystemExit):
        ledger.execute_run(run)
    assert "took longer" in ledger.run_status(run).detail


@pytest.mark.parametrize("interruption", [KeyboardInterrupt, OperationalError])
def test_a_job_that_keeps_losing_its_worker_fails_after_three_attempts(world, interruption):
    run = world.request("provisional", 1)
    for _ in range(3):
        with patch.object(job, "settle", side_effect=interruption), pytest.raises(interruption):
            ledger.execute_run(run)
        assert ledger.run_status(run).state == "running"
    ledger.execute_run(run)
    assert "3 attempts" in ledger.run_status(run).detail


def test_a_month_that_the_method_refuses_is_recorded_so_and_does_not_stall_the_year(world):
    world.confirm("CZ", world.submit("CZ", "flows", 1, mw={"CZ>HU": 0}))
    world.confirm("HU", world.submit("HU", "flows", 1, mw={"HU>CZ": 0, "HU>GR": 0}))
    assert "net flows are zero" in ledger.run_status(world.run("provisional", 1)).detail
    world.months([2])
    assert Invoice.objects.count() == 3


def test_a_run_is_taken_from_the_queue_before_pdfs_that_came_earlier(world):
    world.issue(world.run("provisional", 1))
    OrmQ.objects.filter(key="itc-ledger").delete()
    world.series(2)
    run = world.request("provisional", 2)
    broker = get_broker()
    taken = [SignedPackage.loads(broker.dequeue()[0][1]) for _ in range(2)]
    assert (taken[0]["func"], taken[0]["args"]) == ("run", (run,))
    assert taken[1]["func"] == "pdf"


def test_a_job_that_the_queue_can_no_longer_read_is_queued_again_once(world):
    run = world.request("provisional", 1)
    assert enqueue_missing(ledger.execute_run, [run]) == 0
    OrmQ.objects.update(payload="signed with another secret")
    assert [enqueue_missing(ledger.execute_run, [run]) for _ in range(2)] == [1, 0]


def test_the_same_inputs_are_not_run_twice(world):
    run = world.request("provisional", 1)
    with refused(OutOfOrder, f"Run {run}", "same inputs"):
        world.request("provisional", 1)


def test_months_go_in_order_and_a_missing_input_is_named(world):
    with refused(OutOfOrder, "invoices of January 2025 and February 2025"):
        world.request("provisional", 3)
    with refused(OutOfOrder, "must wait for the invoices"):
        world.cut_off()
    with refused(BadInput, "month:"):
        world.request("provisional")
    world.issue(world.run("provisional", 1))
    world.series(2, skip=[("GR", "load")])
    with refused(OutOfOrder, "Nothing is in force for the load of GR for February 2025."):
        world.request("provisional", 2)


def test_postings_are_double_entry_and_leave_the_fund_at_zero(world):
    world.issue(world.run("provisional", 1))
    postings = list(Posting.objects.values_list("account", "amount_cents"))
    fund = [cents for account, cents in postings if account == FUND]
    assert sorted(fund) == sorted(-cents for account, cents in postings if account != FUND)
    assert sum(fund) == 0
    assert provisional() == JANUARY


def test_a_settlement_that_does_not_sum_to_zero_cannot_be_recorded(world):
    entry = JournalEntry(FUND, "CZ", Component.LOSSES, 1)
    posted = SettlementPosted(run=1, round=Round(YEAR, "provisional", 1), entries=(entry,))
    with refused(HistoryError, "-1 cents in the fund"), writing(world.admin):
        append("accounts/2025", posted)


def test_invoices_are_numbered_without_a_gap_even_when_an_issue_fails_half_way(world):
    run = world.run("provisional", 1)
    breaks = patch(
        "settlements.clearing.accounts.invoices.issue_document", side_effect=[None, OSError]
    )
    with breaks, refused(OSError):
        world.issue(run)
    world.issue(run)
    world.months([2])
    invoices = list(Invoice.objects.order_by("id"))
    assert [each.reference for each in invoices] == [f"ITC-2025-0000{n}" for n in range(1, 7)]
    assert {each.party: each.amount_cents for each in invoices[:3]} == JANUARY
    assert all(each.due_on == following(each.issued_on + timedelta(days=30)) for each in invoices)


def test_a_run_is_invoiced_once(world):
    run = world.run("provisional", 1)
    posted = world.issue(run)
    with refused(OutOfOrder, f"was invoiced at event {posted}"):
        world.issue(run)


def test_a_stale_run_cannot_be_issued_but_an_unconfirmed_version_makes_nothing_stale(world):
    run = world.run("provisional", 1)
    correction = world.submit("CZ", "flows", 1, mw={"CZ>HU": 400})
    assert ledger.run_status(run).stale == []
    world.confirm("CZ", correction)
    with refused(OutOfOrder, "is stale", "flows of CZ for January 2025"):
        world.issue(run)


def test_a_change_of_membership_makes_stale_only_the_months_that_it_touches(world):
    run = world.run("provisional", 1)
    ledger.admit_party(actor=world.admin, party="TR", start=date(YEAR, 7, 1))
    assert ledger.run_status(run).stale == []
    ledger.withdraw_party(actor=world.admin, party="CZ", end=date(YEAR, 1, 15))
    assert "who takes part" in ledger.run_status(run).stale


def test_a_party_cannot_stall_a_month_by_submitting_again_and_again(world):
    world.cut_off(stage="provisional", month=1)
    run = world.run("provisional", 1)
    world.confirm("CZ", world.submit("CZ", "flows", 1, mw={"CZ>HU": 400}))
    world.issue(run)
    assert provisional() == JANUARY


def test_a_month_that_is_run_again_posts_the_difference(world):
    world.issue(world.run("provisional", 1))
    world.confirm("CZ", world.submit("CZ", "flows", 1, mw={"CZ>HU": 400}))
    world.issue(again := world.run("provisional", 1))
    assert provisional() == nets(again) != JANUARY
    assert {each.party: each.amount_cents for each in Invoice.objects.filter(number__gt=3)} == {
        party: cents - JANUARY[party] for party, cents in nets(again).items()
    }


def test_a_correction_that_changes_nothing_posts_and_invoices_nothing(world):
    world.issue(world.run("provisional", 1))
    postings = Posting.objects.count()
    world.confirm("CZ", world.submit("CZ", "load", 1, mw={"CZ": 2000}))
    world.issue(world.run("provisional", 1))
    assert (Posting.objects.count(), Invoice.objects.count()) == (postings, 3)


def test_a_party_that_turns_out_not_to_take_part_gets_its_money_back(world):
    world.issue(world.run("provisional", 1))
    ledger.withdraw_party(actor=world.admin, party="CZ", end=date(YEAR, 1, 1))
    world.confirm("HU", world.submit("HU", "flows", 1, mw={"HU>CZ": 0, "HU>GR": 200, "CZ>HU": 300}))
    world.confirm("HU", world.submit("HU", "schedules", 1, mw={"HU>CZ": 0, "CZ>HU": 300}))
    world.issue(again := world.run("provisional", 1))
    assert provisional() == nets(again) | {"CZ": 0}
