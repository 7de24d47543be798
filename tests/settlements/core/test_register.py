"""Logins, roles, parties, regulators, and the frame that commands run in."""

from datetime import date

import pytest

from auditing.models import Event
from settlements import ledger
from settlements.core.access.logins import open_ledger
from settlements.core.parties.queries import memberships, regulators_over
from settlements.ledger import BadInput, NotAllowed, OutOfOrder
from tests.database import refused
from tests.web import Portal
from tests.world import BORDERS, YEAR, World

pytestmark = pytest.mark.django_db


@pytest.fixture(scope="module")
def world(module_database):
    return World()


def test_who_acts_is_checked_before_what_they_give(world):
    with refused(NotAllowed, "An auditor may not open a year: only an administrator may."):
        ledger.open_year(actor=world.auditor, year="last year")
    with refused(BadInput, "year: 'last year' is not a whole number"):
        ledger.open_year(actor=world.admin, year="last year")


def test_a_keyed_command_answers_the_same_and_refuses_another_input(world):
    register = ledger.register_party.keyed("request-1")
    first = register(actor=world.admin, party="XX", name="Test")
    assert register(name="Test", party="XX", actor=world.admin) == first
    assert Event.objects.latest("seq").seq == first.seq
    with refused(BadInput, '"request-1"', "another input"):
        register(actor=world.admin, party="XX", name="Other")
    with refused(BadInput, "another input"):
        ledger.open_year.keyed("request-1")(actor=world.admin, year=YEAR)


def test_a_refused_command_does_not_use_up_its_key(world):
    register = ledger.register_party.keyed("request-1")
    with refused(BadInput):
        register(actor=world.admin, party="x x", name="Test")
    assert register(actor=world.admin, party="XX", name="Test").seq


def test_events_hold_a_logins_id_and_not_its_name(world):
    user = ledger.create_login(username="a.private.person", name="A Private Person")
    ledger.grant_role(actor=world.admin, user=user, role="auditor")
    history = str(list(Event.objects.values_list()))
    assert user in history
    assert "private" not in history.lower()
    assert ledger.user_id("a.private.person") == user


def test_an_administrator_cannot_take_a_second_role_nor_lose_the_last(world):
    with refused(OutOfOrder, "one role"):
        ledger.grant_role(actor=world.admin, user=world.admin, role="commission")
    with refused(NotAllowed, "your own role"):
        ledger.revoke_role(actor=world.admin, user=world.admin)


def test_a_change_of_role_does_not_let_anyone_approve_their_own_work(world):
    ledger.open_year(actor=world.admin, year=YEAR)
    author = world.hire("climber", "administrator")
    terms = ledger.propose_terms(actor=author, year=YEAR, parameters={}, borders=BORDERS).seq
    ledger.revoke_role(actor=world.admin, user=author)
    ledger.grant_role(actor=world.admin, user=author, role="commission")
    with refused(NotAllowed, "your own work"):
        world.answer(ledger.approve_submission, "climber", terms)


def test_a_ledger_is_opened_once(world):
    with refused(OutOfOrder, "already"):
        open_ledger(administrator=world.auditor)


@pytest.mark.parametrize(
    ("command", "given", "kind", "words"),
    [
        ("register_party", {"party": "CZ", "name": "x"}, OutOfOrder, "registered already"),
        ("register_party", {"party": "fund", "name": "x"}, BadInput, "not a code"),
        ("register_party", {"party": "XX", "name": " "}, BadInput, "name: this must not be empty"),
        ("register_party", {"party": "XX", "name": "x" * 201}, BadInput, "201 characters"),
        ("register_party", {"party": "XX", "name": "a\x00b"}, BadInput, "U+0000"),
        ("register_party", {"party": "XX", "name": "a\x1bb"}, BadInput, "U+001B"),
        ("register_party", {"party": "XX", "name": "\ud800"}, BadInput, "name:"),
        ("admit_party", {"party": "XX", "start": "2025-01-01"}, BadInput, "not a registered party"),
        ("admit_party", {"party": "CZ", "start": "2025-01-01"}, OutOfOrder, "1 January 2020"),
        ("admit_party", {"party": "TR", "start": "soon"}, BadInput, "start:"),
        ("withdraw_party", {"party": "TR", "end": "2025-01-01"}, OutOfOrder, "no membership"),
        ("withdraw_party", {"party": "CZ", "end": "2019-01-01"}, BadInput, "starts later"),
        ("grant_role", {"user": "CZ", "role": "auditor"}, BadInput, "not the id of a login"),
        ("open_year", {"year": 25}, BadInput, "25 is not a year"),
        ("open_year", {"year": 10**30}, BadInput, "year: the number is too large"),
        ("open_year", {"year": YEAR, "method": "guess"}, BadInput, "not a method of this"),
        ("open_year", {"year": YEAR, "timezone": "Mars"}, BadInput, "not a time zone"),
        ("open_year", {"year": YEAR, "reference_year": 2026}, BadInput, "after 2025"),
        ("request_run", {"year": YEAR, "stage": "final"}, BadInput, "has not been opened"),
        ("issue_invoices", {"run_id": 10**30}, BadInput, "run_id: the number is too large"),
    ],
)
def test_bad_input_is_refused_by_name(world, command, given, kind, words):
    with refused(kind, words):
        getattr(ledger, command)(actor=world.admin, **given)


def test_a_party_can_leave_and_join_again(world):
    ledger.withdraw_party(actor=world.admin, party="CZ", end=date(2025, 3, 1))
    with refused(OutOfOrder, "until 1 March 2025"):
        ledger.admit_party(actor=world.admin, party="CZ", start=date(2025, 2, 1))
    ledger.admit_party(actor=world.admin, party="CZ", start=date(2025, 7, 1))
    assert memberships(2025)["CZ"] == [
        (date(2025, 1, 1), date(2025, 3, 1)),
        (date(2025, 7, 1), date(2026, 1, 1)),
    ]
    assert "CZ" not in memberships(2019)


def test_each_regulator_answers_for_the_years_that_its_jurisdiction_touches(world):
    day = date(2025, 7, 1)
    ledger.end_jurisdiction(actor=world.admin, regulator="NORTH", party="CZ", end=day)
    with refused(OutOfOrder, "No regulator has jurisdiction over CZ in 2026"):
        regulators_over(["CZ"], 2026)
    ledger.assign_jurisdiction(actor=world.admin, regulator="SOUTH", party="CZ", start=day)
    assert [list(regulators_over(["CZ"], year)) for year in (2024, 2025, 2026)] == [
        ["NORTH"],
        ["NORTH", "SOUTH"],
        ["SOUTH"],
    ]


def test_a_collective_party_is_admitted_only_when_all_its_regulators_approve(world):
    admin, start = world.admin, date(2025, 1, 1)
    for regulator in ("NORTH", "SOUTH"):
        ledger.assign_jurisdiction(actor=admin, regulator=regulator, party="TR", start=start)
    both = ledger.propose_collective(actor=admin, party="TR", operators=["A", "B"], year=YEAR).seq
    for regulator in ("NORTH", "SOUTH"):
        with refused(OutOfOrder, "its regulators must approve"):
            ledger.admit_party(actor=admin, party="TR", start=start)
        digest = ledger.digest_of(both)
        ledger.approve_collective(actor=world[regulator], collective_id=both, digest=digest)
    ledger.admit_party(actor=admin, party="TR", start=start)
    assert "TR" in memberships(YEAR)


def test_a_collective_that_its_regulator_blocks_can_be_withdrawn(world):
    admin, start = world.admin, date(2025, 1, 1)
    ledger.assign_jurisdiction(actor=admin, regulator="NORTH", party="TR", start=start)
    both = ledger.propose_collective(actor=admin, party="TR", operators=["A", "B"], year=YEAR).seq
    answer = {"collective_id": both, "digest": ledger.digest_of(both), "reason": "No."}
    ledger.reject_collective(actor=world["NORTH"], **answer)
    with refused(OutOfOrder, "is rejected"):
        ledger.admit_party(actor=admin, party="TR", start=start)
    ledger.withdraw_collective(actor=admin, **answer)
    ledger.admit_party(actor=admin, party="TR", start=start)
    assert "TR" in memberships(YEAR)


def test_a_mistyped_end_can_be_mended(world):
    ledger.withdraw_party(actor=world.admin, party="CZ", end="2038-07-01")
    ledger.withdraw_party(actor=world.admin, party="CZ", end="2028-07-01")
    assert memberships(2028)["CZ"] == [(date(2028, 1, 1), date(2028, 7, 1))]


def test_a_years_calendar_can_be_mended_until_a_series_is_read_on_it(world):
    ledger.open_year(actor=world.admin, year=YEAR, timezone="Europe/London", reference_year=2007)
    world.terms()
    calendar = {"year": YEAR, "timezone": "Europe/Brussels", "reference_year": 2023}
    ledger.amend_year(actor=world.admin, **calendar)
    assert ledger.submission_status(world.submit("CZ", "flows")).gaps == []
    with refused(OutOfOrder, "must stay"):
        ledger.amend_year(actor=world.admin, **calendar | {"timezone": "UTC"})


def test_a_regulator_that_starts_too_late_for_an_open_year_is_the_administrators_task(world):
    world.opened()
    given = {"actor": world.admin, "regulator": "NORTH", "party": "CZ"}
    ledger.end_jurisdiction(**given, end=date(2020, 1, 1))
    ledger.assign_jurisdiction(**given, start=date(YEAR + 1, 1, 1))
    assert f"Assign a regulator to CZ for {YEAR}" in Portal(world, "admin").text("/")
    with refused(ledger.OutOfOrder, "end it on the day that it starts"):
        ledger.assign_jurisdiction(**given, start=date(YEAR, 1, 1))
