"""`itc-ledger fetch`, against a platform on loopback."""

import json
from datetime import UTC, datetime
from itertools import pairwise
from unittest.mock import Mock

import numpy as np
import pytest
from dateutil.relativedelta import relativedelta

from calculations.base.periods import Period, month_period, year_period
from calculations.base.series import GAP, WH_PER_MWH, SeriesKind, SeriesTable
from calculations.readers.case_folder import read_case
from calculations.readers.case_settings import ASSUMED_FIGURES
from calculations.reports import calculate
from itc_ledger import cli
from settlements.inputs.transparency import case_folder, report, service
from settlements.inputs.transparency.plan import Wishes
from settlements.inputs.transparency.queries import AreaSeries, Query
from tests.calculations.examples import refusal
from tests.transparency import TOKEN, acknowledgement, serving

FLOWS, SCHEDULES, LOAD = SeriesKind.FLOWS, SeriesKind.SCHEDULES, SeriesKind.LOAD
HELD = Period(datetime(2022, 12, 1, tzinfo=UTC), datetime(2025, 2, 1, tzinfo=UTC))
YEAR = year_period(2024, "Europe/Brussels")
NAMES = {
    FLOWS: ["ES>PT", "PT>ES", "ES>FR", "FR>ES"],
    SCHEDULES: ["ES>FR", "FR>ES"],
    LOAD: ["ES", "PT"],
}
IBERIA = ("--party", "es,PT", "--loss-price", "80", "--transit-losses-percent", "2")
JANUARY = Query(AreaSeries(LOAD, ("ES",)), month_period(2024, 1, "UTC"))


def series(names=NAMES):
    """Each series has its own values, which change every 500 hours."""
    steps, every = np.arange(HELD.hours) // 500, [(k, n) for k in names for n in names[k]]
    return {
        kind: SeriesTable(
            HELD,
            {n: (steps * (3 + every.index((kind, n))) % 97 + 1) * WH_PER_MWH for n in names[kind]},
        )
        for kind in names
    }


def held(kind, name, period=YEAR, names=NAMES):
    return series(names)[kind].wh[name][HELD.positions(period)]


@pytest.fixture
def slept(monkeypatch):
    """The waits of a second or more. No time passes."""
    waits = []
    monkeypatch.setattr(service.time, "sleep", lambda s: waits.append(s) if s >= 1 else None)
    return waits


@pytest.fixture
def platform(monkeypatch, slept):
    with serving(series()) as server:
        for name, value in server.environment.items():
            monkeypatch.setenv(name, value)
        yield server


@pytest.fixture
def fetch(tmp_path, capsys):
    def fetch(*options, status=0, year=2024):
        assert cli.main(["fetch", str(year), str(tmp_path / "case"), *options]) == status
        said = "".join(capsys.readouterr())
        assert TOKEN not in said
        for path in (path for path in tmp_path.rglob("*") if path.is_file()):
            assert TOKEN not in f"{path} {path.read_text()}"
        return said

    fetch.folder = tmp_path / "case"
    return fetch


def assert_whole(folder, period=YEAR):
    case, _ = read_case(folder)
    for kind, names in NAMES.items():
        assert sorted(case.series[kind].wh) == sorted(names)
        for name in names:
            wh = case.series[kind].wh[name]
            assert (wh[: period.hours] == held(kind, name, period)).all()
            assert (wh[period.hours :] == GAP).all()


def test_named_parties_make_a_case_that_says_what_it_assumes(platform, fetch, capsys):
    platform.in_quarters = {"ES>PT", "ES"}
    said = fetch(*IBERIA)
    assert "2024, 8 of 8: schedules FR>ES" in said
    assert "New answers: 8." in said
    assert_whole(fetch.folder)
    assert len([*fetch.folder.glob("raw/*.xml")]) == len(platform.requests) == 8
    assert cli.main(["calculate", str(fetch.folder), "--format", "json"]) == 0
    stated = " ".join(json.loads(capsys.readouterr().out)["assumptions"])
    for words in ("€80/MWh", "2% of transit", "total load", "not their positions in Europe"):
        assert words in stated


def test_a_1_8_a_fetched_load_is_total_load_once_whatever_case_toml_says(platform, fetch, capsys):
    fetch(*IBERIA)
    assert cli.main(["calculate", str(fetch.folder)]) == 0
    assert [each.count("total load") for each in capsys.readouterr()] == [1, 1]
    settings = fetch.folder / "case.toml"
    settings.write_text(settings.read_text().replace("total load", "load"))
    assert read_case(fetch.folder)[0].total_load == ("ES", "PT")


def test_with_no_assumption_there_is_a_table_to_fill_in_which_stays_as_filled(platform, fetch):
    assert "Fill them in, in parties.csv" in fetch("--party", "ES", "--party", "PT")
    assert "a participant needs this figure" in refusal(calculate, fetch.folder)
    parties, settings = fetch.folder / "parties.csv", fetch.folder / "case.toml"
    parties.write_text(parties.read_text().replace("participant,,", "participant,70,900"))
    settings.write_text(f"# My remark.\n{settings.read_text()}")
    assert "Fill them in" not in fetch("--perimeter-fee", "0.70")
    assert len(platform.requests) == 8
    assert settings.read_text().startswith("# My remark.")
    _, result = calculate(fetch.folder)
    assert str(result.parameters["perimeter_fee_eur_per_mwh"]) == "0.70"
    assert {each.losses_cents for each in result.parties} == {70 * 900 * 100}


@pytest.mark.parametrize("status", [200, 400])
def test_a_border_with_no_data_is_reported_and_is_no_zero(platform, fetch, status):
    platform.no_data_status = status
    del platform.series[FLOWS, "10YPT-REN------W", "10YES-REE------0"]
    assert "No data for the flows of PT>ES." in fetch(*IBERIA)
    assert "No matching data found" in (fetch.folder / "fetched.md").read_text()
    assert "8,784 hours of PT>ES are missing" in refusal(calculate, fetch.folder)


def test_a_hole_is_a_gap_that_a_file_of_the_user_fills(platform, fetch):
    _, wh = platform.series[LOAD, "10YES-REE------0"]
    wh[HELD.positions(YEAR).start + 5] = GAP
    assert "Series with gaps: 1. Hours that they lack: 1." in fetch(*IBERIA)
    assert "1 hour of ES is missing, from 1 January 2024 05:00" in refusal(calculate, fetch.folder)
    mw = held(LOAD, "ES")[5] // WH_PER_MWH
    (fetch.folder / "load/own.csv").write_text(f"start_utc,ES\n2024-01-01T04:00Z,{mw}\n")
    fetch()
    assert_whole(fetch.folder)


def test_a_range_that_is_too_long_is_asked_for_by_the_month_from_then_on(platform, fetch):
    platform.longest[LOAD] = relativedelta(months=1)
    fetch(*IBERIA)
    assert_whole(fetch.folder)
    # A year in Brussels touches 13 months of UTC. Only the first load is refused.
    assert len(platform.requests) == 6 + 1 + 2 * 13


def test_a_month_that_is_too_long_is_halved(platform):
    platform.longest[LOAD] = relativedelta(days=10)
    answers = list(service.Platform.from_settings().answers(JANUARY))
    assert [each.query.period.hours for each in answers] == [186] * 4
    assert not any(each.reason for each in answers)


def test_faults_are_tried_again_with_growing_waits(platform, fetch, slept):
    platform.faults += ["drop", "cut", "page", "maintenance", "error", None, "drop"]
    said = fetch(*IBERIA)
    assert slept == [1, 2, 4, 8, 16, 1]
    assert "again in 8 s: it answered HTTP 503: Service Temporarily Unavailable" in said
    assert "securityToken=[token]" in said
    assert_whole(fetch.folder)


def test_a_ban_is_waited_out(platform, fetch, slept):
    platform.faults += ["ban with its length", None, "ban by redirect", *["ban"] * 6]
    assert "too many requests" in fetch(*IBERIA)
    assert slept[0] == 600 < sum(slept[1:])
    assert_whole(fetch.folder)


def test_a_ban_that_does_not_end_stops_the_fetch(platform, fetch):
    platform.faults += ["ban"] * 20
    assert "Stop the other programs" in fetch(*IBERIA, status=2)
    assert len(platform.requests) == len(service.BAN_WAITS_S) + 1


def test_requests_keep_a_pace_below_the_limit(monkeypatch):
    now, sent = [0.0], []
    monkeypatch.setattr(service.time, "monotonic", lambda: now[0])
    monkeypatch.setattr(service.time, "sleep", lambda s: now.__setitem__(0, now[0] + s))
    with serving(series()) as server:
        server.on_request = lambda number: sent.append(now[0])
        client = service.Platform(TOKEN, server.url)
        for _ in range(4):
            list(client.answers(JANUARY))
    assert len(sent) == 4
    assert min(b - a for a, b in pairwise(sent)) > 60 / 400


def test_a_platform_that_goes_down_leaves_no_case_and_the_next_fetch_carries_on(platform, fetch):
    platform.faults += [None] * 3 + ["maintenance"] * 12
    assert "The answers so far are kept" in fetch(*IBERIA, status=2)
    assert "the flows file is missing. Run `itc-ledger fetch` again" in refusal(
        calculate, fetch.folder
    )
    assert "New answers: 5. Kept from before: 3." in fetch(*IBERIA)
    assert_whole(fetch.folder)


def test_one_series_that_always_fails_can_be_left_as_a_gap(platform, fetch):
    platform.faults += ["error"] * 6
    assert "add --skip-failed" in fetch(*IBERIA, status=2)
    assert not (fetch.folder / "load").exists()
    platform.faults += ["error"] * 6
    assert "flows ES>FR: the platform gave no answer in 6 tries" in fetch("--skip-failed")
    assert "hours of ES>FR are missing" in refusal(calculate, fetch.folder)


def test_a_refused_query_is_reported_and_asked_again_next_time(platform, fetch):
    platform.faults.append((400, acknowledgement("Area is not valid: {url}")))
    assert "flows ES>FR: The platform refuses the query: Area is not valid" in fetch(*IBERIA)
    assert len([*(fetch.folder / "raw/refused").iterdir()]) == 1
    assert "New answers: 1." in fetch()
    assert_whole(fetch.folder)


def test_an_answer_of_another_series_is_not_taken(platform, fetch):
    other = Query(AreaSeries(FLOWS, ("FR", "ES")), YEAR)
    content = next(service.Platform.from_settings().answers(other)).content
    platform.faults.append((200, content.decode()))
    assert "this is FR>ES, but ES>FR was asked for" in fetch(*IBERIA)
    assert "hours of ES>FR are missing" in refusal(calculate, fetch.folder)


def test_refresh_asks_again_and_keeps_the_earlier_answers(platform, fetch):
    fetch(*IBERIA)
    platform.series[LOAD, "10YES-REE------0"][1][:] = 7 * WH_PER_MWH
    assert "New answers: 8." in fetch("--refresh")
    assert len([*fetch.folder.glob("raw-until-*/*.xml")]) == 8
    assert calculate(fetch.folder)[1].parties[0].load_mwh == 7 * 8784


def test_another_time_zone_asks_only_for_the_hour_that_is_new(platform, fetch):
    fetch(*IBERIA)
    fetch("--timezone", "UTC")
    assert {each["periodStart"] for each in platform.requests[8:]} == {"202412312300"}
    assert_whole(fetch.folder, year_period(2024, "UTC"))


def test_a_year_in_progress_gets_the_months_that_are_over_and_the_year_before(platform, fetch):
    settings = {("assumptions", key): "1" for key in ASSUMED_FIGURES}
    settings["eu-838", "perimeter_fee_from", "2024-03-15"] = "1.2"
    wishes = Wishes(2024, ("ES", "PT"), settings)
    for day, last in ((1, 4), (2, 5)):
        del platform.requests[:]
        manner = case_folder.Manner(datetime(2024, 6, day, 9, tzinfo=UTC), lambda text: None)
        case_folder.fetch(fetch.folder, wishes, service.Platform.from_settings(), manner)
        assert_whole(fetch.folder, Period(YEAR.start, month_period(2024, last, "CET").end))
    assert {each["periodStart"] for each in platform.requests} == {"202404302200"}
    assert_whole(fetch.folder / "reference", year_period(2023, "Europe/Brussels"))
    assert cli.main(["outlook", str(fetch.folder)]) == 0


def test_hours_that_are_published_late_come_with_the_next_run(platform, fetch):
    _, wh = platform.series[LOAD, "10YES-REE------0"]
    may = month_period(2024, 5, "CET")
    late, wh[HELD.positions(may)] = wh[HELD.positions(may)].copy(), GAP
    wishes = Wishes(2024, ("ES", "PT"), {("assumptions", key): "1" for key in ASSUMED_FIGURES})

    def requests_on(*day):
        del platform.requests[:]
        manner = case_folder.Manner(datetime(*day, tzinfo=UTC), print, with_reference=False)
        case_folder.fetch(fetch.folder, wishes, service.Platform.from_settings(), manner)
        return len(platform.requests)

    assert (requests_on(2024, 6, 3), requests_on(2024, 6, 4)) == (8, 1)
    wh[HELD.positions(may)] = late
    assert (requests_on(2024, 6, 5), requests_on(2024, 6, 6)) == (1, 0)
    assert_whole(fetch.folder, Period(YEAR.start, may.end))
    assert len([*fetch.folder.glob("raw/replaced/*.xml")]) == 2


def test_a_party_with_no_load_is_named_and_can_be_given_one(platform, fetch):
    del platform.series[LOAD, "10YPT-REN------W"]
    assert "assume one: --load PT=MW" in fetch(*IBERIA)
    assert "XX, which is not in the table" in fetch("--load", "XX=1", status=2)
    assert "--load PT" not in fetch("--load", "pt=5000")
    assert len(platform.requests) == 8
    assert calculate(fetch.folder)[1].parties[1].load_mwh == 5000 * 8784


def test_one_party_alone_is_told_how_to_get_its_position(platform, fetch):
    said = fetch("--party", "PT")
    assert "fetch all of Europe into a new folder" in said
    assert "Next:" not in said


def test_an_edit_to_the_borders_is_warned_of_until_the_next_fetch(platform, fetch):
    fetch(*IBERIA)
    borders = fetch.folder / "borders.csv"
    borders.write_text(borders.read_text().replace("ES,FR,,,\n", ""))
    assert "borders.csv has changed" in read_case(fetch.folder)[1][0]
    fetch()
    case, notes = read_case(fetch.folder)
    assert (len(case.borders), notes) == (1, [])


def test_in_january_the_outlook_rests_on_the_year_before_alone(platform, fetch, capsys):
    settings = {("assumptions", key): "1" for key in ASSUMED_FIGURES} | {("gaps",): "zero"}
    manner = case_folder.Manner(datetime(2025, 1, 9, tzinfo=UTC), lambda text: None)
    client = service.Platform.from_settings()
    years = case_folder.fetch(fetch.folder, Wishes(2025, ("ES", "PT"), settings), client, manner)
    report.write_details(years)
    assert "2025: no month is over yet" in report.summary(years)
    assert {each["periodEnd"] for each in platform.requests} == {"202412312300"}
    assert cli.main(["outlook", str(fetch.folder), "--format", "json"]) == 0
    outlook = json.loads(capsys.readouterr().out)
    assert (outlook["months_in"], outlook["reference_year"]) == ([], 2024)
    assert outlook["parties"][0]["net_cents"] != 0
    assert "counts as zero" not in " ".join(outlook["assumptions"])


def test_one_party_alone_is_told_what_its_position_needs(platform, fetch, capsys):
    fetch("--party", "PT", *IBERIA[2:], "--gaps", "zero")
    for command in ("calculate", "outlook"):
        assert cli.main([command, str(fetch.folder)]) == 2
        assert "Fetch all of Europe into a new folder" in capsys.readouterr().err


def test_an_interrupted_fetch_says_how_to_carry_on(platform, fetch, monkeypatch):
    monkeypatch.setattr(service.Platform, "answers", Mock(side_effect=KeyboardInterrupt))
    assert "Stopped. The answers so far are kept." in fetch(*IBERIA, status=cli.INTERRUPTED)


def listed(folder, parties, borders):
    folder.mkdir()
    rows = "".join(f"{code},{code},participant,1,1\n" for code in parties)
    header = "code,name,kind,loss_price_eur_per_mwh,transit_losses_mwh\n"
    (folder / "parties.csv").write_text(header + rows)
    (folder / "borders.csv").write_text(f"a,b,from,until,areas\n{borders}\n")


def test_a_border_of_several_zones_is_their_sum_and_a_gap_if_one_has_no_data(platform, fetch):
    names = {FLOWS: ["DE_LU>DK_1", "DE_LU>DK_2", "DK_1>DE_LU"], LOAD: ["DE_LU", "DK"]}
    with serving(series(names)) as zones:
        platform.series = zones.series
    listed(fetch.folder, ["DE_LU", "DK"], "DE_LU,DK,,,DE_LU>DK_1 DE_LU>DK_2")
    assert "No data for the flows of DK>DE_LU." in fetch()
    flows = read_case(fetch.folder)[0].series[FLOWS].wh
    assert (flows["DE_LU>DK"] == sum(held(FLOWS, n, names=names) for n in names[FLOWS][:2])).all()
    assert "DE_LU>DK_1 + DE_LU>DK_2" in (fetch.folder / "fetched.md").read_text()


def test_an_area_that_is_mapped_to_a_party_counts_towards_it(platform, fetch):
    names = {FLOWS: ["BE>DE", "BE>LU"], LOAD: ["BE", "DE", "LU"]}
    with serving(series(names)) as countries:
        platform.series = countries.series
    listed(fetch.folder, ["BE", "DE"], "BE,DE,,,BE>DE BE>LU")
    (fetch.folder / "area_map.csv").write_text("area,party,from\nLU,DE,2024-05-01\n")
    assert "LU is mapped for a part of 2024" in fetch(status=2)
    (fetch.folder / "area_map.csv").write_text("area,party\nLU,DE\n")
    fetch()
    read = read_case(fetch.folder)[0].series
    for kind, name, parts in ((FLOWS, "BE>DE", names[FLOWS]), (LOAD, "DE", ["DE", "LU"])):
        assert (read[kind].wh[name] == sum(held(kind, n, names=names) for n in parts)).all()


def test_a_border_is_zero_outside_its_dates_unless_it_has_a_reading(platform, fetch):
    first = HELD.positions(YEAR).start
    platform.series[FLOWS, "10YES-REE------0", "10YPT-REN------W"][1][first + 2 : first + 30] = GAP
    listed(fetch.folder, ["ES", "PT"], "ES,PT,2024-01-02,,")
    assert "Outside their dates in borders.csv" in fetch()
    wh = read_case(fetch.folder)[0].series[FLOWS].wh["ES>PT"]
    assert wh[:30].tolist() == [*held(FLOWS, "ES>PT")[:2], *[0] * 22, *[GAP] * 6]


@pytest.mark.parametrize(
    ("parties", "borders", "cause"),
    [
        ("ES PT", "ES,XX,,,", 'line 2, column "b": "XX" is not in parties.csv'),
        ("ES PT", "ES,PT,,,\nPT,ES,,,", "line 3: this border is also at borders.csv, line 2"),
        ("ES PT", "ES,PT,2024-05-01,2024-04-01,", "2024-04-01 is not after 2024-05-01"),
        ("ES PT", "ES,PT,,2020-01-01,", "no participant has a border in 2024"),
        ("ES PT", "ES,PT,,,ES>QQ", '"ES>QQ" is not a pair of known areas'),
        ("DK SE", "DK,SE,,,SE_3>DK_1", "put the area of DK first"),
        ("DK SE", "DK,SE,,,DK>SE DK_1>SE_3", "repeats energy of DK>SE"),
        ("ES REN", "ES,REN,,,", "the platform has no area REN"),
    ],
)
def test_a_slip_in_the_lists_is_refused_before_any_request(
    platform, fetch, parties, borders, cause
):
    listed(fetch.folder, parties.split(), borders)
    assert cause in fetch(status=2)
    assert platform.requests == []
    assert not (fetch.folder / "case.toml").exists()


@pytest.mark.parametrize(
    ("options", "year", "cause"),
    [
        (["--party", "XX"], 2024, "--party: XX is not a party of the list"),
        (["--loss-price", "8o"], 2024, '--loss-price: "8o" is not a number'),
        (["--load", "GB=26.000"], 2024, '--load GB: "26.000" can be read in two ways'),
        (["--timezone", "Brussels"], 2024, "is not a time zone"),
        ([], 2150, "No month of 2150 has been over"),
        ([], 24, "24 is not a year"),
    ],
)
def test_a_slip_in_the_command_writes_nothing(platform, fetch, options, year, cause):
    assert cause in fetch(*options, year=year, status=2)
    assert not fetch.folder.exists()


def test_a_folder_that_holds_another_case_is_left_alone(platform, fetch):
    fetch(*IBERIA)
    assert "this is a case of 2024" in fetch(year=2023, status=2)
    assert "has other participants" in fetch("--party", "FR", status=2)
    (fetch.folder / "load/entsoe.csv").rename(fetch.folder / "load.csv")
    (fetch.folder / "load").rmdir()
    assert "the folder has load already" in fetch(status=2)


def test_a_year_of_which_the_platform_has_nothing_gives_no_case(platform, fetch):
    assert "has none of the series of 2021" in fetch(*IBERIA, year=2021, status=2)
    assert not (fetch.folder / "flows").exists()


@pytest.mark.parametrize(
    ("token", "url", "fault", "cause"),
    [
        ("", "{url}", None, "ITC_ENTSOE_TOKEN is not set"),
        ("mistyped", "{url}", None, "does not accept the token (HTTP 401)"),
        (TOKEN, "{url}", "not found", "not at this address on 127.0.0.1 (HTTP 404)"),
        (TOKEN, "{url}", "moved", "not at this address on 127.0.0.1 (HTTP 301)"),
        (TOKEN, "{url}?securityToken=" + TOKEN, None, "nothing after a question mark"),
    ],
)
def test_a_wrong_setting_is_named_and_not_tried_again(
    platform, fetch, monkeypatch, token, url, fault, cause
):
    monkeypatch.setenv("ITC_ENTSOE_TOKEN", token)
    monkeypatch.setenv("ITC_ENTSOE_URL", url.format(url=platform.url))
    platform.faults.append(fault)
    assert cause in fetch(*IBERIA, status=2)
    assert len(platform.requests) <= 1


def test_the_token_goes_in_the_clear_only_to_this_machine():
    assert "Only on this machine" in refusal(service.Platform, TOKEN, "http://platform.invalid/api")
