"""A decided year on other assumptions."""

import pytest

from auditing.models import Event, StoredFile
from settlements import ledger
from settlements.whatif.job import answer_what_if
from tests.web import Api, Portal, words
from tests.world import FUND_EUR, PARTIES, YEAR, World

pytestmark = pytest.mark.django_db


@pytest.fixture(scope="module")
def world(module_database):
    world = World().opened(snapshots=True).forecast().with_leave().months()
    world.snapshots(1)
    for party in PARTIES:
        world.cost(party, "forecast")
    base = {"revenue_eur": 9, "quantities": {"A": 1}, "capital_eur_per_km": 0, "interest": 0}
    world.cost("CZ", "actual", base=base)
    return world.final_run().reconciled()


def changes(world, **assumed):
    def recorded():
        return Event.objects.count(), StoredFile.objects.count(), ledger.balances(YEAR)

    api, before = Api(world, "auditor"), recorded()
    asked = api.write("what-ifs/", 202, year=YEAR, **assumed)
    answer_what_if(asked["id"])
    answer = api.read(f"what-ifs/{asked['id']}/")
    assert (answer["state"], recorded()) == ("completed", before), answer["failure"]
    return {each["party"]: each["change_cents"] for each in answer["parties"]}, answer["result"]


def test_with_nothing_changed_nobody_gains(world):
    assert changes(world)[0] == {"CZ": 0, "GR": 0, "HU": 0}


def test_another_fund_price_or_cap_moves_what_it_should(world):
    # CZ has 300 of the 550 MW of net flow, and no transit.
    moved, _ = changes(world, parameters={"fund_eur": FUND_EUR + 550})
    assert moved["CZ"] == pytest.approx(-30_000, abs=1)
    moved, _ = changes(world, loss_prices_eur_per_mwh={"HU": 61})
    assert moved["CZ"] == pytest.approx(-140 * 8760 * 300 / 550, abs=1)
    moved, _ = changes(world, caps={"payments_eur": {"CZ": 0}})
    assert moved["CZ"] == -ledger.balances(YEAR)[0].final_cents


def test_another_method_takes_what_the_year_has_and_names_what_it_lacks(world):
    _, result = changes(world, method="ergeg-2006")
    assert result["parties"][2]["infrastructure_cents"] == 218_181_818
    refused = Api(world, "CZ").write("what-ifs/", 400, year=YEAR, method="ec-2005")
    assert "the network losses of CZ, GR and HU" in refused["error"]["message"]
    assert "the horizontal network or an annual sum of CZ." in refused["error"]["message"]


def test_a_key_gives_the_first_answer_and_only_three_may_wait(world):
    api = Api(world, "CZ")

    def ask(key, status=202):
        return api.write("what-ifs/", status, headers={"Idempotency-Key": key}, year=YEAR)

    assert len({ask(key)["id"] for key in "abca"}) == 3
    assert "still waiting" in ask("d", 409)["error"]["message"]


def test_the_portal_asks_and_shows_who_gains(world):
    portal, path = Portal(world, "GR"), f"/years/{YEAR}/what-ifs/"
    assert "XX took no part" in words(portal.post(path, {"loss_prices_eur_per_mwh": "XX; 5"}))
    address = portal.post(path, {"payments_eur": "CZ; 0"}).url
    answer_what_if(int(address.split("/")[-2]))
    gain = -ledger.balances(YEAR)[0].final_cents / 100
    assert f"{gain:,.2f}" in portal.text(address)
