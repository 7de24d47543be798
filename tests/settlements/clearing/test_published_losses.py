"""Point A.4.3 of the annex: transit losses and their method are published."""

import json
from datetime import date
from decimal import Decimal
from unittest.mock import patch

import pytest
from msgspec import UNSET

from calculations.tables.workbooks import read_sheets
from settlements import ledger
from settlements.clearing.documents.issuing import TEMPLATE_VERSIONS
from tests.installation import pdf_text
from tests.web import Api, Portal
from tests.world import BORDERS, PARTIES, REGULATOR_OF, YEAR, World, grid, models

pytestmark = pytest.mark.django_db
START = f"/public/{YEAR}/"
# Of the 300 MW that HU imports, 40% are left, so its transit falls from 200 MW to 120 MW.
REDUCED = [BORDERS[0] | {"reduction": "0.6"}, *BORDERS[1:]]


def through_december(*method, **terms):
    world = World(starts=dict.fromkeys(PARTIES, date(YEAR, 12, 1))).opened(*method, **terms)
    return world.forecast().authorised().months([12])


def publish(world):
    ledger.publish_report(actor=world.admin, year=YEAR)
    report = Api().read(f"public/reports/{YEAR}/")
    return report, {each["code"]: each for each in report["transit_losses"]["parties"]}


def test_a_4_3_declared_losses_are_published_before_and_after_reduction_in_every_format():
    world = through_december(borders=REDUCED)
    world.figures("actual", skip=["GR"])
    world.answer(ledger.approve_submission, "SOUTH", world.price("GR", "actual"))
    world.losses("GR", "actual", by="commission", mwh=-500, reason="Kept from the public.")
    world.cut_off()
    world.final = world.run("final")
    report, losses = publish(world.reconciled())
    shown = ("before_reduction_mwh", "after_reduction_mwh", "established", "substitute")
    assert [losses["HU"][e] for e in shown] == ["8760.000", "5256.000", "Declared", False]
    assert [losses["GR"][e] for e in shown][1:] == ["-500.000", "The Commission's substitute", True]
    # As the report and the manual say, the price follows.
    assert report["parties"][2]["losses_cents"] == 5256 * 60 * 100

    anyone = Portal()
    sheets = read_sheets("r.xlsx", anyone.get(f"{START}file.xlsx").content, max_cells=10**4)
    csvs = (anyone.get(f"{START}file.{name}.csv").content.decode() for name in ("losses", "method"))
    for text in (
        anyone.text(START),
        pdf_text(anyone.get(f"{START}file.pdf").content),
        anyone.get(f"{START}file.json").content.decode(),
        str([sheet.rows() for sheet in sheets]),
        " ".join(csvs),
    ):
        plain = " ".join(text.replace(",", "").split())
        assert "5256" in plain
        assert "the Commission set a substitute" in plain
        assert "before reduction × reduced transit ÷ unreduced transit" in plain
        assert "perimeter country counts in full" in plain
        assert "Kept from the public" not in plain


def test_a_4_3_losses_from_snapshots_can_be_followed_from_both_states_of_the_grid():
    world = World(starts=dict.fromkeys(PARTIES, date(YEAR, 12, 1)))
    ledger.open_year(actor=world.admin, year=YEAR)
    world.terms(borders=REDUCED, snapshots=True)
    world.times(["2025-12-10T11:30+01:00"])
    world.forecast().authorised().months([12])
    world.snapshots(12, models({"20251210_1130_grid.m": grid()}))
    for party in PARTIES:
        world.answer(ledger.approve_submission, REGULATOR_OF[party], world.price(party, "actual"))
    world.cut_off()
    world.final = world.run("final")
    report, losses = publish(world.reconciled())
    own = {name: Decimal(each) for name, each in losses["HU"].items() if name.endswith("_mwh")}
    difference = own["losses_with_transit_mwh"] - own["losses_without_transit_mwh"]
    assert own["before_reduction_mwh"] == difference > 0
    assert own["after_reduction_mwh"] == round(difference * Decimal("0.6"), 3)
    assert "DC load flow" in " ".join(report["transit_losses"]["method"])
    assert "HU,snapshots,no,1," in Portal().get(f"{START}file.losses.csv").content.decode()
    assert "From 1 snapshot" in Portal().text(START)
    assert "Losses in the snapshots" in pdf_text(Portal().get(f"{START}file.pdf").content)


def test_a_4_3_another_method_describes_its_own_losses():
    report, losses = publish(through_december("ec-2005").final_run().reconciled())
    assert losses["HU"]["source"] == "transit_ratio"
    assert Decimal(losses["HU"]["after_reduction_mwh"]) == 744 * 10 * Decimal("0.15")
    assert "reduces nothing" in " ".join(report["transit_losses"]["method"])


def test_a_4_3_a_report_without_losses_stays_as_it_is_and_a_new_version_adds_them():
    world, anyone = through_december().final_run().reconciled(), Portal()
    with (
        patch("settlements.clearing.reports.contents.losses_in", return_value=UNSET),
        patch.dict(TEMPLATE_VERSIONS, report=3),
    ):
        ledger.publish_report(actor=world.admin, year=YEAR)
    first = anyone.get(f"{START}file.json").content
    assert publish(world)[0]["version"] == 2
    assert Api().read(f"public/reports/{YEAR}/", version=1) == json.loads(first)
    assert b"transit_losses" not in first
    assert "How established" not in anyone.text(f"{START}?version=1")
    assert anyone.get(f"{START}file.losses.csv?version=1").status_code == 404
