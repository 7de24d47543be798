"""Notes on uploads that the first reader took, of the sorts that no stored ledger has."""

import re
from datetime import date
from unittest.mock import patch

import pytest

from settlements.core.reading_version import reading_by
from settlements.oversight.audits.checks import recomputing_notes
from tests.calculations.entsoe import zipped
from tests.slow.test_cgmes_sets import EQ, GOOD
from tests.tso import Operator
from tests.world import PARTIES, YEAR, World, models

pytestmark = pytest.mark.django_db
NO_REGION = re.compile(rb"<cim:Substation.Region [^>]*>")


def test_a_series_that_counts_as_of_the_cut_off_is_noted_though_a_later_one_is_approved():
    world = World(starts=dict.fromkeys(PARTIES, date(YEAR, 12, 1))).opened().forecast().authorised()
    world.series(12, skip=[("CZ", "flows")])
    capacities = {"file_name": "Forecasted Transfer Capacities - Day Ahead.csv"}
    with reading_by(1):
        misread = world.confirm("CZ", world.submit("CZ", "flows", 12, **capacities))
    world.issue(world.run("provisional", 12))
    world.figures("actual")
    world.cut_off()
    world.confirm("CZ", world.submit("CZ", "flows", 12, mw={"CZ>HU": 7}))
    (note,) = recomputing_notes()
    assert note.startswith(f"Note: submission {misread} (flows of CZ for December 2025")
    assert "A new version is late. It counts" in note


def test_a_doubled_bid_is_noted_and_a_sound_peak_case_is_not():
    cz = Operator(World().opened())
    with reading_by(1), patch("settlements.national.congestion.commands.check_bids"):
        cz.ready()
        cz.auction(str(YEAR), 100, "A,60,5", "A,60,5")
    (note,) = recomputing_notes()
    assert f"(auction of CZ>HU for {YEAR}, version 1)" in note
    assert "the same bid is at" in note


def test_a_model_that_lost_a_substation_is_noted_until_the_same_file_is_sent_again():
    zones = {"BE": "CZ", "FR": "HU", "NL": "GR", "UNNAMED": "HU"}
    with patch.dict("tests.world.ZONES", zones):
        world = World().opened(snapshots=True).forecast().authorised()
    world.times(merged_by="")
    # The first reader left out France's substation, which has no region here.
    content = models({"model.zip": zipped(GOOD | {EQ: NO_REGION.sub(b"", GOOD[EQ], count=1)})})
    with reading_by(1):
        world.snapshots(1, content)
    (note,) = recomputing_notes()
    assert "gives other transit or losses in 1 snapshot, first 15 January 2025" in note
    world.snapshots(1, content)
    assert recomputing_notes() == []
