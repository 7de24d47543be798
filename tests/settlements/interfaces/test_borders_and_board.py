"""Options at upload, a disagreement, the board and the areas, through the pages and the API."""

import html
import re
from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from settlements import ledger
from tests import worlds
from tests.web import Api, Portal, words
from tests.world import YEAR, csv

pytestmark = pytest.mark.django_db
BORDER = f"/years/{YEAR}/borders/1/CZ/HU/"
AMBIGUOUS = csv({"CZ>HU": "1.234"}, 2).replace(b",", b";")


@pytest.fixture(scope="module")
def world(module_database):
    world = worlds.authorised()
    world.series(1)
    world.misread(1)
    return world


def send(portal, command, **fields):
    """Post the form that the border's page has for a command."""
    page = portal.get(BORDER).content.decode()
    action = re.search(rf'action="(/do/{command}-border-value/[^"]*)"', page)[1]
    return words(portal.post(html.unescape(action), fields, follow=True))


def test_an_ambiguous_file_offers_the_option_which_then_reaches_the_submission(world):
    sender, path = Portal(world, "CZ"), f"/years/{YEAR}/parties/CZ/upload/flows/?month=2"
    refused = sender.post(path, {"file": SimpleUploadedFile("feb.csv", AMBIGUOUS)})
    assert "could be 1234 or 1.234" in words(refused)
    assert b'<details class="more" open>' in refused.content
    given = {"file": SimpleUploadedFile("feb.csv", AMBIGUOUS), "decimal": "comma"}
    submission = sender.post(sender.post(path, given).url).url
    assert sender.table(submission, "totals")[0]["Most (MW)"] == "1234"


def test_the_api_takes_the_same_options_and_gives_the_warnings(world):
    def upload(path, **options):
        slot = {"year": YEAR, "party": "CZ", "kind": "flows", "basis": "actual", "month": 2}
        file = BytesIO(AMBIGUOUS)
        return api.post(
            f"/api/v1/submissions/series/{path}", slot | options | {"file": file}
        ).json()

    api = Api(world, "CZ")
    assert 'option "decimal"' in upload("")["error"]["message"]
    assert "not a code page" in upload("", encoding="rot13")["error"]["message"]
    assert upload("preview/", decimal="comma")["series"][0]["most_mw"] == "1234"
    made = upload("", decimal="point", trim="true")["receipt"]["seq"]
    assert "may be in GW" in api.read(f"submissions/{made}/")["doubts"][0]
    assert "may be in GW" in Portal(world, "CZ2").text(f"/submissions/{made}/")


def test_every_problem_is_listed_however_many_there_are(world):
    content = csv({"CZ>HU": "x"}, 2, without=range(30, 672))
    last = 'line 31, column "CZ>HU": "x" is not a number'
    path = f"/years/{YEAR}/parties/CZ/upload/flows/?month=2"
    assert last in words(Portal(world, "CZ").post(path, {"file": SimpleUploadedFile("f", content)}))
    slot = {"year": YEAR, "party": "CZ", "kind": "flows", "basis": "actual", "month": 2}
    refused = Api(world, "CZ").post(
        "/api/v1/submissions/series/", slot | {"file": BytesIO(content)}
    )
    assert last in refused.json()["error"]["message"]


def test_both_sides_are_led_to_the_differing_hours_and_settle_them_there(world):
    cz, hu = (Portal(world, each, proved=True) for each in ("CZ", "HU"))
    for side in (cz, hu):
        assert side.link("/", "Settle CZ>HU in January") == BORDER
        assert b'<rect class="marked"' in side.get(BORDER).content
        assert [each["Difference"] for each in side.table(BORDER, "hours")] == ["30", "30"]
    assert Portal(world, "admin").link(f"/years/{YEAR}/", "To agree on CZ>HU") == BORDER
    assert "Proposed: the mean" in send(cz, "propose", value="mean", reason="Both drifted.")
    (waiting,) = hu.table("/approvals/", "queue")
    assert "600 to 630" in waiting["What changed since the last approval"]
    assert "This waits for the TSO CZ" in send(hu, "accept")
    assert "Both sides accepted the mean" in send(Portal(world, "CZ2", proved=True), "accept")

    run = world.run("provisional", 1)
    hours = cz.table(f"/runs/{run}/parties/CZ/volumes/net_flow/", "hours")
    assert [each["CZ>HU"] for each in hours if each["Not as read"]] == ["315", "315"]
    assert cz.table(f"/runs/{run}/", "flows")[0]["A to B (MWh)"] == str(744 * 300 + 30)
    assert "Both accepted" in cz.text(f"/runs/{run}/")
    assert "Both accepted" not in Portal(world, "GR").text(f"/runs/{run}/")
    world.misread(1, 301)
    assert "agree within the tolerance" in cz.text(BORDER)
    assert cz.table(BORDER, "accords")[0]["State"] == "stale"
    assert f"Only in run {run}" in cz.text(f"/runs/{world.run('provisional', 1)}/compare/")


def test_the_administrator_goes_ahead_and_every_party_sees_that_on_the_run(world):
    admin = Portal(world, "admin", proved=True)
    assert "went ahead on the reading of CZ" in send(
        admin, "impose", value="exporter", reason="Late."
    )
    run = world.run("provisional", 1)
    assert "The administrator went ahead" in Portal(world, "GR").text(f"/runs/{run}/")
    world.issue(run)
    (invoice,) = Api(world, "GR").read("invoices/")["results"]
    assert "went ahead" in Portal(world, "GR").text(f"/statements/{invoice['id']}/")
    assert "went ahead" in Api(world, "GR").read(f"runs/{run}/")["accords"][0]


def test_the_api_settles_a_border_and_a_bare_token_cannot_accept(world):
    cz, other = Api(world, "CZ"), Api(world, "GR")
    (found,) = cz.read(f"years/{YEAR}/disagreements/")["results"]
    assert other.read(f"years/{YEAR}/disagreements/")["results"] == []
    assert found["digest"] == world.border(1)["digest"]
    made = cz.write("accords/", **world.border(1), value="importer", reason="Ours drifted.")
    path = f"accords/{made['receipt']['seq']}/"
    Api(world, "HU").write(f"{path}accept/", 403, digest=made["digest"])
    for each in ("HU", "CZ2"):
        Api(world, each, proved=True).write(f"{path}accept/", digest=made["digest"])
    assert cz.read(path)["state"] == "in force"
    assert other.read("accords/")["results"] == []
    assert "drifted" not in str(other.read("events/", limit=1000))


def test_the_board_has_a_word_for_each_party_month_and_kind(world):
    world.confirm("CZ", world.submit("CZ", "load", 2, without=[3]))
    estimated = world.confirm("CZ", world.submit("CZ", "load", 3, without=[3]))
    world.confirm("CZ", world.rule("CZ", estimated, {"CZ": "interpolate"}))
    world.submit("CZ", "load", 4)
    rows = Portal(world, "auditor").table(f"/years/{YEAR}/data/", "series")
    board = {(each["Party"], each["Kind"]): each for each in rows}
    assert [board["CZ", "load"][each] for each in ("Jan", "Feb", "Mar", "Apr", "May")] == [
        *("complete", "gaps", "estimated", "waiting", "missing")
    ]
    assert [board[each, "flows"]["Jan"] for each in ("CZ", "HU")] == [
        *("differs, imports not reported", "differs")
    ]
    assert (len(board), board["GR", "flows"]["Jan"]) == (7, "complete, imports not reported")
    squares = Api(world, "SOUTH").read(f"years/{YEAR}/board/", state="differs")["results"]
    assert [(each["slot"]["party"], each["slot"]["month"]) for each in squares] == [("HU", 1)]


def test_the_administrator_maps_an_area_and_removes_the_mapping(world):
    def booked():
        return {each["Area"]: each["Booked today to"] for each in admin.table("/areas/", "known")}

    admin = Portal(world, "admin")
    assert booked()["CZ_DE_SK"] == "refused: it spans CZ, DE and SK"
    admin.post(admin.link("/areas/", "Map an area"), {"area": "10YDOM-CZ-DE-SKK", "party": "CZ"})
    assert booked()["CZ_DE_SK"] == "CZ"
    admin.post(admin.link("/areas/", "Remove"))
    admin.post("/do/map-area/", {"area": "Czechia", "party": "none", "start": "2025-01-01"})
    assert (booked()["CZ"], booked()["HU"]) == ("no party", "HU")
    (mapping,) = Api(world, "GR").read("areas/mappings/")["results"]
    assert mapping["rule"] == {"area": "CZ", "party": "", "start": "2025-01-01", "end": None}
    with pytest.raises(ledger.BadInput, match="none of its series is wanted"):
        world.submit("CZ", "load", 5)
