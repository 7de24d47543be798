from dataclasses import replace

import pytest

from auditing import files
from auditing.chain import Link, check_chain, sha256
from auditing.errors import HistoryError
from auditing.models import Event
from auditing.projections import rebuild
from auditing.verification import check_events, check_files
from tests.auditing.notes import note
from tests.database import tamper

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def links(db):
    note("one")
    note("two", attachment_file=files.put(b"flows"))
    note("three")
    return [event.link for event in Event.objects.order_by("seq")]


def test_an_untouched_store_has_no_finding():
    assert [*check_events(), *check_files()] == []


@pytest.mark.parametrize(
    ("change", "finding"),
    [
        ("UPDATE auditing_event SET payload = '{}' WHERE seq = 2", "Event 2: the payload does not"),
        ("UPDATE auditing_event SET actor = 'x' WHERE seq = 2", "Event 2: the envelope does not"),
        ("DELETE FROM auditing_event WHERE seq = 2", "Event 2 is missing"),
        ("DELETE FROM auditing_event WHERE seq = 1", "Event 1 is missing"),
    ],
)
def test_the_first_bad_event_is_named_and_is_not_replayed(change, finding):
    tamper(change)
    assert next(check_events()).startswith(finding)
    with pytest.raises(HistoryError, match=finding):
        rebuild()


def rehashed(link, payload):
    envelope = replace(link.envelope, payload_sha256=sha256(payload.encode()))
    return Link(envelope, payload, envelope.hash)


def test_an_event_that_was_changed_and_rehashed_breaks_the_link_to_the_next(links):
    links[1] = rehashed(links[1], '{"text":"forged"}')
    assert next(check_chain(links)).startswith("Event 3 does not follow")


@pytest.mark.parametrize("payload", ['{"b":1, "a":2}', '{"a":1.5}', "not JSON"])
def test_a_payload_that_is_not_canonical_is_a_finding(links, payload):
    links[2] = rehashed(links[2], payload)
    assert "not canonical" in next(check_chain(links))


def test_the_chain_holds_for_someone_who_may_not_read_the_payloads(links):
    assert list(check_chain(replace(link, payload=None) for link in links)) == []


@pytest.mark.parametrize(
    ("change", "values", "finding"),
    [
        ("UPDATE auditing_storedfile SET content = %s", [b"forged"], "does not match its digest"),
        ("UPDATE auditing_storedfile SET content = 'text'", [], "does not match its digest"),
        ("DELETE FROM auditing_storedfile", [], "is missing"),
    ],
)
def test_a_damaged_file_is_named_with_its_event_and_is_never_read(change, values, finding):
    tamper(change, *values)
    assert list(check_files()) == [f"Event 2: the stored file {sha256(b'flows')} {finding}."]
    with pytest.raises(HistoryError, match=finding):
        files.get(sha256(b"flows"))
