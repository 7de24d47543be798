"""Real layouts at submission, and what is caught there."""

from datetime import date
from unittest.mock import patch

import pytest

from auditing.models import Event
from calculations.base.periods import month_period
from calculations.base.reader_versions import READER_VERSION
from settlements import ledger
from settlements.clearing.runs.recompute import check_readings
from settlements.core.parties.area_mapping import area_rules
from settlements.inputs.submissions.queries import get_submission
from tests import worlds
from tests.calculations.entsoe import WRITERS, bulk, new_web, rows_of
from tests.web import Api, Portal
from tests.world import YEAR, ZONE, csv

pytestmark = pytest.mark.django_db
MARCH = month_period(YEAR, 3, ZONE)


@pytest.fixture(scope="module")
def world(module_database):
    return worlds.authorised()


def march(mw, hours=MARCH.hours):
    return rows_of(MARCH.start, [[mw]] * hours)


def sent(world, content, **more):
    return ledger.submission_status(world.submit("CZ", "flows", 3, content=content, **more))


@pytest.mark.parametrize("layout", WRITERS)
def test_every_layout_gives_the_same_reading_and_is_read_again_by_an_auditor(world, layout):
    mw = {"CZ>HU": 300, "HU>CZ": 0}
    plain = sent(world, csv(mw, 3))
    world.answer(ledger.reject_submission, "CZ2", plain.id, reason="Send the download.")
    status = sent(world, WRITERS[layout](march(mw)))
    assert (status.digest, status.gaps, status.doubts) == (plain.digest, [], ())
    assert list(check_readings()) == []


def test_all_that_is_wrong_is_reported_together_each_with_its_place(world):
    lines = csv({"CZ>HU": 300_000, "CZ>GR": 1}, 3, without=[99]).splitlines()
    lines += [lines[1].replace(b"300000", b"7"), b"2025-04-02T00:00Z,1,1"]
    before = Event.objects.count()
    with pytest.raises(ledger.BadInput) as refused:
        sent(world, b"\n".join(lines))
    problems = str(refused.value).splitlines()
    assert Event.objects.count() == before
    for start in (
        'line 1, column "CZ>GR": this is not a border of CZ',
        'line 745, column "start_utc": 2025-04-02T00:00Z is outside the period',
        'line 744, column "CZ>HU": 7 MW conflicts with 300000 MW at flows.csv, line 2',
        'line 3, column "CZ>HU": CZ>HU is over 25,000 MW in 74',
        'line 100, column "CZ>HU": 1 hour of CZ>HU is missing',
    ):
        assert [each for each in problems if each.startswith(f"flows.csv, {start}")], problems


@pytest.mark.parametrize(
    ("mw", "warning"),
    [
        ({"CZ>HU": 0.3}, "may be in GW"),
        ({"CZ>HU": 0, "HU>CZ": 280}, "may be reversed"),
        ({"CZ>HU": 900, "HU>CZ": 200}, None),
        ({"CZ>HU": 0, "HU>CZ": 0}, None),
    ],
)
@pytest.mark.parametrize("beside", ["forecast flows of", "flows of HU for March"])
def test_a_wrong_unit_or_direction_is_warned_of_beside_the_nearest_evidence(
    world, mw, warning, beside
):
    if "March" in beside:
        world.misread(3, hours=())
    doubts = sent(world, csv(mw, 3)).doubts
    assert bool(doubts) == bool(warning)
    assert all(warning in each and beside in each for each in doubts)


def test_a_single_hour_in_kw_is_warned_of_at_its_line(world):
    lines = csv({"CZ>HU": 300}, 3).splitlines()
    lines[50] += b"000"
    assert sent(world, b"\n".join(lines)).doubts == (
        'flows.csv, line 51, column "CZ>HU": CZ>HU is over 25,000 MW in 1 of its hours, and may be '
        "in kW.",
    )


@pytest.mark.parametrize(
    ("mw", "is_doubted"), [(0, True), (100, True), (700, False), (10_000, True)]
)
def test_load_that_has_halved_or_doubled_is_warned_of(world, mw, is_doubted):
    sent = world.submit("CZ", "load", 3, mw={"CZ": mw})
    assert bool(ledger.submission_status(sent).doubts) == is_doubted


def test_flows_with_a_zero_too_many_are_warned_of(world):
    assert sent(world, csv({"CZ>HU": 3000}, 3)).doubts == (
        'flows.csv, line 1, column "CZ>HU": CZ>HU averages 3,000.0 MW, against 300.0 MW in the '
        f"forecast flows of CZ for {YEAR}.",
    )


def test_a_direction_that_is_idle_beside_a_busy_one_is_not_taken_for_gw(world):
    sent = world.submit("HU", "flows", 3, mw={"HU>GR": 0.5, "HU>CZ": 0, "CZ>HU": 300})
    assert ledger.submission_status(sent).doubts == ()


def test_last_years_month_is_evidence_too(world):
    world.confirm("CZ", world.submit("CZ", "load", 3, mw={"CZ": 5}))
    with patch("tests.world.YEAR", YEAR + 1):
        world.opened().forecast().authorised()
        (warning,) = ledger.submission_status(world.submit("CZ", "load", 3, mw={"CZ": 1000})).doubts
    assert "5.0 MW in the load of CZ for March 2025. One of the two may be in kW" in warning


def test_a_party_uploads_all_of_europe_and_only_its_borders_are_taken(world):
    status = sent(world, bulk(march({"CZ>HU": 300, "FR>BE": 5, "HU>CZ": 0})))
    assert list(get_submission(status.id).coverage) == ["CZ>HU", "HU>CZ"]
    assert "Left out, since they are other parties': FR>BE." in status.notes


def test_the_sender_is_told_when_it_checks_no_neighbour(world):
    told = ("It has no reading of HU>CZ, so the exporter's goes unchecked.",)
    assert sent(world, csv({"CZ>HU": 300, "HU>CZ": ""}, 3)).notes == told
    assert sent(world, csv({"CZ>HU": 300, "HU>CZ": 0}, 3)).notes == ()


def test_a_years_download_serves_a_month_once_the_sender_says_so(world):
    content = new_web(march({"CZ>HU": 300}, MARCH.hours + 48))
    with pytest.raises(ledger.BadInput, match='state the option "trim"'):
        sent(world, content)
    assert sent(world, content, options={"trim": True}).gaps == []
    with pytest.raises(ledger.BadInput, match="timezone"):
        sent(world, content, options={"timezone": "Mars/Olympus"})
    assert list(check_readings()) == []


def test_a_mapping_holds_for_later_uploads_and_its_removal_leaves_earlier_ones_whole(world):
    content = new_web(march({"CZ>HU": 300})).replace(b"Czechia (CZ)", b"Bohemia")
    with pytest.raises(ledger.BadInput, match='"BOHEMIA" is not a registered party'):
        sent(world, content)
    ledger.map_area(actor=world.admin, area="bohemia", party="CZ", end=date(YEAR, 3, 15))
    with pytest.raises(ledger.BadInput, match="BOHEMIA"):
        sent(world, content)
    rest = ledger.map_area(actor=world.admin, area="Bohemia", party="CZ", start=date(YEAR, 3, 15))
    assert sent(world, content).gaps == []
    ledger.unmap_area(actor=world.admin, mapping_id=rest.seq)
    assert list(check_readings()) == []
    with pytest.raises(ledger.BadInput, match="BOHEMIA"):
        sent(world, content)


def varying(name, shift):
    stamps = [line.partition(b",")[0] for line in csv({name: 0}, 3).splitlines()[1:]]
    rows = [b"%s,%d" % (at, 200 + 9 * ((h - shift) % 24)) for h, at in enumerate(stamps)]
    return b"\n".join([f"start_utc,{name}".encode(), *rows])


@pytest.mark.parametrize(
    ("shift", "words"), [(1, "1 hour later"), (-2, "2 hours earlier"), (0, "")]
)
def test_a_reading_in_the_wrong_time_zone_is_warned_of_with_its_differing_hours(
    world, shift, words
):
    world.confirm("CZ", world.submit("CZ", "flows", 3, content=varying("CZ>HU", 0)))
    late = world.submit("HU", "flows", 3, content=varying("CZ>HU", shift))
    doubts = ledger.submission_status(late).doubts
    assert [words in each for each in doubts] == [True] * bool(shift)
    page = Portal(world, "HU2").text(f"/submissions/{late}/")
    assert ("The readings of CZ and HU really differ in 743 hours" in page) == bool(shift)


def test_many_columns_with_one_fault_become_one_line(world):
    with pytest.raises(ledger.BadInput) as refused:
        sent(world, csv({"CZ>HU": 300} | {f"GR>X{n}": 1 for n in range(40)}, 3))
    (line,) = str(refused.value).splitlines()
    assert "not a border of CZ" in line
    assert "40 columns have this fault" in line


def test_a_mapping_that_overlaps_another_under_any_name_is_refused_until_that_is_removed(world):
    admin = {"actor": world.admin}
    first = ledger.map_area(**admin, area="BZN|DE-AT-LU", party="CZ", end=date(YEAR, 7, 1)).seq
    ledger.map_area(**admin, area="DE_AT_LU", party="HU", start=date(YEAR, 7, 1))
    june = {"area": "10Y1001A1001A63L", "start": date(YEAR, 6, 30), "end": date(YEAR, 7, 1)}
    with pytest.raises(ledger.BadInput) as refused:
        ledger.map_area(**admin, **june, party="CZ")
    assert (
        f"DE_AT_LU to CZ from {YEAR}-06-30 until {YEAR}-07-01 overlaps mapping {first}, of "
        f"DE_AT_LU to CZ until {YEAR}-07-01."
    ) in str(refused.value)
    ledger.unmap_area(**admin, mapping_id=first)
    ledger.map_area(**admin, **june)
    assert len(area_rules()) == 2


def test_the_readers_version_is_on_the_page_and_in_the_api(world):
    status = sent(world, csv({"CZ>HU": 300}, 3))
    assert Api(world, "CZ").read(f"submissions/{status.id}/")["reader_version"] == READER_VERSION
    page = Portal(world, "CZ").text(f"/submissions/{status.id}/")
    assert f"Version {READER_VERSION} of the readers" in page
