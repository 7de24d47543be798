"""A decided year changes only under a correction, and is as decided once that is dropped."""

from contextlib import contextmanager
from datetime import date
from unittest.mock import patch

import pytest

from auditing.models import Event
from auditing.replay import fingerprints, rebuild
from settlements import ledger
from settlements.clearing.disputes import corrections
from settlements.clearing.runs.provisos import substitutes_of
from settlements.core.parties.queries import memberships, regulators_over
from settlements.core.parties.register import collective_records, party_records
from settlements.oversight.audits.checks import CHECKS
from tests import worlds
from tests.database import refused
from tests.web import Api, Portal
from tests.world import BORDERS, FUND_EUR, YEAR

pytestmark = pytest.mark.django_db
WHY = {"reason": "A reason."}
JULY, NEXT, LATER = date(YEAR, 7, 1), date(YEAR + 1, 1, 1), date(YEAR + 3, 1, 1)


@pytest.fixture(scope="module")
def world(module_database):
    world = worlds.with_twelve_months()
    world.misread(12)
    world.agreed_value("admin", 12, "exporter")
    return world.final_run().reconciled()


def admin(world, command, party="CZ", **given):
    return command(actor=world.admin, party=party, **given).seq


@contextmanager
def dropped_correction(world):
    correction = ledger.open_correction(actor=world.commission, year=YEAR, **WHY).seq
    yield
    ledger.drop_correction(actor=world.commission, correction_id=correction, **WHY)


def authorisation(world):
    admin(world, ledger.withdraw_party, end=JULY)


def pause(world):
    authorisation(world)
    admin(world, ledger.admit_party, start=date(YEAR, 9, 1))


def join(world):
    admin(world, ledger.assign_jurisdiction, "TR", regulator="SOUTH", start=JULY)
    both = admin(world, ledger.propose_collective, "TR", operators=["A", "B"], year=YEAR)
    world.answer(ledger.approve_collective, "SOUTH", both)
    admin(world, ledger.admit_party, "TR", start=JULY)


def change_regulator(world):
    admin(world, ledger.end_jurisdiction, regulator="NORTH", end=JULY)
    admin(world, ledger.assign_jurisdiction, regulator="SOUTH", start=JULY)


def set_aside(world):
    prices = Api(world, "auditor").read("submissions/", party="CZ", kind="loss_price")["results"]
    actual = max(each["id"] for each in prices)
    world.answer(ledger.set_aside_submission, "commission", actual, **WHY)
    return actual


def substitute(world):
    set_aside(world)
    world.cut_off(incomplete=True)
    return world.price("CZ", "actual", 99, by="commission", **WHY)


def impose(world):
    world.agreed_value("admin", 12, "importer")


def change_terms(world):
    world.terms(FUND_EUR + 1, [*BORDERS, {"a": "CZ", "b": "TR"}])
    world.fee(9)


def state(world):
    collectives = [each for each in collective_records() if each.state != "superseded"]
    stale = ledger.run_status(world.final).stale
    return party_records(), collectives, ledger.disagreements(YEAR), stale


@pytest.mark.parametrize(
    "change",
    [authorisation, pause, join, change_regulator, set_aside, substitute, impose, change_terms],
)
def test_what_a_dropped_correction_changed_is_as_decided_and_stays_so_in_the_next(world, change):
    decided = state(world)
    with dropped_correction(world):
        change(world)
        assert state(world) != decided
    assert state(world) == decided
    with dropped_correction(world):
        assert state(world) == decided


def change_everything(world):
    for change in (impose, substitute, pause, change_regulator):
        change(world)


def test_what_a_correction_left_behind_is_named_and_has_a_way_back(world):
    decided, page = state(world), f"/years/{YEAR}/disputes/"
    # Ledgers hold corrections that were dropped with nothing taken back.
    nothing = {"spans_to_restore.return_value": {}}
    with patch.object(corrections, "undoing", **nothing), dropped_correction(world):
        change_everything(world)
    assert state(world) != decided
    assert "the membership of CZ" in Portal(world, "commission").text(page)
    with dropped_correction(world):
        pass
    assert state(world) == decided
    assert "differs from its decision" not in Portal(world, "commission").text(page)
    assert [each for check in CHECKS.values() for each in check()] == []
    whole = fingerprints()
    rebuild()
    assert fingerprints() == whole


def test_the_past_shows_inputs_as_they_stood_under_the_correction(world):
    def states(seq):
        found = Api(world, "auditor").read("as-of/", event=seq)["submissions"]
        return [
            each["state"] for each in found if each["title"].startswith("actual loss price of CZ")
        ]

    with dropped_correction(world):
        seq = substitute(world)
    assert states(seq) == ["set aside", "approved"]
    assert states(Event.objects.latest("seq").seq) == ["approved", "superseded"]
    assert substitutes_of(YEAR) == []


def spans(party):
    (record,) = (each for each in party_records() if each.code == party)
    return [(each.start, each.end) for each in record.memberships]


def test_a_later_year_keeps_the_change_that_it_rests_on(world):
    ledger.open_year(actor=world.admin, year=YEAR + 1)
    with dropped_correction(world):
        join(world)
        slot = {"year": YEAR + 1, "party": "TR", "basis": "forecast"}
        ledger.submit_loss_price(actor=world["SOUTH"], **slot, eur_per_mwh=50)
        authorisation(world)
    assert (spans("TR"), spans("CZ")) == ([(NEXT, None)], [(date(2020, 1, 1), None)])
    assert regulators_over(["TR"], YEAR + 1) == {"SOUTH": ("TR",)}
    assert [each.state for each in collective_records()] == ["approved"]
    assert ledger.run_status(world.final).stale == []


def test_what_was_changed_for_later_years_alone_outlives_the_correction(world):
    admin(world, ledger.admit_party, "TR", start=NEXT)
    with dropped_correction(world):
        admin(world, ledger.withdraw_party, "TR", end=NEXT)
        admin(world, ledger.admit_party, "TR", start=JULY)
        pause(world)
        for party in ("CZ", "HU"):
            admin(world, ledger.withdraw_party, party, end=LATER)
    assert spans("TR") == [(NEXT, None)]
    assert spans("CZ") == spans("HU") == [(date(2020, 1, 1), LATER)]


@pytest.mark.parametrize(
    ("command", "given"),
    [
        (ledger.withdraw_party, {"end": JULY}),
        (ledger.admit_party, {"party": "TR", "start": date(2020, 1, 1)}),
        (ledger.assign_jurisdiction, {"regulator": "SOUTH", "start": date(YEAR, 12, 31)}),
        (ledger.end_jurisdiction, {"regulator": "NORTH", "end": JULY}),
        (ledger.end_jurisdiction, {"regulator": "NORTH", "end": date(2020, 1, 1)}),
        (ledger.propose_collective, {"operators": ["A", "B"], "year": YEAR}),
    ],
)
def test_the_register_of_a_decided_year_stands(world, command, given):
    with refused(ledger.OutOfOrder, "has decided", "open a correction"):
        admin(world, command, **given)


def test_the_register_can_change_from_the_day_after_a_decided_year(world):
    admin(world, ledger.end_jurisdiction, regulator="NORTH", end=NEXT)
    admin(world, ledger.assign_jurisdiction, regulator="SOUTH", start=NEXT)
    admin(world, ledger.withdraw_party, "GR", end=NEXT)
    admin(world, ledger.map_area, "HU", area="CZ")
    assert [list(regulators_over(["CZ"], each)) for each in (YEAR, YEAR + 1)] == [
        ["NORTH"],
        ["SOUTH"],
    ]
    assert ("GR" in memberships(YEAR + 1), ledger.run_status(world.final).stale) == (False, [])
