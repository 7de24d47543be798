"""Where each input stands, and the board's totals, filter and pages."""

import pytest

from calculations.base.periods import MONTHS
from settlements import ledger
from settlements.core.years.queries import get_year
from settlements.core.years.stages import Basis
from settlements.inputs.submissions import obligations, sent
from settlements.inputs.submissions.obligations import reporting_scope
from settlements.interfaces.portal import tables
from settlements.oversight.schedule.board import board
from settlements.oversight.schedule.inputs import inputs_of_party
from tests import worlds
from tests.web import Portal
from tests.world import BORDERS, PARTIES, YEAR, World

pytestmark = pytest.mark.django_db
BOARD = f"/years/{YEAR}/data/"
WHY = {"reason": "The meter was wrong."}


def cz(kind, month):
    inputs = inputs_of_party(get_year(YEAR), "CZ")
    return next(each for each in inputs if (each.slot.kind, each.slot.month) == (kind, month))


def versions(kind, month):
    found = cz(kind, month)
    return found.state, found.newest, found.in_force


def test_a_newer_version_shows_beside_the_one_in_force_until_it_takes_its_place():
    world = worlds.authorised()
    assert versions("load", 1) == ("missing", None, None)
    first = world.submit("CZ", "load", 1)
    assert versions("load", 1) == ("open", first, None)
    world.confirm("CZ", first)
    second = world.submit("CZ", "load", 1, mw={"CZ": 2}, **WHY)
    assert versions("load", 1) == ("open", second, first)
    world.answer(ledger.reject_submission, "CZ2", second, **WHY)
    assert versions("load", 1) == ("rejected", second, first)
    third = world.confirm("CZ", world.submit("CZ", "load", 1, mw={"CZ": 3}, **WHY))
    assert versions("load", 1) == ("in force", third, third)


def test_what_comes_after_the_cut_off_does_not_count():
    world = worlds.with_twelve_months()
    gapped = world.confirm("CZ", world.submit("CZ", "load", 1, without=[3], **WHY))
    rule = world.rule("CZ", gapped, {"CZ": "zero"})
    assert (cz("load", 1).open_rule, len(cz("load", 1).gaps)) == (rule, 1)
    before = cz("load", 2).in_force
    world.cut_off(incomplete=True)
    late = world.confirm("CZ", world.submit("CZ", "load", 2, mw={"CZ": 2}, **WHY))
    assert versions("load", 2) == ("waits for a correction", late, before)
    world.confirm("CZ", rule)
    assert (cz("load", 1).gaps, cz("load", 1).estimated) == ([], False)


def test_a_rule_does_not_fill_a_series_that_newer_terms_ask_for():
    world = worlds.with_forecast()
    gapped = world.confirm("CZ", world.submit("CZ", "flows", without=[3], **WHY))
    world.confirm("CZ", world.rule("CZ", gapped, {"CZ>HU": "interpolate"}))
    assert (cz("flows", None).gaps, cz("flows", None).estimated) == ([], True)
    world.terms(borders=[*BORDERS, {"a": "CZ", "b": "GR"}], **WHY)
    assert [each.series for each in cz("flows", None).gaps] == ["CZ>GR"]


def test_the_board_is_the_same_when_there_are_too_many_parties_to_name(monkeypatch):
    world = worlds.with_january()
    world.submit("HU", "load", 2)
    named = board(get_year(YEAR), ["CZ", "GR"])
    monkeypatch.setattr(sent, "MAX_PARTIES_NAMED", 1)
    assert board(get_year(YEAR), ["CZ", "GR"]) == named
    assert {each.slot.party for each in named} == {"CZ", "GR"}


def test_a_month_in_which_nobody_joins_has_the_obligations_of_each_of_its_hours():
    World(starts={"GR": "2025-07-16"}).opened()
    scope = reporting_scope(get_year(YEAR), Basis.ACTUAL)

    def plain(found):
        return [
            (key, [(n, hours.tolist()) for n, hours in own.items()]) for key, own in found.items()
        ]

    members = tuple(scope.membership.items())
    for period in map(scope.period, (None, *MONTHS)):
        by_hour = obligations._obligations(members, scope.borders, period, scope.counting)
        assert plain(scope.obligations(period)) == plain(by_hour)


def test_the_first_page_counts_all_parties_and_names_those_that_lack_something(monkeypatch):
    monkeypatch.setattr(tables, "ROWS_A_PAGE", 1)
    world = worlds.with_twelve_months()
    world.figures("actual", skip=["HU"])
    world.confirm("GR", world.submit("GR", "load", 1, without=[3], **WHY))
    auditor = Portal(world, "auditor")
    first = auditor.text(BOARD)
    for words in ("gaps (1)", "missing (2)", "Gaps : GR.", "Missing : HU.", "Parties 1 to 1 of 3"):
        assert words in first
    assert ("ČEPS" in first, "MAVIR" in first) == (True, False)
    assert "MAVIR" in auditor.text(f"{BOARD}?page=3")
    lacking = auditor.text(auditor.link(BOARD, "missing (2)"))
    assert ("ČEPS" in lacking, "MAVIR" in lacking) == (False, True)
    for name in ("series", "figures"):
        assert sorted({row["Party"] for row in auditor.table(BOARD, name)}) == PARTIES


def test_a_regulators_totals_are_those_of_its_own_parties():
    page = Portal(worlds.authorised(), "SOUTH").text(BOARD)
    assert "Missing : GR and HU." in page
