"""Dropping in files, in the portal and the API, and the remedies for a refused upload."""

import html
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from auditing.models import Event
from settlements import ledger
from tests import worlds
from tests.calculations.entsoe import zipped
from tests.web import Api, Portal, next_code, tasks, words
from tests.world import SERIES_MW, YEAR, csv

pytestmark = pytest.mark.django_db
DROP = "/parties/GR/batches/"
UPLOAD = f"/years/{YEAR}/parties/CZ/upload/flows/?month=2"


@pytest.fixture(scope="module")
def world(module_database):
    return worlds.with_january()


def uploads(named):
    return [SimpleUploadedFile(name, content) for name, content in named.items()]


def month_of_gr(month):
    return {f"{kind}.csv": csv(mw, month) for (p, kind), mw in SERIES_MW.items() if p == "GR"}


def press(portal, page, label, **fields):
    """Send a form as a browser does, by the button with these words."""
    forms = re.findall(r"<form(.*?)>(.*?)</form>", page.content.decode(), re.S)
    button = rf"<button([^>]*)>{re.escape(html.escape(label))}</button>"
    ((form, inner),) = [each for each in forms if re.search(button, each[1])]

    def attributes(tag):
        return {name: html.unescape(value) for name, value in re.findall(r'(\w+)="(.*?)"', tag)}

    pressed = attributes(re.search(button, inner)[1])
    tags = [pressed, *map(attributes, re.findall(r'<input type="hidden"(.*?)>', inner))]
    data = {each["name"]: each.get("value", "") for each in tags if "name" in each}
    data |= dict(
        re.findall(r'name="(\w+)"(?:(?!</select).)*?value="([^"]*)" selected', inner, re.S)
    )
    here = f"{page.request['PATH_INFO']}?{page.request['QUERY_STRING']}"
    url = pressed.get("formaction") or attributes(form).get("action") or here
    return portal.post(url, data | fields, follow=True)


def test_a_month_takes_one_form_to_send_and_one_to_confirm(world):
    sender, colleague = Portal(world, "GR"), Portal(world, "GR2")
    owed = f"Submit the flows, load and schedules of GR for February {YEAR}"
    page = sender.get(sender.link("/", owed))
    sent = press(sender, page, "Submit the files", file=uploads(month_of_gr(2)))
    assert "3 submissions wait for a colleague" in words(sent)
    twice = press(sender, page, "Submit the files", file=uploads(month_of_gr(2)))
    assert twice.redirect_chain == sent.redirect_chain

    (task,) = [each for each in tasks(world, "GR2") if "Confirm" in each]
    assert task.endswith(f"the flows, schedules and load of GR for February {YEAR}")
    assert b'Approvals <span class="count">1<' in colleague.get("/approvals/").content
    newest = Api(world, "GR2").read("me/notices/")["results"][0]["sentence"]
    assert newest.endswith("sent a batch of series for GR, which made 3 submissions.")
    code = next_code(colleague.user)
    page = colleague.get(colleague.link("/", task))
    done = press(colleague, page, "Confirm the batch", code=code)
    assert words(done).count("in force") == 3
    assert not [each for each in tasks(world, "GR") | tasks(world, "GR2") if "February" in each]


def test_totals_gaps_and_warnings_stand_above_the_button(world):
    named = {"load.csv": csv({"GR": 200_000}, 1), "2.csv": csv({"GR": 200}, 2, without=[5])}
    address = Portal(world, "GR").post(DROP, {"file": uploads(named)}).url
    colleague = Portal(world, "GR2", proved=True)
    above, button, _ = colleague.text(address).partition("Confirm the batch")
    assert button
    assert "may be in kW" in above
    assert "1 hour of GR is missing, from 1 February 2025 05:00 CET" in above
    assert "148,800,000 148,800 99,900.0" in above
    assert "Confirm the batch" not in Portal(world, "SOUTH").text(address)
    assert "Withdraw the batch" in Portal(world, "GR").text(address)


def test_the_api_needs_only_the_party_and_its_files(world):
    def post(named, status=201, **more):
        answer = api.post(
            "/api/v1/submissions/batches/", {"party": "GR", "file": uploads(named)} | more
        )
        assert answer.status_code == status, answer.content
        return answer.json()

    api = Api(world, "GR")
    made = post(month_of_gr(2) | {"january.zip": zipped(month_of_gr(1))})
    assert made["submissions"] == [made["receipt"]["seq"] + n for n in (1, 2, 3)]
    assert made["checkpoint"]["seq"] == made["submissions"][-1]
    assert [each["cause"] for each in made["left_out"]] == ["unchanged"] * 3
    path = f"submissions/batches/{made['batch']}/"
    assert api.read(path)["items"][2]["total_mwh"] == {"GR": str(200 * 672)}
    Api(world, "GR2").write(f"{path}confirm/", 403, digest=made["digest"])
    Api(world, "GR2", proved=True).write(f"{path}confirm/", digest=made["digest"])
    assert {ledger.submission_status(e).state for e in made["submissions"]} == {"in force"}
    assert post(month_of_gr(2))["submissions"] == []

    unclear = {"a.csv": csv(SERIES_MW["GR", "schedules"], 3)}
    assert "flows or schedules" in post(unclear, 400)["error"]["message"]
    assert "JSON" in post(unclear, 400, kinds="schedules")["error"]["message"]
    assert len(post(unclear, kinds='{"a.csv": "schedules"}')["submissions"]) == 1
    post(month_of_gr(3), 403, party="CZ")
    assert "in a zip" in post({f"{n}.csv": b"x" for n in range(101)}, 400)["error"]["message"]


def test_a_refused_batch_keeps_its_files_through_one_remedy_after_another(world):
    named = {
        "a.csv": csv(SERIES_MW["GR", "schedules"], 2),
        "b.csv": b"start_utc;GR\n2025-02-09T00:00Z;1,234\n",
        "c.csv": csv({"GR>HU": "x"}, 2),
    }
    sender, before = Portal(world, "GR"), Event.objects.count()
    page = sender.post(DROP, {"file": uploads(named)})
    for remedy in ("a.csv holds schedules", "Leave out c.csv", "The decimal mark is a comma"):
        assert (page.status_code, Event.objects.count()) == (400, before)
        page = press(sender, page, remedy)
    assert "2 submissions wait" in words(page)
    assert "c.csv not read Its sender left it out" in words(page)


@pytest.mark.parametrize(
    ("content", "remedy", "then"),
    [
        (
            csv({"CZ>HU": 300}, 3),
            "Use it as the flows of CZ for March 2025",
            "Preview: Flows of CZ for March",
        ),
        (csv({"CZ": 1000}, 2), "Use it as the load of CZ for February 2025", "Preview: Load"),
        (
            csv({"CZ>HU": 300}, year=YEAR),
            "Leave out the hours outside this period",
            "No hour is missing",
        ),
        (
            csv({"CZ>HU": 300, "HU>GR": 1}, 2),
            "Submit all that it holds of CZ, as a batch",
            "1 submission waits",
        ),
        (b"start_utc,CZ>HU\n03/02/2025 00:00,300\n", "The day comes first", "Preview: Flows"),
        (
            b"Time,CZ > HU [MW]\n20.02.2025 00:00 - 01:00,1\n28.02.2025 23:00 - 00:00,1\n"
            b"31.01.2025 23:00 - 00:00,1\n",
            "The times are in UTC",
            "2025-02-28T23:00Z is outside the period",
        ),
    ],
    ids=["month", "kind", "trim", "batch", "dates", "zone"],
)
def test_a_refused_upload_offers_its_remedy_and_needs_the_file_no_second_time(
    world, content, remedy, then
):
    sender = Portal(world, "CZ")
    refused = sender.post(UPLOAD, {"file": uploads({"f.csv": content})})
    assert refused.status_code == 400
    assert then in words(press(sender, refused, remedy))
    assert "is not yours" in words(press(Portal(world, "CZ2"), refused, remedy))


def test_files_in_doubt_about_their_zone_are_refused_and_a_button_states_it(world):
    def in_utc(*days):
        spans = (f"{day} 0{n}:00 - {day} 0{n + 1}:00" for day in days for n in range(6))
        rows = (f"{span},BZN|GR,BZN|TR,50" for span in spans)
        return "\n".join(["MTU,Out Area,In Area,Physical Flow (MW)", *rows]).encode()

    sender = Portal(world, "GR")
    both = uploads({"a.csv": in_utc(f"30/03/{YEAR}"), "b.csv": in_utc(f"13/07/{YEAR}")})
    refused = press(sender, sender.get(DROP), "Submit the files", file=both)
    assert "b.csv shows no time zone, while files.zip/a.csv is in UTC" in words(refused)
    central = press(sender, refused, "The times are in CET")
    assert "skip this hour, yet it has a reading" in words(central)
    assert "2 submissions wait" in words(press(sender, central, "The times are in UTC"))
