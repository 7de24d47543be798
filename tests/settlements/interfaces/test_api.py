"""What holds across the API: errors, pages, keys, jobs, the feed and the document."""

import hashlib
import json
from io import BytesIO

import jsonschema
import pytest
import rfc8785
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from referencing import Registry, Resource

from auditing.models import Event, StoredFile
from settlements import ledger
from settlements.oversight.audits import job
from tests import worlds
from tests.database import tamper
from tests.web import Api
from tests.world import YEAR, csv

pytestmark = pytest.mark.django_db

PRICE = {"year": YEAR, "party": "CZ", "basis": "actual"}
SLOT = PRICE | {"kind": "flows", "month": 2}


@pytest.fixture(scope="module")
def world(module_database):
    return worlds.with_january()


def upload(api, content, path="submissions/series/", **headers):
    file = SimpleUploadedFile("flows.csv", content)
    return api.post(f"/api/v1/{path}", SLOT | {"file": file}, headers=headers)


def test_every_refusal_has_the_one_shape(world, settings):
    cz, path = Api(world, "CZ"), "/api/v1/submissions/loss-price/"

    def post(api, body, kind="application/json"):
        return api.post(path, body, kind)

    answers = [
        (post(Api(), {}), 401, "not_authenticated", "Bearer"),
        (Api(token="é").get("/api/v1/nothing/"), 401, "not_authenticated", "unknown"),
        (post(Api(world, "auditor"), "{broken"), 403, "not_allowed", "may not submit"),
        (post(cz, "{broken"), 400, "bad_input", "not JSON"),
        (post(cz, "[]"), 400, "bad_input", "JSON object"),
        (post(cz, PRICE), 400, "bad_input", "eur_per_mwh"),
        (post(cz, PRICE | {"eur_per_mwh": 1, "actor": world["GR"]}), 400, "bad_input", "actor"),
        (post(cz, PRICE | {"eur_per_mwh": "-1"}), 400, "bad_input", "not between"),
        (post(cz, PRICE | {"eur_per_mwh": 1, "year": 10**30}), 400, "bad_input", "too large"),
        (post(cz, "x", "text/plain"), 415, "unsupported_media_type", "text/plain"),
        (cz.get(path), 405, "method_not_allowed", "GET"),
        (cz.get("/api/v1/nothing/"), 404, "not_found", "no such route"),
        (cz.get("/api/v1/years/1999/"), 404, "not_found", "not been opened"),
        (cz.get("/api/v1/runs/?yaer=1"), 400, "bad_input", "yaer"),
        (cz.get("/api/v1/runs/?stage=x"), 400, "bad_input", "indicative, provisional or final"),
        (cz.get("/api/v1/events/?limit=-1"), 400, "bad_input", "limit"),
        (post(cz, PRICE | {"eur_per_mwh": "1_0"}), 400, "bad_input", "is not a number"),
        (cz.get("/api/v1/runs/?limit=0"), 400, "bad_input", "limit"),
        (cz.get("/api/v1/parties/a%00/"), 400, "bad_input", "U+0000"),
        (upload(cz, b"start_utc,CZ>HU\nsoon,1"), 400, "bad_input", "flows.csv, line 2"),
        (
            Api(world, "admin").post("/api/v1/years/", {"year": YEAR}, "application/json"),
            409,
            "out_of_order",
            "open already",
        ),
    ]
    settings.ITC_MAX_UPLOAD_BYTES = 2**20
    answers.append((upload(cz, b"x" * 2**20), 413, "too_large", "at most 1 MB"))
    for response, status, code, phrase in answers:
        assert (response.status_code, list(response.json())) == (status, ["error"])
        assert response.json()["error"]["code"] == code
        assert phrase in response.json()["error"]["message"]


def test_a_json_number_is_taken_as_written_and_not_as_a_float(world):
    cz = Api(world, "CZ")

    def send(number):
        body = json.dumps(PRICE)[:-1] + f', "eur_per_mwh": {number}}}'
        return cz.post("/api/v1/submissions/loss-price/", body, "application/json")

    assert "more than 6 decimals" in send("80.10000000000000000001").json()["error"]["message"]
    made = send("80.10").json()["receipt"]["seq"]
    assert cz.read(f"submissions/{made}/content/")["figure"] == {"value": "80.10"}


def test_a_slip_in_an_inner_key_is_refused_and_not_dropped(world):
    borders = [{"a": "CZ", "b": "HU", "reductoin": "0.5"}]
    terms = {"year": YEAR, "parameters": {}, "borders": borders}
    assert (
        "reductoin"
        in Api(world, "admin").write("submissions/terms/", 400, **terms)["error"]["message"]
    )


def test_the_same_key_and_file_give_the_first_answer_and_another_file_is_refused(world):
    cz, key = Api(world, "CZ"), {"Idempotency-Key": "february"}
    first = upload(cz, csv({"CZ>HU": 1}, 2), **key)
    count = Event.objects.count()
    assert (first.status_code, first.json()) == (
        201,
        upload(cz, csv({"CZ>HU": 1}, 2), **key).json(),
    )
    assert "another input" in upload(cz, csv({"CZ>HU": 2}, 2), **key).json()["error"]["message"]
    assert Event.objects.count() == count


def test_a_preview_gives_totals_and_gaps_and_records_nothing(world):
    before = Event.objects.count(), StoredFile.objects.count()
    content = csv({"CZ>HU": 2.5, "HU>CZ": 0}, 2, without=range(3))
    shown = upload(Api(world, "CZ"), content, "submissions/series/preview/").json()
    assert [(s["name"], s["counts"], s["total_mwh"]) for s in shown["series"]] == [
        ("CZ>HU", True, "1672.5"),
        ("HU>CZ", False, "0"),
    ]
    assert shown["gaps"][0]["spans"] == [
        {"start": "2025-01-31T23:00:00Z", "end": "2025-02-01T02:00:00Z"}
    ]
    assert (Event.objects.count(), StoredFile.objects.count()) == before


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_template_is_read_back_as_the_whole_month_with_every_hour_missing(world, kind):
    gr, slot = Api(world, "GR"), {"year": YEAR, "party": "GR", "kind": "flows", "month": 3}
    file = BytesIO(gr.get("/api/v1/submissions/series/template/", slot | {"type": kind}).content)
    file.name = f"template.{kind}"
    shown = gr.post("/api/v1/submissions/series/preview/", slot | {"basis": "actual", "file": file})
    assert [gap["series"] for gap in shown.json()["gaps"]] == ["GR>HU", "GR>TR", "TR>GR"]


def test_pages_cover_a_filtered_list_once(world):
    api, seen = Api(world, "auditor"), []
    page = api.read("submissions/", kind="flows", limit=4)
    while seen.extend(page["results"]) or page["next"]:
        page = api.get(page["next"]).json()
    assert len({each["id"] for each in seen}) == len(seen) == page["count"] == 6
    assert {(each["slot"]["kind"], each["state"]) for each in seen} == {("flows", "in force")}


def test_a_run_is_accepted_followed_and_invoiced(world):
    admin = Api(world, "admin")
    world.series(2)
    asked = {"year": YEAR, "stage": "provisional", "month": 2}
    accepted = admin.post("/api/v1/runs/", asked, "application/json")
    assert (accepted.status_code, accepted["Location"]) == (202, accepted.json()["url"])
    run = admin.get(accepted["Location"]).json()
    assert (run["state"], run["digest"]) == ("queued", None)
    admin.read(f"runs/{run['id']}/result/", 409)
    ledger.execute_run(run["id"])
    assert admin.get(accepted["Location"]).json()["state"] == "completed"
    admin.write(f"runs/{run['id']}/invoices/")
    nets = {p["code"]: p["net_cents"] for p in admin.read(f"runs/{run['id']}/result/")["parties"]}
    invoices = admin.read("invoices/", run=run["id"])["results"]
    assert {each["party"]: each["amount_cents"] for each in invoices} == nets


def test_a_verification_is_a_job_that_finds_damage_and_records_no_event(world):
    auditor, count = Api(world, "auditor"), Event.objects.count()

    def verified():
        started = auditor.write("verifications/", 202, recompute=True)
        assert (started["state"], started["passed"]) == ("queued", None)
        assert auditor.write("verifications/", 202, recompute=True)["id"] == started["id"]
        job.verify(started["id"])
        return auditor.get(started["url"]).json()

    whole = verified()
    assert (whole["passed"], whole["head_seq"], len(whole["report"])) == (True, count, 20)
    assert Event.objects.count() == count
    tamper("UPDATE auditing_event SET actor = 'x' WHERE seq = 5")
    damaged = verified()
    assert damaged["passed"] is False
    assert damaged["report"][0]["findings"] == ["Event 5: the envelope does not match its hash."]


def test_a_tso_can_check_the_whole_chain_from_its_feed_and_go_on_from_the_cursor(world):
    api, events, page = Api(world, "GR"), [], {"cursor": 0, "more": True}
    while page["more"]:
        page = api.read("events/", after=page["cursor"], limit=37)
        events += page["results"]
    assert [each["seq"] for each in events] == list(range(1, Event.objects.count() + 1))
    prev = "0" * 64
    for each in events:
        envelope = {k: v for k, v in each.items() if k not in ("hash", "payload", "sentence")}
        assert (each["prev"], hashlib.sha256(rfc8785.dumps(envelope)).hexdigest()) == (
            prev,
            each["hash"],
        )
        if each["payload"]:
            assert (
                hashlib.sha256(rfc8785.dumps(each["payload"])).hexdigest() == each["payload_sha256"]
            )
        prev = each["hash"]
    assert {each["payload"] is None for each in events} == {True, False}
    assert api.read("events/", after=page["cursor"])["results"] == []
    made = world.price("GR", "actual")
    assert [each["seq"] for each in api.read("events/", after=page["cursor"])["results"]] == [made]


def test_the_openapi_document_is_valid_and_needs_no_login(tmp_path, monkeypatch):
    from drf_spectacular.management.commands.spectacular import Command

    def validate(instance, schema):
        """With the schema's anchors looked up once, and not at each reference to one."""
        registry = (Resource.from_contents(schema) @ Registry()).crawl()
        unprepared(instance, schema, registry=registry)

    unprepared = jsonschema.validate
    monkeypatch.setattr(jsonschema, "validate", validate)
    call_command(Command(), validate=True, fail_on_warn=True, file=str(tmp_path / "schema.yaml"))
    schema = Api().read("schema/")
    sign = schema["paths"]["/api/v1/runs/{run_id}/sign/"]["post"]
    assert {each["name"] for each in sign["parameters"]} == {
        "run_id",
        "Idempotency-Key",
        "Second-Factor",
        "Passkey",
    }
    assert sign["requestBody"]["content"]["application/json"]["schema"]["required"] == [
        "digest",
        "capacity",
    ]
    assert sign["security"] == [{"token": []}]
