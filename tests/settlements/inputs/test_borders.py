"""Two readings of one border: the tolerance, agreed values, and what runs and invoices say."""

from decimal import Decimal

import pytest

from auditing.replay import fingerprints, rebuild
from settlements import ledger
from settlements.clearing.documents.models import Document
from settlements.clearing.documents.rendering import render_pdf
from settlements.clearing.runs.recompute import check_runs
from tests import worlds
from tests.installation import pdf_text
from tests.world import BORDERS, FUND_EUR, YEAR

pytestmark = pytest.mark.django_db
# January has 744 hours, in each of which CZ exports 300 MWh.
AS_CZ_READS_MWH = 744 * 300


@pytest.fixture(scope="module")
def world(module_database):
    world = worlds.authorised()
    world.series(1)
    return world


def exported_mwh(world):
    parties = ledger.run_status(world.run("provisional", 1)).result.parties
    return next(each.net_flow_mwh for each in parties if each.code == "CZ")


def waits(world):
    with pytest.raises(ledger.OutOfOrder) as refused:
        world.request("provisional", 1)
    return str(refused.value)


@pytest.mark.parametrize("mw", [295, 305])
def test_within_the_tolerance_the_exporters_reading_counts(world, mw):
    world.misread(1, mw)
    assert ledger.disagreements(YEAR) == []
    assert exported_mwh(world) == AS_CZ_READS_MWH


@pytest.mark.parametrize("mw", ["294.999999", "305.000001", 0])
def test_beyond_it_the_month_waits_and_names_the_hours(world, mw):
    world.misread(1, mw)
    assert "The readings of CZ and HU differ in 2 hours of CZ>HU in January 2025." in waits(world)
    (found,) = ledger.disagreements(YEAR, 1)
    assert [(f"{each.start:%d %H}", each.importer_wh) for each in found.hours] == [
        (start, Decimal(mw) * 10**6) for start in ("01 09", "01 10")
    ]


def test_an_hour_that_the_importer_lacks_is_no_disagreement(world):
    world.misread(1, "")
    assert exported_mwh(world) == AS_CZ_READS_MWH


@pytest.mark.parametrize(
    ("mwh", "percent", "differs"), [(30, 0, False), (0, "9.1", False), (29, 9, True)]
)
def test_the_terms_set_the_tolerance_in_mwh_and_of_the_larger_reading(world, mwh, percent, differs):
    world.misread(1, 330)
    terms = {"parameters": {"fund_eur": FUND_EUR}, "borders": BORDERS}
    proposed = ledger.propose_terms(
        actor=world.admin, year=YEAR, **terms, tolerance_mwh=mwh, tolerance_percent=percent
    )
    world.answer(ledger.approve_submission, "commission", proposed.seq)
    assert bool(ledger.disagreements(YEAR)) == differs


def test_a_correction_by_either_side_lets_the_month_go_on(world):
    world.misread(1, 330, hours=range(744))
    world.confirm("CZ", world.submit("CZ", "flows", 1, mw={"CZ>HU": 329}))
    assert exported_mwh(world) == 744 * 329


@pytest.mark.parametrize(("value", "more_mwh"), [("exporter", 0), ("mean", 30), ("importer", 60)])
def test_a_value_counts_for_the_differing_hours_once_both_sides_accept(world, value, more_mwh):
    world.misread(1)
    agreed_value = world.accept(world.agreed_value("CZ", 1, value), "HU")
    assert "differ in 2 hours" in waits(world)
    with pytest.raises(ledger.NotAllowed, match="your own work"):
        world.accept(agreed_value, "CZ")
    world.accept(agreed_value, "CZ2")
    assert exported_mwh(world) == AS_CZ_READS_MWH + more_mwh
    before = fingerprints()
    rebuild()
    assert (fingerprints(), list(check_runs())) == (before, [])


def test_a_rejected_value_settles_nothing_and_another_can_follow(world):
    world.misread(1)
    world.answer(
        ledger.reject_border_value, "HU", world.agreed_value("CZ", 1, "exporter"), reason="No."
    )
    assert "differ" in waits(world)
    world.accept(world.agreed_value("HU", 1, "mean"), "HU2", "CZ")
    assert exported_mwh(world) == AS_CZ_READS_MWH + 30


def test_an_agreed_value_holds_only_for_the_readings_that_were_seen(world):
    world.misread(1)
    seen, proposed = world.border(1), world.agreed_value("CZ", 1, "importer")
    world.misread(1, 900)
    with pytest.raises(ledger.OutOfOrder, match="stale"):
        world.accept(proposed, "HU")
    with pytest.raises(ledger.BadInput, match="have changed"):
        ledger.impose_border_value(actor=world.admin, **seen, value="importer", reason="Late.")
    world.accept(world.agreed_value("CZ", 1, "importer"), "CZ2", "HU")
    world.misread(1, 901)
    assert "differ" in waits(world)


def test_an_agreed_value_outlives_a_correction_to_another_border(world):
    world.misread(1)
    world.accept(world.agreed_value("CZ", 1, "importer"), "CZ2", "HU")
    world.confirm("CZ", world.submit("CZ", "flows", 1, mw={"CZ>HU": 300, "HU>CZ": 0}))
    assert exported_mwh(world) == AS_CZ_READS_MWH + 60


def statement(party):
    return pdf_text(render_pdf(Document.objects.filter(party=party).latest("id")))


def test_every_invoice_says_when_the_administrator_went_ahead(world):
    world.misread(1)
    with pytest.raises(ledger.BadInput, match="only the two sides"):
        world.agreed_value("admin", 1, "mean")
    event = world.agreed_value("admin", 1, "importer")
    world.issue(world.run("provisional", 1))
    said = f"The administrator went ahead on the reading of HU (event {event}): One meter drifted."
    assert said in statement("GR")


def test_the_sides_own_value_replaces_an_imposed_one_and_is_on_their_invoices_alone(world):
    world.misread(1)
    world.agreed_value("admin", 1, "importer")
    first = world.run("provisional", 1)
    world.accept(world.agreed_value("CZ", 1, "mean"), "CZ2", "HU")
    with pytest.raises(ledger.OutOfOrder, match="what was settled for a border"):
        world.issue(first)
    with pytest.raises(ledger.OutOfOrder, match="so that stands"):
        world.agreed_value("admin", 1, "exporter")
    world.issue(world.run("provisional", 1))
    assert "Both accepted the mean of both readings" in statement("HU")
    assert "readings" not in statement("GR")


def gapped(world):
    return world.confirm("CZ", world.submit("CZ", "flows", 1, without=[10, 11]))


@pytest.mark.parametrize(("fill", "estimate_mw"), [("zero", 0), ("interpolate", 300)])
def test_an_exporter_cannot_end_a_dispute_by_blanking_and_estimating_its_hours(
    world, fill, estimate_mw
):
    world.misread(1)
    world.confirm("CZ", world.rule("CZ", gapped(world), {"CZ>HU": fill}))
    assert "differ in 2 hours" in waits(world)
    hours = ledger.disagreements(YEAR)[0].hours
    assert {(each.exporter_wh, each.estimated) for each in hours} == {(estimate_mw * 10**6, True)}
    world.accept(world.agreed_value("HU", 1, "importer"), "HU2", "CZ")
    assert exported_mwh(world) == AS_CZ_READS_MWH + 60


def test_the_neighbours_reading_fills_a_gap_once_confirmed_and_until_actual_data_comes(world):
    series = gapped(world)
    with pytest.raises(ledger.BadInput, match="the neighbour has no reading"):
        world.rule("CZ", series, {"CZ>HU": "neighbour"})
    world.misread(1, 330)
    rule = world.rule("CZ", series, {"CZ>HU": "neighbour"})
    assert "2 hours of CZ>HU are missing" in waits(world)
    world.confirm("CZ", rule)
    result = ledger.run_status(run := world.run("provisional", 1)).result
    assert [(each.series, each.hours, each.fill) for each in result.filled] == [
        ("CZ>HU", 2, "neighbour")
    ]
    assert result.parties[0].net_flow_mwh == AS_CZ_READS_MWH + 60
    world.issue(run)
    assert "neighbour" in statement("CZ")

    world.misread(1, 300)
    world.confirm("CZ", world.submit("CZ", "flows", 1))
    result = ledger.run_status(world.run("provisional", 1)).result
    assert (result.filled, result.parties[0].net_flow_mwh) == ((), AS_CZ_READS_MWH)
    assert list(check_runs()) == []
