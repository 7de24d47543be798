"""Point A.1.3 of the annex: all is paid within six months of the period's end."""

from contextlib import contextmanager
from datetime import date
from io import StringIO
from unittest.mock import patch

import pytest
from django.core.management import call_command

from auditing import files
from calculations.base.business_days import is_business_day
from settlements import ledger
from settlements.clearing.accounts.commands import due_date
from settlements.clearing.accounts.due_dates import calendar_warnings
from settlements.clearing.accounts.models import Invoice
from settlements.clearing.documents.models import Document
from settlements.core.refusals import BadInput, OutOfOrder
from settlements.core.years.models import Year
from settlements.core.years.queries import get_year
from settlements.core.years.year_calendar import default_calendar, legal_limit
from settlements.inputs.submissions.contents import Terms
from settlements.inputs.submissions.timing import differ_only_in_timing
from settlements.inputs.submissions.versions import terms_of
from settlements.oversight.schedule.reruns import reruns
from tests import worlds
from tests.control import findings
from tests.orders import on
from tests.setup_workbook import workbook
from tests.web import Api, Portal, words
from tests.world import BORDERS, FUND_EUR, YEAR, ZONES, World

pytestmark = pytest.mark.django_db
TERMS = {"year": YEAR, "parameters": {"fund_eur": FUND_EUR}, "borders": BORDERS, "zones": ZONES}
TO_JUNE = ["2026-03-31", "2026-05-15", "2026-05-25", "2026-06-30"]
TO_OCTOBER = ["2026-04-30", "2026-06-30", "2026-07-31", "2026-10-31"]


def last_deadlines():
    return [str(step.due_on) for step in ledger.timeline(YEAR)[-4:]]


def issuer_gives(world, days):
    ledger.set_issuer(actor=world.admin, name="Test Fund", address="Here", payment_days=days)


@contextmanager
def as_before_calendars():
    with patch("settlements.inputs.submissions.timing.proposed_calendar", return_value=None):
        yield


@pytest.mark.parametrize(("method", "due"), [("eu-838", TO_JUNE), ("ec-2005", TO_OCTOBER)])
def test_a_1_3_a_new_year_has_its_methods_calendar_before_and_after_its_terms(method, due):
    world = World()
    world.method = method
    ledger.open_year(actor=world.admin, year=YEAR, method=method)
    assert last_deadlines() == due
    world.terms()
    assert last_deadlines() == due
    assert calendar_warnings(get_year(YEAR), terms_of(get_year(YEAR))[1]) == []


def test_a_1_3_the_default_has_room_for_hearing_and_payment_in_every_year():
    for number in range(2011, 2061):
        year = Year(year=number, method="eu-838")
        terms = Terms({}, (), calendar=default_calendar(year), payment_days=30)
        assert calendar_warnings(year, terms) == []
    limits = [str(legal_limit(Year(year=2027, method="eu-838"), e)) for e in (1, 6, 8, 12, None)]
    assert limits == ["2027-07-31", "2027-12-31", "2028-02-29", "2028-06-30", "2028-06-30"]


def test_a_1_3_older_terms_keep_their_calendar_and_due_dates_when_proposed_again():
    with as_before_calendars():
        world = World().opened()
    assert not {"calendar", "payment_days"} & set(
        files.get_json(terms_of(get_year(YEAR))[0].digest, dict)
    )
    with pytest.raises(OutOfOrder, match="says the same already"):
        world.terms()
    again = ledger.propose_terms(actor=world.admin, **TERMS, dispute_days=20).seq
    assert "as late as 31 October 2026" in ledger.deadline_warnings(again)[0]
    world.answer(ledger.approve_submission, "commission", again)
    issuer_gives(world, 60)
    assert last_deadlines() == TO_OCTOBER
    assert due_date(get_year(YEAR), None, date(2026, 5, 20)) == date(2026, 7, 20)
    world.terms(cutoff_due_on=date(2026, 4, 1))
    assert last_deadlines() == ["2026-04-01", *TO_OCTOBER[1:]]


def test_a_1_3_older_terms_that_still_wait_keep_their_calendar():
    world = World()
    ledger.open_year(actor=world.admin, year=YEAR)
    with as_before_calendars():
        ledger.propose_terms(actor=world.admin, **TERMS)
    world.terms(dispute_days=20)
    assert last_deadlines() == TO_OCTOBER


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        ("cutoff_due_on", "2026-05-16", r"decision \(15 May 2026\) cannot come before the cut-off"),
        ("cutoff_due_on", "2026-01-30", "cannot come before December's invoices"),
        ("closing_due_on", "2026-05-24", "cannot come before the reconciliation invoices"),
        ("authorisation_due_on", "2024-09-01", "cannot come before the forecast prices"),
        ("closing_due_on", "9999-12-31", "not in the years 2023 to 2027"),
        ("months_to_invoice", 4, "cannot come before December's invoices"),
        ("months_to_invoice", 0, "not from 1 to 12"),
        ("payment_days", -1, "not between 0 and 365"),
    ],
)
def test_a_1_3_a_calendar_out_of_order_is_refused_at_its_field(field, value, cause):
    world = worlds.with_forecast()
    with pytest.raises(BadInput, match=cause) as refused:
        world.terms(**{field: value})
    assert refused.value.field == field


@pytest.mark.parametrize(
    ("given", "warning"),
    [
        ({"closing_due_on": "2026-07-01"}, "as late as 1 July 2026. That is after 30 June 2026"),
        ({"payment_days": 45}, "as late as 9 July 2026"),
        ({"payment_days": 160}, "January 2025 fall due on 7 August 2025"),
        ({"cutoff_due_on": "2026-04-30"}, "The decision is due 15 days after the cut-off"),
        ({"reconciliation_due_on": "2026-06-20"}, "cuts short the issuer's term of 30 days"),
    ],
)
def test_a_1_3_proposer_and_approver_are_warned_and_neither_is_stopped(given, warning):
    world = worlds.with_forecast()
    answer = Api(world, "admin").write("submissions/terms/", **TERMS, **given)
    assert warning in " ".join(answer["warnings"])
    seq = answer["receipt"]["seq"]
    assert warning in Portal(world, "commission").text(f"/submissions/{seq}/")
    world.answer(ledger.approve_submission, "commission", seq)
    assert warning in Portal(world, "CZ").text(f"/years/{YEAR}/")
    call_command("status", stdout=(out := StringIO()))
    assert warning in out.getvalue()


def test_a_1_3_the_issuers_term_holds_but_is_cut_at_the_limit_for_an_invoice_in_time():
    world = worlds.with_forecast()
    issuer_gives(world, 60)
    year = get_year(YEAR)
    assert due_date(year, 1, date(2025, 2, 10)) == date(2025, 4, 11)
    assert due_date(year, None, date(2026, 5, 25)) == date(2026, 6, 30)
    assert due_date(year, None, date(2026, 5, 26)) == date(2026, 7, 27)
    issuer_gives(world, 200)
    # February's limit, 31 August 2025, is a Sunday.
    assert due_date(year, 2, date(2025, 3, 31)) == date(2025, 8, 29)
    assert not is_business_day(legal_limit(year, 2))
    world.terms(payment_days=0)
    assert due_date(year, 2, date(2025, 3, 31)) == date(2025, 3, 31)


@pytest.mark.parametrize(("day", "warned"), [(date(2025, 7, 1), False), (date(2025, 7, 2), True)])
def test_a_1_3_whoever_issues_invoices_that_fall_due_too_late_is_told(day, warned):
    with on(day):
        world = World().opened().forecast().authorised()
        world.series(1)
        run = world.run("provisional", 1)
        answer = Api(world, "admin").write(f"runs/{run}/invoices/")
    assert ["after 31 July 2025" in each for each in answer["warnings"]] == [True] * warned


def test_a_1_3_the_portal_warns_before_and_after_late_invoices_are_issued():
    world = worlds.authorised()
    world.series(1)
    run, admin = world.run("provisional", 1), Portal(world, "admin")
    page = admin.get(f"/runs/{run}/")
    assert "after 31 July 2025" in words(page)
    done = admin.post(page.context["offers"][0].url, {}, follow=True)
    assert "after 31 July 2025" in words(done)
    assert Invoice.objects.count() == 3


def test_a_1_3_a_new_calendar_makes_no_run_stale_and_holds_for_its_invoices_and_decision():
    world = worlds.with_twelve_months()
    world.terms(cutoff_due_on=date(2026, 3, 20))
    assert reruns(get_year(YEAR)) == []
    world.final_run()
    world.terms(closing_due_on=date(2026, 6, 29), payment_days=14)
    assert ledger.run_status(world.final).stale == []
    world.reconciled()
    invoice = Invoice.objects.latest("id")
    assert 14 <= (invoice.due_on - invoice.issued_on).days <= 18
    assert last_deadlines() == ["2026-03-20", *TO_JUNE[1:3], "2026-06-29"]
    assert findings() == []
    printed = files.get_json(Document.objects.get(template="decision").data_file, dict)["payment"]
    assert "paid by 29 June 2026. An invoice falls due 14 days after" in " ".join(printed)


def test_a_1_3_another_change_beside_the_calendar_still_makes_runs_stale():
    world = worlds.with_january()
    world.terms(FUND_EUR + 1, cutoff_due_on=date(2026, 3, 20))
    (stale,) = reruns(get_year(YEAR))
    assert ledger.run_status(stale.run.id).stale


def test_a_1_3_lateness_follows_the_calendar():
    with on(date(2025, 3, 15)):
        world = World().opened().forecast().authorised()
        assert {each.due_on for each in ledger.who_is_late(YEAR)} == {date(2025, 2, 28)}
        world.terms(months_to_invoice=2)
        assert ledger.who_is_late(YEAR) == []


def test_a_1_3_the_form_starts_from_the_calendar_and_the_approver_sees_what_moves():
    world = worlds.with_forecast()
    admin = Portal(world, "admin")
    address = admin.link(f"/years/{YEAR}/", "Propose the terms")
    typed = {e.name: e.value() for e in admin.get(address).context["form"] if e.value()}
    assert typed["cutoff_due_on"] == date(2026, 3, 31)
    refused = admin.post(address, typed | {"cutoff_due_on": "2026-06-01"})
    assert "cutoff_due_on" in refused.context["form"].errors
    page = admin.post(address, typed | {"cutoff_due_on": "2026-04-10"}, follow=True)
    assert ["Data cut-off", "2026-03-31", "2026-04-10"] in page.context["calendar"].values
    assert "changes the calendar in force: data cut-off." in words(page)
    proposed = page.context["submission"].approval.digest
    assert differ_only_in_timing(proposed, terms_of(get_year(YEAR))[0].digest)


def test_a_1_3_a_workbook_names_deadlines_and_proposes_them_once():
    world = worlds.with_forecast()

    def send(command, closing):
        row = [YEAR, *[""] * 10, closing, 21]
        return command(actor=world.admin, file_name="s.xlsx", content=workbook(Year=[row]))

    (fault,) = send(ledger.preview_setup, "1.5.2026").faults
    assert fault.column == "Last payment and closing"
    assert "after 30 June 2026" in " ".join(send(ledger.preview_setup, "1.8.2026").warnings)
    world.answer(ledger.approve_submission, "commission", send(ledger.set_up, "26.6.2026").seq)
    assert last_deadlines() == [*TO_JUNE[:3], "2026-06-26"]
    assert terms_of(get_year(YEAR))[1].payment_days == 21
    assert send(ledger.preview_setup, "26.6.2026").changes == []


def test_the_timeline_leads_from_the_deadlines_to_the_terms_and_not_to_the_time_zone():
    world, timeline = World().opened(), f"/years/{YEAR}/"
    admin = Portal(world, "admin")
    form, field = admin.link(timeline, "Change the deadlines").split("#")
    assert form == admin.link(timeline, "Propose the terms")
    assert f'id="{field}"' in admin.get(form).content.decode()
    other = admin.get(admin.link(timeline, "Change the time zone or reference year"))
    assert {"timezone", "reference_year"} <= set(other.context["form"].fields)
    assert "Change the deadlines" not in Portal(world, "CZ").text(timeline)
