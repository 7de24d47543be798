"""Money moves only on TARGET business days, so nothing falls due on another day."""

from datetime import date
from unittest.mock import patch

import pytest

from auditing.models import Event
from settlements import ledger
from settlements.clearing.accounts.models import Invoice
from settlements.treasury.payments.reminders import remind
from tests.orders import ISSUED, downloaded, issue_january, on, receive, world_with_two_payees
from tests.web import Api

pytestmark = pytest.mark.django_db
SATURDAY, MONDAY, TUESDAY = date(2025, 4, 5), date(2025, 4, 7), date(2025, 4, 8)


@pytest.fixture(scope="module")
def world(module_database):
    return world_with_two_payees()


@pytest.fixture
def due_on_a_saturday(world, db):
    """As a ledger can have recorded it."""
    with (
        on(ISSUED),
        patch("settlements.clearing.accounts.due_dates.due_after", return_value=SATURDAY),
    ):
        return issue_january(world)


@pytest.mark.parametrize(
    ("issued", "due"),
    [
        (ISSUED, MONDAY),
        (date(2025, 3, 10), date(2025, 4, 9)),
        (date(2025, 3, 19), date(2025, 4, 22)),
        (date(2025, 4, 1), date(2025, 5, 2)),
        (date(2025, 11, 25), date(2025, 12, 29)),
        (date(2025, 12, 2), date(2026, 1, 2)),
    ],
)
def test_a_term_that_ends_on_a_closing_day_runs_to_the_next_business_day(world, issued, due):
    with on(issued):
        issue_january(world)
    assert {each.due_on for each in (*ledger.transfers(), *Invoice.objects.all())} == {due}


def test_a_recorded_saturday_is_met_by_paying_on_monday(due_on_a_saturday):
    with on(MONDAY):
        remind()
        receive(due_on_a_saturday, "HU")
        found = {e.payee: (e.due_on, e.status, e.accrued_cents) for e in ledger.transfers()}
    assert found == {"HU": (SATURDAY, "paid", 0), "GR": (SATURDAY, "open", 0)}
    assert all('"number":1' in e.payload for e in Event.objects.filter(type="transfer.reminded"))


def test_whoever_misses_that_monday_owes_interest_from_the_recorded_day(due_on_a_saturday):
    with on(TUESDAY):
        receive(due_on_a_saturday, "HU")
        found = {each.payee: each for each in ledger.transfers()}
    assert found["HU"].interest_cents == round(found["HU"].amount_cents * 0.0002 * 3)
    assert (found["GR"].status, found["GR"].days_overdue) == ("overdue", 3)


def test_an_order_for_a_recorded_saturday_arrives_on_the_friday_before(due_on_a_saturday):
    world = due_on_a_saturday
    with on(ISSUED):
        file = downloaded(Api(world, "CZ").get(f"/api/v1{world.path}"))
    assert file.says(world.to["HU"], "ReqdExctnDt/Dt") == "2025-04-03"
