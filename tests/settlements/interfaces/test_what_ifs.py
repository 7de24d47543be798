"""A decided year on other assumptions."""

import json

import pytest

from auditing.models import Event, StoredFile
from settlements import ledger
from settlements.core.jobs import MAX_ATTEMPTS
from settlements.oversight.what_ifs.job import answer_what_if
from settlements.oversight.what_ifs.models import WhatIf
from tests import worlds
from tests.web import Api, Portal, words
from tests.world import FUND_EUR, PARTIES, YEAR

pytestmark = pytest.mark.django_db


@pytest.fixture(scope="module")
def world(module_database):
    world = worlds.with_snapshots_and_twelve_months()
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


# HU's grid cost, its network losses, and the km of lines in its cost base.
TELL_TALES = ("7654321", "91827", "4321987")


def private_inputs(world, method):
    base = {"revenue_eur": 7654321, "quantities": {"A": 4321987}}
    given = {"base": base | {"capital_eur_per_km": 0, "interest": 0}}
    world.cost("HU", "actual", **({"annual_eur": 7654321} if method == "ec-2005" else given))
    world.cost("CZ", "actual", annual_eur=1234567)
    for party in PARTIES:
        slot = {"year": YEAR, "party": party, "basis": "actual"}
        mwh = 91827 if party == "HU" else 100
        world.confirm(party, ledger.submit_network_losses(actor=world[party], **slot, mwh=mwh).seq)


def ask_as(world, username, **assumed):
    asked = Api(world, username).write("what-ifs/", 202, year=YEAR, **assumed)["id"]
    answer_what_if(asked)
    return asked


def tell_tales_shown(world, username, asked):
    api, portal, page = Api(world, username), Portal(world, username), f"/what-ifs/{asked}/"
    answers = [
        *(json.dumps(api.read(path)) for path in ("what-ifs/", f"what-ifs/{asked}/")),
        *map(portal.text, (page, f"/years/{YEAR}/what-ifs/", f"/runs/{world.final}/compare/")),
        portal.get(f"{page}?table=positions&format=csv").content.decode(),
    ]
    return [each for each in TELL_TALES if each in " ".join(answers).replace(",", "")]


@pytest.mark.parametrize("method", ["ergeg-2006", "average-participations", "ec-2005"])
def test_another_method_shows_a_partys_inputs_only_to_those_who_may_see_them(world, method):
    private_inputs(world, method)
    asked = ask_as(world, "auditor", method=method)
    whole = Api(world, "auditor").read(f"what-ifs/{asked}/")
    # The one stored answer, which holds everything, is read by each in turn.
    for username, may_see in {"HU": True, "SOUTH": True, "CZ": False, "NORTH": False}.items():
        WhatIf.objects.update(requester=world[username])
        assert bool(tell_tales_shown(world, username, asked)) == may_see, username
    answer = Api(world, "NORTH").read(f"what-ifs/{asked}/")
    own, _, other = answer["result"]["parties"]
    assert (answer["parties"], float(own["facts"]["grid_cost_eur"])) == (whole["parties"], 1234567)
    assert not [name for name in own["facts"] if name.startswith("used:")]
    assert {float(e[k]) for e in other["lines"] for k in ("quantity_mwh", "rate_eur_per_mwh")} == {
        0
    }
    assert "HU" not in (answer["result"]["grid"] or {"parties": {}})["parties"]


def test_a_failure_under_another_method_quotes_no_input_of_another_party(world):
    asked = ask_as(world, "CZ", method="ergeg-2006")
    failure = "The regulated DC links of HU cost more than the €7,654,321.00 of its whole grid."
    WhatIf.objects.update(state="failed", result="", failure=failure)
    assert tell_tales_shown(world, "CZ", asked) == []
    assert "cannot use one of the year" in Portal(world, "CZ").text(f"/what-ifs/{asked}/")
    WhatIf.objects.update(requester=world.auditor)
    assert tell_tales_shown(world, "auditor", asked) == ["7654321"]


def test_a_failure_that_quotes_no_input_is_shown_under_any_method(world):
    api = Api(world, "CZ")
    asked = api.write("what-ifs/", 202, year=YEAR, method="ergeg-2006")["id"]
    WhatIf.objects.update(attempts=MAX_ATTEMPTS)
    answer_what_if(asked)
    assert api.read(f"what-ifs/{asked}/")["failure"] == "Its worker stopped in each of 3 attempts."


def test_a_tso_cannot_find_other_unit_costs_by_capping_them(world):
    assumed = {"year": YEAR, "method": "ergeg-2006", "caps": {"unit_costs_eur": {"A": 1}}}
    assert "would reveal" in Api(world, "CZ").write("what-ifs/", 403, **assumed)["error"]["message"]
    Api(world, "commission").write("what-ifs/", 202, **assumed)
    form = f"/years/{YEAR}/what-ifs/?method=ergeg-2006"
    offered = [b"cap_A" in Portal(world, each).get(form).content for each in ("CZ", "commission")]
    assert offered == [False, True]


def test_a_tso_cannot_find_other_costs_from_two_answers_with_different_parameters(world):
    private_inputs(world, "ec-2005")
    assumed = {"year": YEAR, "method": "ec-2005", "parameters": {"most_loss_ratio": "0.001"}}
    refusal = Api(world, "CZ").write("what-ifs/", 403, **assumed)["error"]["message"]
    assert "another most_loss_ratio would reveal" in refusal
    Api(world, "commission").write("what-ifs/", 202, **assumed)
    ask_as(world, "CZ", method="ec-2005", parameters={"most_loss_ratio": "0.15"})
    form = f"/years/{YEAR}/what-ifs/?method=ec-2005"
    assert b"most_loss_ratio" not in Portal(world, "CZ").get(form).content
    assert Portal(world, "CZ").post(form, {"perimeter_fee_eur_per_mwh": "2"}).status_code == 302
