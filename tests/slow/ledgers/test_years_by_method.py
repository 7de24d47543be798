"""The small year, whole, under each method."""

import pytest

from calculations.compensation import methods
from settlements import ledger
from settlements.clearing.documents.queries import documents_for
from settlements.clearing.documents.rendering import pdf_of
from settlements.clearing.runs.recompute import check_runs
from tests.database import refused
from tests.installation import pdf_text
from tests.settlements.clearing.test_case_folders import check_every_run
from tests.settlements.inputs.test_grids import result
from tests.web import Api, Portal
from tests.world import YEAR, World, nets

pytestmark = [pytest.mark.django_db, pytest.mark.postgresql_is_enough]
BASE = {
    "revenue_eur": 3_000_000,
    "quantities": {"A": 200, "E": 500},
    "weights": {"E": "0.03"},
    "capital_eur_per_km": 400_000,
    "interest": "0.06",
}


@pytest.mark.parametrize(
    ("method", "title", "cents"),
    [
        # Of HU's 55,000 MW·km, 200 MW of exchanges use 200 km each.
        ("ergeg-2006", "MWh·km", 300_000_000 * 40_000 / 55_000),
        # CZ generates all of it. Others take two thirds up to HU's load, and all beyond.
        ("average-participations", "MWh·km", 300_000_000 * (55_000 + 40_000) / 2 / 55_000),
        ("ec-2005", "ratio", 300_000_000 * 200 / 1000),
    ],
)
def test_a_year_is_settled_printed_and_explained_by_its_own_method(method, title, cents):
    by_use = method != "ec-2005"
    world = World().opened(method, snapshots=by_use).forecast()
    if by_use:
        with refused(ledger.OutOfOrder, "snapshots"):
            world.request("indicative")
        world.snapshots()
    world.authorised().months()
    if by_use:
        world.snapshots(1)
    run = world.final_run().reconciled().final
    own = result(run).parties[2]
    assert own.infrastructure_cents == pytest.approx(cents, abs=1)
    assert {each.party: each.final_cents for each in ledger.balances(YEAR)} == nets(run)
    assert list(check_runs()) == []
    refusal = Api(world, "HU").write("what-ifs/", 400, year=YEAR, method="eu-838")["error"]
    assert "the perimeter schedules of GR" in refusal["message"]

    statement = next(each for each in documents_for("HU") if "final" in each.name)
    text = pdf_text(pdf_of(statement.id))
    assert all(each in text for each in (method, title, f"{own.infrastructure_cents / 100:,.2f}"))
    portal, api = Portal(world, "HU"), Api(world, "HU")
    for party in result(run).parties:
        for each in party.lines:
            path = f"runs/{run}/parties/{party.code}/lines/{each.item}/"
            assert api.get(f"/api/v1/{path}").status_code == 200
            page = portal.text(f"/runs/{run}/parties/{party.code}/{each.item}/")
            assert f"{abs(each.amount_cents) / 100:,.2f}" in page


@pytest.mark.parametrize("method", ["eu-838", "ergeg-2006", "average-participations", "ec-2005"])
def test_every_run_with_its_snapshots_and_costs_settles_the_same_as_a_case_folder(method, tmp_path):
    more = {"pools": [{"name": 'A "pool"', "parties": ["CZ", "GR", "HU"], "perimeter_fee": False}]}
    is_pooled = method == "ec-2005"
    world = World().opened(method, snapshots=not is_pooled, **more if is_pooled else {}).forecast()
    by_use = methods.find_method(method).needs_snapshots
    if by_use:
        world.snapshots()
        world.cost("HU", "forecast", base=BASE)
    if is_pooled:
        holdings = [{"asset": "380-double", "unit_cost_eur": 300_000, "quantity": 70}]
        world.cost(
            "HU", "forecast", horizontal={"band": "low", "interest": "0.05", "holdings": holdings}
        )
    world.authorised()
    if not is_pooled:
        world.snapshots(1)
    world.months().figures("actual")
    if by_use:
        world.cost("HU", "actual", base=BASE | {"capital_eur_per_km": 9, "revenue_eur": 2_000_000})
    world.cut_off()
    world.run("final")
    assert check_every_run(world, tmp_path) == 14


def test_the_final_run_takes_the_actual_existing_cost_and_the_forecast_lraic():
    def base(revenue, capital):
        given = {"revenue_eur": revenue, "capital_eur_per_km": capital, "interest": 0}
        return given | {"quantities": {"A": 100}}

    world = World().opened("ergeg-2006", snapshots=True).forecast()
    world.cost("HU", "forecast", base=base(1, 1_000_000))
    world.snapshots()
    world.authorised().months().figures("actual")
    world.snapshots(1)
    world.cost("HU", "actual", base=base(2_000_000, 7))
    world.cut_off()
    assert result(world.run("final")).parties[2].facts["grid_cost_eur"] == 1_800_000 + 450_000
