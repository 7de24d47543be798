"""The zone of a web export that names none, or that contradicts the one that was stated."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.calculations.entsoe import inspected, zipped
from tests.calculations.examples import refusal

ZONES = ["UTC", "Europe/Brussels", "Europe/Helsinki", "Europe/Lisbon"]
WINTER, SPRING, SUMMER, AUTUMN = (2025, 1, 13), (2025, 3, 29), (2025, 7, 13), (2025, 10, 25)


def download(zone, day, minutes=60, heading="MTU"):
    """Three days with no marks: the platform's name, the text, and each hour's true MWh."""
    local = datetime(*day, tzinfo=ZoneInfo(zone))
    start, end = (each.astimezone(UTC) for each in (local, local + timedelta(days=3)))
    step, lines, mwh = timedelta(minutes=minutes), [], {}
    for n in range((end - start) // step):
        moment, mw = start + n * step, 100 + n * minutes // 60
        wall = moment.astimezone(local.tzinfo).replace(tzinfo=None)
        span = f"{wall:%d/%m/%Y %H:%M:%S} - {wall + step:%d/%m/%Y %H:%M:%S}"
        lines += [f"{span},BZN|FR,BZN|BE,{mw}", f"{span},BZN|BE,BZN|FR,0"]
        mwh[f"{moment:%Y-%m-%dT%H:00Z}"] = mw
    name = f"GUI_NET_CROSS_BORDER_PHYSICAL_FLOWS_{start:%Y%m%d%H%M}-{end:%Y%m%d%H%M}.csv"
    return name, "\n".join([f"{heading},Out Area,In Area,Physical Flow (MW)", *lines]), mwh


def read(content, name="flows.csv", **options):
    return inspected(content, name, **options)[0]["FR>BE"]


@pytest.mark.parametrize("day", [WINTER, SPRING, SUMMER, AUTUMN])
@pytest.mark.parametrize("zone", ZONES)
def test_the_name_and_the_first_row_tell_the_zone(zone, day):
    name, content, mwh = download(zone, day)
    series, notes = inspected(content, name)
    assert series["FR>BE"] == mwh
    assert f"Its name gives its start as {min(mwh)}" in notes
    assert read(content, name, timezone=zone) == mwh


@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize("day", [SPRING, AUTUMN])
@pytest.mark.parametrize("zone", ZONES)
def test_the_change_of_the_clocks_tells_the_zone_of_a_renamed_file(zone, day, minutes):
    _, content, mwh = download(zone, day, minutes)
    series, notes = inspected(content)
    assert series["FR>BE"] == mwh
    assert f"its times are taken as {zone}" in notes


@pytest.mark.parametrize("day", [SPRING, AUTUMN])
@pytest.mark.parametrize(("zone", "stated"), [(a, b) for a in ZONES for b in ZONES if a != b])
def test_a_stated_zone_that_the_rows_contradict_is_refused(zone, stated, day):
    said = refusal(read, download(zone, day)[1], timezone=stated)
    assert f'in the option "timezone": the rows fit {zone}.' in said


def test_a_stated_zone_that_the_name_contradicts_is_refused():
    name, content, _ = download("UTC", SUMMER)
    said = refusal(read, content, name, timezone="Europe/Paris")
    assert 'its times are in UTC, but the option "timezone" says Europe/Paris' in said


def test_a_heading_that_the_rows_contradict_gives_way_only_to_the_option():
    _, content, mwh = download("Etc/GMT-1", SPRING, heading="MTU (CET)")
    assert "skip this hour, yet it has a reading" in refusal(read, content)
    assert read(content, timezone="Etc/GMT-1") == mwh


def test_a_heading_counts_for_more_than_a_name():
    _, content, mwh = download("Europe/Brussels", SUMMER, heading="MTU (CET/CEST)")
    series, notes = inspected(content, download("UTC", SUMMER)[0])
    assert series["FR>BE"] == mwh
    assert "show that its times are in UTC. But the file itself names Europe/Brussels" in notes


@pytest.mark.parametrize("hours", [1, 2, 24, 30])
@pytest.mark.parametrize("zone", ZONES)
def test_rows_cut_from_the_top_do_not_pass_for_another_offset(zone, hours):
    name, content, mwh = download(zone, SUMMER)
    header, *lines = content.splitlines()
    assert read("\n".join([header, *lines[2 * hours :]]), name) == dict([*mwh.items()][hours:])


def test_rows_cut_from_both_ends_fit_two_zones_and_are_refused():
    name, content, _ = download("Europe/Brussels", SUMMER)
    header, *lines = content.splitlines()
    cut = "\n".join([header, *lines[2:8]])
    assert "fits Europe/Helsinki and Europe/Brussels" in refusal(read, cut, name)
    assert min(read(cut, name, timezone="Europe/Brussels")) == "2025-07-12T23:00Z"


def test_a_name_that_fits_no_zone_or_that_the_rows_contradict_is_refused():
    content, other_days = download("UTC", SUMMER)[1], download("UTC", AUTUMN)[0]
    assert "fits its first row in no zone" in refusal(read, content, other_days)
    assert min(read(content, other_days, timezone="UTC")) == "2025-07-13T00:00Z"
    name, content = download("Europe/Brussels", SPRING)[0], download("UTC", SPRING)[1]
    assert "skip this hour, yet it has a reading" in refusal(read, content, name)


def test_too_few_rows_to_tell_two_zones_apart_are_refused():
    lines = download("UTC", SPRING)[1].splitlines()[: 1 + 2 * 27]
    assert "the rows fit UTC and Europe/Helsinki" in refusal(read, "\n".join(lines))


def test_each_file_of_a_zip_has_its_own_zone_but_none_is_left_to_the_default_beside_them():
    utc, eastern = download("UTC", SUMMER), download("Europe/Helsinki", WINTER)
    both = read(zipped(dict([utc[:2], eastern[:2]])), "both.zip")
    assert {at: mwh for at, mwh in both.items() if mwh} == utc[2] | eastern[2]
    renamed = zipped({"march.csv": download("UTC", SPRING)[1], "july.csv": utc[1]})
    assert "july.csv shows no time zone, while a.zip/march.csv is in UTC" in refusal(
        read, renamed, "a.zip"
    )
    assert read(renamed, "a.zip", timezone="UTC")["2025-07-13T00:00Z"] == 100


def test_a_series_with_only_one_of_the_two_autumn_hours_is_refused_beside_a_whole_one():
    lines = download("Europe/Brussels", AUTUMN)[1].splitlines()
    del lines[1 + 2 * 26]
    assert "nothing tells which of the two this row is" in refusal(read, "\n".join(lines))


@pytest.mark.parametrize(
    ("day", "clocks", "cause"),
    [
        ("2025-03-30", "0134", "the hour before this one is left out"),
        ("2025-10-26", "1223", "twice"),
    ],
)
def test_our_own_table_in_local_time_is_not_taken_for_utc(day, clocks, cause):
    content = "start_utc,FR>BE\n" + "".join(f"{day} 0{hour}:00,7\n" for hour in clocks)
    assert cause in refusal(read, content)
    assert list(read(content, timezone="Europe/Paris").values()) == [7] * 4
    assert min(read(content.replace(":00,", ":00Z,"))) == f"{day}T0{clocks[0]}:00Z"
