"""The outlook for a year in progress, and what-ifs on it."""

import json
from datetime import date
from unittest.mock import patch

import pytest

from auditing.models import Event, StoredFile
from settlements import ledger
from settlements.clearing.outlook import calculation
from settlements.oversight.what_ifs.job import answer_what_if
from tests import worlds
from tests.web import Api, Portal, words
from tests.world import BORDERS, PARTIES, REGULATOR_OF, YEAR, World, nets

pytestmark = pytest.mark.django_db
PATH = f"years/{YEAR}/outlook/"


def outlook(world, username="auditor"):
    answer = Api(world, username).read(PATH)
    assert answer["outlook"], answer["reason"]
    return answer["outlook"]


def amounts(found, name="net_cents"):
    return {each["code"]: each[name] for each in found["parties"]}


def months_in(found):
    return [each["month"] for each in found["months"] if each["state"] == "in"]


def recorded():
    return Event.objects.count(), StoredFile.objects.count()


def what_if(world, username, **assumed):
    api = Api(world, username)
    asked = api.write("what-ifs/", 202, year=YEAR, **assumed)["id"]
    answer_what_if(asked)
    answer = api.read(f"what-ifs/{asked}/")
    assert answer["state"] == "completed", answer["failure"]
    return answer


def with_costs(world):
    for party in PARTIES:
        world.cost(party, "forecast", annual_eur=7_654_321)
        slot = {"year": YEAR, "party": party, "basis": "forecast"}
        sent = ledger.submit_network_losses(actor=world[party], **slot, mwh=91_827).seq
        world.answer(ledger.approve_submission, REGULATOR_OF[party], world.confirm(party, sent))


def test_it_says_what_is_missing_and_then_starts_from_the_indicative_run():
    world = worlds.with_forecast()
    missing = "no outlook until its indicative run has a result"
    assert missing in Api(world, "CZ").read(PATH)["reason"]
    assert missing in Portal(world, "CZ").text(f"/{PATH}")
    assert missing in Portal(world, "CZ").text(f"/years/{YEAR}/what-ifs/")
    assert missing in Api(world, "CZ").write("what-ifs/", 409, year=YEAR)["error"]["message"]
    run = world.run("indicative")
    assert (amounts(found := outlook(world)), months_in(found)) == (nets(run), [])


def test_a_month_is_in_once_it_is_run_and_the_forecast_stands_in_for_the_others():
    world = worlds.with_january()
    before = outlook(world)
    world.series(2, skip=[("CZ", "flows")])
    world.confirm("CZ", world.submit("CZ", "flows", 2, mw={"CZ>HU": 400}))
    # Approved, but in no result: it is still CZ's own.
    assert outlook(world) == before
    february = world.run("provisional", 2)
    unchanged, found = recorded(), outlook(world)
    assert (months_in(found), recorded()) == ([1, 2], unchanged)
    assert {each["code"]: each["path"][1]["net_cents"] for each in found["parties"]} == nets(
        february
    )
    for each in found["parties"]:
        parts = ("provisional_cents", "remaining_months_cents", "reconciliation_cents")
        assert sum(each[name] for name in parts) == each["net_cents"]
        assert each["low_cents"] < each["net_cents"] < each["high_cents"]

    # The other months go as forecast, and so do the figures. So the outlook comes true.
    world.issue(february)
    world.months(range(3, 13))
    with patch.dict("tests.world.PRICES", actual=50):
        world.final_run()
    assert amounts(found) == nets(world.final)
    world.reconciled()
    settled = {each.party: each.adjustment_cents for each in ledger.balances(YEAR)}
    assert amounts(found, "reconciliation_cents") == settled


def test_actual_figures_count_once_the_final_run_shows_them_and_the_decision_ends_it():
    world = worlds.with_twelve_months()
    before = outlook(world)
    world.figures("actual")
    assert outlook(world) == before
    world.cut_off()
    world.final = world.run("final")
    found = outlook(world)
    assert amounts(found) == amounts(found, "low_cents") == nets(world.final) != amounts(before)
    world.reconciled()
    settled = {each.party: each.adjustment_cents for each in ledger.balances(YEAR)}
    assert amounts(found, "reconciliation_cents") == settled
    decided = Api(world, "CZ").read(PATH)
    assert (decided["outlook"], decided["decided_run"]) == (None, world.final)
    link = Portal(world, "CZ").link(f"/{PATH}", "See the decided positions")
    assert link == f"/runs/{world.final}/"


def test_the_page_leads_with_the_readers_own_party_and_shows_no_others_months():
    world = worlds.with_january()
    world.series(2, skip=["HU"])
    world.confirm("HU", world.submit("HU", "flows", 2))
    gapped = world.confirm("HU", world.submit("HU", "load", 2, without=[5]))
    world.confirm("HU", world.rule("HU", gapped, {"HU": "interpolate"}))
    world.run("provisional", 2)
    portal, found = Portal(world, "CZ"), outlook(world, "CZ")
    assert portal.link("/", "Outlook: what 2025") == f"/{PATH}"
    page = portal.text(f"/{PATH}")
    assert f"CZ is expected to pay €{-amounts(found)['CZ'] / 100:,.0f}, between €" in page
    assert "HU is expected" not in page
    assert [bool(each["path"]) for each in found["parties"]] == [True, False, False]
    assert amounts(found) == amounts(outlook(world))
    assert "filled" not in json.dumps(found)
    assert portal.get(f"/{PATH}?party=HU").status_code == 403
    assert "HU is expected to receive" in Portal(world, "SOUTH").text(f"/{PATH}")
    assert "HU is expected to receive" in Portal(world, "admin").text(f"/{PATH}?party=HU")
    rows = portal.get(f"/{PATH}?table=positions&format=csv").content.decode().splitlines()
    assert rows[3].startswith(f"HU,{amounts(found)['HU'] / 100:.2f},")


def test_it_is_calculated_once_until_an_input_changes():
    world = worlds.with_january()
    before = outlook(world)
    with patch.object(calculation, "outlook", wraps=calculation.outlook) as calculated:
        outlook(world, "CZ")
        Portal(world, "GR").text(f"/{PATH}")
        assert calculated.call_count == 0
        world.fee("7.77")
        assert amounts(outlook(world))["GR"] < amounts(before)["GR"]
        assert calculated.call_count == 1


def test_a_party_that_joins_later_counts_from_its_first_run():
    world = worlds.with_january()
    before = amounts(outlook(world))
    ledger.admit_party(actor=world.admin, party="TR", start=date(YEAR, 2, 1))
    assert amounts(found := outlook(world)) == before
    assert "No run has included TR yet" in " ".join(found["basis"])

    world.staff("TR", "tso")
    span = {"party": "TR", "start": date(YEAR, 1, 1)}
    ledger.assign_jurisdiction(actor=world.admin, regulator="SOUTH", **span)
    world.answer(ledger.approve_submission, "SOUTH", world.price("TR", "forecast"))
    with patch.dict("tests.world.LOSSES_MWH", TR=0):
        losses = world.confirm("TR", world.losses("TR", "forecast"))
    world.answer(ledger.approve_submission, "SOUTH", losses)
    world.series(2, skip=[("GR", "flows"), ("GR", "schedules")])
    for party, kind, mw in (
        ("GR", "flows", {"GR>HU": 0, "GR>TR": 50}),
        ("TR", "flows", {"TR>GR": 0}),
        ("TR", "load", {"TR": 70}),
    ):
        world.confirm(party, world.submit(party, kind, 2, mw=mw))
    world.run("provisional", 2)
    assert amounts(found := outlook(world))["TR"] < 0
    assert "lacks the load of TR" in " ".join(found["basis"])


def test_a_month_that_was_run_on_other_borders_is_not_in_until_it_is_run_again():
    world = worlds.with_january()
    world.terms(borders=BORDERS[:2])
    world.series(2, skip=["GR"])
    world.confirm("GR", world.submit("GR", "flows", 2, mw={"GR>HU": 0}))
    world.confirm("GR", world.submit("GR", "load", 2))
    world.run("provisional", 2)
    assert months_in(outlook(world)) == [1, 2]
    world.terms()
    assert months_in(found := outlook(world)) == [1]
    assert "changed since the run for February 2025" in " ".join(found["basis"])


def test_a_change_that_no_run_has_the_series_for_gives_a_reason_and_no_figure():
    world = worlds.with_january()
    world.terms(borders=[*BORDERS, {"a": "CZ", "b": "GR"}])
    answer = Api(world, "CZ").read(PATH)
    assert answer["outlook"] is None
    assert "CZ>GR" in answer["reason"]


@pytest.mark.parametrize("method", ["ergeg-2006", "average-participations", "ec-2005"])
def test_each_method_has_an_outlook(method):
    has_grids = method != "ec-2005"
    world = World(starts=dict.fromkeys(PARTIES, date(YEAR, 1, 1)))
    world.opened(method, snapshots=has_grids).forecast()
    if has_grids:
        world.snapshots()
    world.authorised().months([1])
    assert amounts(outlook(world)) == pytest.approx(nets(world.indicative), abs=2)
    if has_grids:
        world.snapshots(1)
        world.run("provisional", 1)
        assert amounts(outlook(world)) == pytest.approx(nets(world.indicative), abs=2)


class TestWhatIfs:
    def test_another_loss_price_falls_to_the_reconciliation(self):
        world = worlds.with_january()
        unchanged, found = recorded(), outlook(world, "CZ")
        answer = what_if(world, "CZ", loss_prices_eur_per_mwh={"HU": 51})
        before, after = answer["outlook"]["before"], answer["outlook"]["after"]
        assert (before, answer["result"], recorded()) == (found, None, unchanged)
        moved = {each["party"]: each["change_cents"] for each in answer["parties"]}
        # HU has 8,760 MWh of losses, and CZ 300 of the 550 MW of net flow.
        assert moved["CZ"] == pytest.approx(-100 * 8760 * 300 / 550, abs=1)
        was, now = (amounts(each, "reconciliation_cents") for each in (before, after))
        assert {code: now[code] - was[code] for code in now} == moved
        assert [bool(each["path"]) for each in after["parties"]] == [True, False, False]

    def test_the_portal_asks_and_shows_the_answer_beside_the_outlook_that_it_was_asked_on(self):
        world = worlds.with_january()
        portal = Portal(world, "HU")
        form = portal.link(f"/{PATH}", "Ask a what-if")
        assert "XX took no part" in words(portal.post(form, {"loss_prices_eur_per_mwh": "XX; 5"}))
        address = portal.post(form, {"loss_prices_eur_per_mwh": "HU; 61"}).url
        world.months([2])
        answer_what_if(int(address.split("/")[-2]))
        page = portal.text(address)
        # It gets €11 more for 8,760 MWh, and bears 100 of the 550 MW of net flow.
        assert "It gains €78,840.00" in page
        assert "with 1 of 12 months in" in page

    def test_another_method_gives_amounts_and_cannot_be_probed_for_costs(self):
        world = worlds.with_january()
        with_costs(world)
        answer = what_if(world, "CZ", method="ec-2005")
        assert answer["outlook"]["after"]["method"] == "ec-2005"
        assert all(each["change_cents"] for each in answer["parties"])
        assert not [each for each in ("7654321", "91827") if each in json.dumps(answer)]
        probe = {"year": YEAR, "method": "ec-2005", "parameters": {"most_loss_ratio": "0.001"}}
        Api(world, "CZ").write("what-ifs/", 403, **probe)
        refused = Api(world, "CZ").write("what-ifs/", 400, year=YEAR, method="ergeg-2006")
        assert "snapshots" in refused["error"]["message"]

    def test_a_party_that_is_not_in_the_newest_run_cannot_be_probed_either(self):
        starts = dict.fromkeys(PARTIES, date(YEAR, 1, 1)) | {"CZ": date(YEAR, 2, 1)}
        world = World(starts=starts).opened().forecast()
        across = {"HU>CZ": 0, "CZ>HU": 300}
        world.confirm("HU", world.submit("HU", "flows", mw=across | {"HU>GR": 200}))
        world.confirm("HU", world.submit("HU", "schedules", mw=across))
        world.authorised().series(1, skip=["CZ", ("HU", "flows")])
        world.confirm("HU", world.submit("HU", "flows", 1, mw=across | {"HU>GR": 200}))
        world.confirm("HU", world.submit("HU", "schedules", 1, mw=across))
        # SOUTH regulates both of January's parties, but not CZ.
        assert set(nets(world.run("provisional", 1))) == {"GR", "HU"}
        with_costs(world)
        probe = {"year": YEAR, "method": "ec-2005", "parameters": {"most_loss_ratio": "0.001"}}
        Api(world, "SOUTH").write("what-ifs/", 403, **probe)
