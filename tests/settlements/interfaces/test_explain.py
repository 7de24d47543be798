"""From an amount on a statement to the file; and between two runs."""

from datetime import date
from decimal import Decimal
from unittest.mock import patch

import pytest

from calculations.compensation.volumes import HourlyVolumes
from settlements import ledger
from settlements.clearing.accounts.models import Invoice
from settlements.oversight.explanations import hours
from tests.web import Api, Portal
from tests.world import BORDERS, SERIES_MW, YEAR, World, csv, nets

pytestmark = pytest.mark.django_db


@pytest.fixture(scope="module")
def world(module_database):
    """March has a gap that a rule fills, and HU's border with GR counts by half."""
    world = World().opened()
    world.terms(borders=[BORDERS[0], BORDERS[1] | {"reduction": "0.5"}, BORDERS[2]])
    world.forecast().authorised().months([1, 2])
    world.series(3, skip=[("HU", "flows")])
    world.gapped = world.confirm("HU", world.submit("HU", "flows", 3, without=range(26, 29)))
    world.confirm("HU", world.rule("HU", world.gapped, {"HU>GR": "zero", "HU>CZ": "zero"}))
    world.issue(march := world.run("provisional", 3))
    world.march = march
    return world


def test_a_tso_clicks_from_its_invoice_down_to_the_hour_the_file_and_who_confirmed_it(world):
    run = world.months(range(4, 13)).final_run().reconciled().final
    portal = Portal(world, "HU")
    statement = f"/statements/{Invoice.objects.filter(party='HU').latest('id').id}/"
    line = portal.link(statement, "Infrastructure, by transit")
    # HU hosts min(300, 200 / 2) in all hours but three, and GR 50 in all but those.
    transit, total = 100 * 8757, 150 * 8757
    assert f"r = k × f / ΣT = 0.75 × 8,760,000 / {total:,}" in portal.text(line)
    assert "HU receives €4,380,000.00" in portal.text(line)

    year = portal.link(line, f"{transit:,}")
    assert "give exactly what the run recorded" in portal.text(year)
    months = portal.table(year, "months")
    assert [row["Transit (MWh)"] for row in months[2::10]] == ["74000", str(transit)]
    borders = {row["Neighbour"]: row for row in portal.table(year, "borders")}
    assert (borders["GR"]["Reduction (%)"], borders["GR"]["Exports (MWh)"]) == (
        "50.0",
        str(200 * 8757),
    )

    march = portal.link(year, "March 2025")
    rows = portal.table(march, "hours")
    assert len(rows) == 743
    assert sum(Decimal(row["Transit"]) for row in rows) == 74_000
    assert [(row["HU>GR"], row["All exports"], row["Not as read"]) for row in rows[25:27]] == [
        ("200", "100", ""),
        ("0", "0", "HU>CZ estimated, HU>GR estimated"),
    ]
    assert "30 Mar 01:00 CET 100" in portal.text(f"{march}&day=30")
    assert "30 Mar 02:00" not in portal.text(f"{march}&day=30")
    files = {row["Submission"].split(",")[0]: row for row in portal.table(march, "files")}
    own, theirs = files["Flows of HU for March 2025"], files["Flows of CZ for March 2025"]
    assert own["Sent by"].startswith("Login HU (TSO HU)")
    assert own["Approved by"].startswith("Login HU2 (TSO HU)")
    assert (theirs["File"], theirs["Sent by"][:10]) == ("kept by CZ", "the TSO CZ")
    assert f"Gap rule of HU for submission {world.gapped}" in files
    sent = csv(SERIES_MW["HU", "flows"], 3, without=range(26, 29))
    assert portal.get(portal.link(march, "flows.csv")).content == sent
    assert f"/runs/{run}/" in march


def test_the_price_leads_to_the_regulator_who_approved_it(world):
    line = f"/runs/{world.march}/parties/HU/transit_losses/"
    assert "Q = D × h / H × T / T₀ = 8,760 × 743 / 8,760 × 74,000 / 148,000" in Portal(
        world, "HU"
    ).text(line)
    price = Portal(world, "auditor").table(line, "sources")[0]
    assert price["Submission"].startswith("Forecast loss price of HU")
    assert price["Approved by"].startswith("Login SOUTH (Regulator SOUTH)")


def test_hours_that_do_not_give_the_recorded_volumes_are_flagged(world):
    class Doctored(HourlyVolumes):
        def __init__(self, *given, **named):
            super().__init__(*given, **named)
            self.load_wh[0] += 1

    hours._measured.cache_clear()
    with patch.object(hours, "HourlyVolumes", Doctored):
        assert "do not add up" in Portal(world, "HU").text(
            f"/runs/{world.march}/parties/HU/volumes/load/"
        )
    hours._measured.cache_clear()


def test_two_runs_show_the_inputs_that_changed_and_what_each_kind_did(world):
    world.confirm("CZ", flows := world.submit("CZ", "flows", 3, mw={"CZ>HU": 250}))
    between = world.run("provisional", 3)
    world.answer(ledger.approve_submission, "SOUTH", world.price("HU", "forecast", 55))
    run = world.run("provisional", 3)
    shown = Api(world, "CZ").read(f"runs/{run}/comparison/", before=world.march)

    inputs = {each["title"]: each for each in shown["inputs"]}
    assert set(inputs) == {"flows of CZ for March 2025", "forecast loss price of HU for 2025"}
    own = inputs["flows of CZ for March 2025"]
    assert (own["after"], own["changes"]) == (
        flows,
        [{"label": "CZ>HU (MWh)", "before": str(300 * 743), "after": str(250 * 743)}],
    )
    assert inputs["forecast loss price of HU for 2025"]["changes"] is None
    steps = [nets(each) for each in (world.march, between, run)]
    assert [(each["cause"], each["cents"]) for each in shown["effects"]] == [
        (cause, {code: steps[n + 1][code] - steps[n][code] for code in steps[0]})
        for n, cause in enumerate(["Flows", "Loss prices"])
    ]
    by_default = Portal(world, "GR").table(f"/runs/{run}/compare/", "effects")
    assert list(by_default[0]) == [
        "Party",
        "Before (€)",
        "Loss prices (€)",
        "Change (€)",
        "Now (€)",
    ]


def test_a_party_that_joins_within_a_month_is_explained_and_mapped_by_its_own_hours(world):
    ledger.withdraw_party(actor=world.admin, party="CZ", end=date(YEAR, 4, 11))
    for party, kind, mw in [
        ("CZ", "flows", {"CZ>HU": 300}),
        ("HU", "flows", {"CZ>HU": 296, "HU>CZ": 0, "HU>GR": 200}),
        ("HU", "schedules", {"CZ>HU": 270, "HU>CZ": 0}),
    ]:
        world.confirm(party, world.submit(party, kind, 4, mw=mw))
    world.series(4, skip=[("CZ", "flows"), ("HU", "flows")])
    run, api = world.run("provisional", 4), Api(world, "HU")
    volumes, crossed = api.read(f"runs/{run}/parties/HU/volumes/"), str(300 * 240 + 296 * 480)
    assert volumes["adds_up"]
    assert (volumes["total"]["scheduled_mwh"], volumes["borders"][0]["imports_mwh"]) == (
        str(270 * 480),
        crossed,
    )
    assert api.read(f"runs/{run}/flows/")["results"][0]["a_to_b_mwh"] == crossed
