"""The API and Python callers take the same values."""

from datetime import UTC, datetime

import pytest
from django.core.files.base import ContentFile

from settlements import ledger
from settlements.core.approvals.models import ApprovalRequest
from settlements.core.parties.models import Party
from settlements.inputs.submissions.needs import read_plan
from tests.web import Api
from tests.world import YEAR, World, csv

pytestmark = pytest.mark.django_db
PATHS = {
    ledger.propose_snapshot_times: "submissions/snapshot-times/",
    ledger.register_party: "parties/",
    ledger.propose_terms: "submissions/terms/",
}


@pytest.fixture(scope="module")
def world(module_database):
    return World(demo="test").opened()


@pytest.fixture(params=["Python", "API"])
def give(request, world):
    """The event's number, or the refusal's words."""

    def give(who, command, **given):
        if request.param == "API":
            answer = Api(world, who).post(f"/api/v1/{PATHS[command]}", given, "application/json")
            body = answer.json()
            return body["error"]["message"] if answer.status_code == 400 else body["receipt"]["seq"]
        try:
            return command(actor=world[who], **given).seq
        except ledger.BadInput as refusal:
            return str(refusal)

    return give


@pytest.mark.parametrize("time", ["T11:30+01:00", " 11:30+01:00", "T11:30:00+01:00", "T10:30Z"])
def test_a_time_needs_no_seconds(give, time):
    seq = give(
        "CZ", ledger.propose_snapshot_times, year=YEAR, times=[{"time": f"2025-01-15{time}"}]
    )
    (agreed,) = read_plan(ApprovalRequest.objects.get(id=seq).digest).times
    assert agreed.time == datetime(2025, 1, 15, 10, 30, tzinfo=UTC)


def test_text_that_spells_a_nul_is_only_text(give):
    give("admin", ledger.register_party, party="XX", name=r"C:\u0000")
    assert Party.objects.get(code="XX").name == r"C:\u0000"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"zones": {"1\0": "CZ"}}, "zones: the character U+0000 cannot be used."),
        ({"borders": [{"a": "C\0", "b": "HU"}]}, "borders: the character U+0000 cannot be used."),
        ({"borders": [{"a": "CZ", "b": "HU", "reduce": "1"}]}, "borders: 'reduce' is not one of"),
        ({"parameters": {"fund_eur": "1_0"}}, "parameters: '1_0' is not a number, as 80.5."),
        ({"tolerance_mwh": "NaN"}, "tolerance_mwh: 'NaN' is not a number, as 80.5."),
        ({"year": 2**53}, "year: the number is too large."),
        ({"snapshots": "yes"}, "snapshots: 'yes' is not true or false."),
    ],
)
def test_a_slip_at_any_depth_is_refused_in_the_same_words(give, change, words):
    terms = {"year": YEAR, "parameters": {"fund_eur": 1}, "borders": [{"a": "CZ", "b": "HU"}]}
    assert give("admin", ledger.propose_terms, **terms | change).startswith(words)


@pytest.mark.parametrize("part", ["file", "month"])
def test_an_upload_with_a_second_file_is_refused(world, part):
    fields = {"year": YEAR, "party": "CZ", "kind": "flows", "basis": "forecast"}
    parts = {"file": [ContentFile(csv({"CZ>HU": 1}), "a.csv")]}
    parts.setdefault(part, []).append(ContentFile(b"3", "b.csv"))
    answer = Api(world, "CZ").post("/api/v1/submissions/series/", fields | parts)
    assert (answer.status_code, answer.json()["error"]["message"].split(":")[0]) == (400, part)


def test_a_post_may_name_its_format_in_the_address(world):
    Api(world, "admin").write("parties/?format=json", party="XX", name="x")
    assert Party.objects.filter(code="XX").exists()
