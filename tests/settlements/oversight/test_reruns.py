"""Invoiced months that go stale, and the administrator's way from there to new invoices."""

from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from settlements import ledger
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.queries import changed_since
from settlements.core.years.queries import get_year
from settlements.inputs.submissions.models import Submission
from settlements.oversight.schedule.reruns import reruns
from tests import worlds
from tests.web import Api, Portal, tasks, words
from tests.world import YEAR

pytestmark = pytest.mark.django_db


def a_price(world, basis="forecast"):
    world.answer(ledger.approve_submission, "SOUTH", sent := world.price("HU", basis, "84.24"))
    return sent


def a_price_set_aside(world):
    world.answer(ledger.set_aside_submission, "commission", a_price(world), reason="A slip.")


def a_price_after_a_cut_off(world):
    world.cut_off(stage="provisional", month=1)
    a_price(world)


def a_substitute_after_a_cut_off(world):
    world.cut_off(stage="provisional", month=1)
    own = Submission.objects.get(kind="loss_price", party="HU").pk
    world.answer(ledger.set_aside_submission, "commission", own, reason="It is false.")
    world.price("HU", "forecast", 70, by="commission", reason="Its own is false.")
    world.issue(world.run("provisional", 1))


def caps(world):
    sent = ledger.propose_payment_caps(actor=world["NORTH"], year=YEAR, fund_eur=10**6, reason="x")
    world.answer(ledger.approve_submission, "SOUTH", sent.seq)


def another_border_value(world):
    world.misread(2)
    world.agreed_value("admin", 2, "exporter")
    world.issue(world.run("provisional", 2))
    assert reruns(get_year(YEAR)) == []
    world.accept(world.agreed_value("HU", 2, "mean"), "HU2", "CZ")


def an_entrant(world):
    ledger.admit_party(actor=world.admin, party="TR", start=date(YEAR, 2, 1))


@worlds.built_once
def with_two_months():
    return worlds.with_january().months([2])


@pytest.mark.parametrize(
    ("change", "months"),
    [
        (a_price, [1, 2]),
        (lambda world: a_price(world, "actual"), []),
        (lambda world: world.price("HU", "forecast", 1), []),
        (a_price_set_aside, []),
        (a_price_after_a_cut_off, [2]),
        (a_substitute_after_a_cut_off, [2]),
        (lambda world: world.fee("0.1"), [1, 2]),
        (lambda world: world.terms(fund_eur=10**6), [1, 2]),
        (caps, [1, 2]),
        (lambda world: world.confirm("CZ", world.submit("CZ", "load", 2, mw={"CZ": 9})), [2]),
        (another_border_value, [2]),
        (an_entrant, [2]),
    ],
)
def test_each_month_that_its_page_calls_stale_is_a_task_with_the_cause(change, months):
    change(world := with_two_months())
    latest = {run.month: run for run in Run.objects.exclude(month=None).order_by("id")}
    causes = {month: found for month, run in latest.items() if (found := changed_since(run))}
    own = [each for each in Api(world, "admin").read("me/tasks/")["results"] if each["detail"]]
    assert [each["round"]["month"] for each in own] == list(causes) == months
    for each in own:
        assert each["need"] == "request_run"
        assert causes[each["round"]["month"]][-1] in each["detail"]


def test_a_month_goes_stale_when_its_own_snapshots_are_all_in():
    worlds.with_snapshots_and_twelve_months().snapshots(1)
    (found,) = reruns(get_year(YEAR))
    assert found.changed == [f"the snapshots of CZ for January {YEAR}"]
    assert changed_since(found.run)


def test_twelve_stale_months_are_one_task_and_two_forms_within_few_queries():
    world, year = worlds.with_twelve_months(), get_year(YEAR)
    admin = Portal(world, "admin")
    a_price(world)
    (task,) = [each for each in tasks(world, "admin") if "January" in each]
    assert task.endswith(f"November {YEAR} and December {YEAR}")
    assert f"a change to the forecast loss price of HU for {YEAR}" in admin.text("/")
    with CaptureQueriesContext(connection) as made:
        admin.get("/")
    assert len(made) <= 60

    page, shown = admin.link("/", "Request new runs"), [e.run.id for e in reruns(year)]
    assert "is calculating" in words(admin.post(page, {"request_run": shown}, follow=True))
    for run in (new := [each.run.id for each in reruns(year)]):
        ledger.execute_run(run)
    assert admin.link("/", "Issue the invoices of the new runs") == page
    assert {row["Most affected"] for row in admin.table(page, "months")} == {"HU"}
    # A form from before the new runs invoices nothing.
    admin.post(page, {"issue_invoices": shown})
    assert len(reruns(year)) == 12
    done = words(admin.post(page, {"issue_invoices": new, "offset_transfers": "on"}, follow=True))
    assert "No invoiced month is stale" in done
    assert sum(bool(each.outstanding_cents) for each in ledger.transfers()) == 24


def test_a_month_that_cannot_be_run_says_why_and_stops_no_other():
    a_price(world := with_two_months())
    world.confirm("CZ", world.submit("CZ", "load", 1, without=[5]))
    shown = [each.run.id for each in reruns(get_year(YEAR))]
    page = f"/years/{YEAR}/stale-months/"
    done = words(Portal(world, "admin").post(page, {"request_run": shown}, follow=True))
    assert f"The provisional run for January {YEAR} cannot be made" in done
    assert f"New runs are requested for February {YEAR}." in done


def test_home_keeps_a_reconciled_year_until_it_is_paid():
    world = worlds.with_twelve_months().final_run().reconciled()
    owed = f"{ledger.balances(YEAR)[2].outstanding_cents / 100:,.2f}"
    assert f"To pay €0.00 To receive €{owed}" in Portal(world, "HU").text("/")
    assert f"The year {YEAR}" in Portal(world, "admin").text("/")
    world.paid()
    assert f"The year {YEAR}" not in Portal(world, "admin").text("/")
