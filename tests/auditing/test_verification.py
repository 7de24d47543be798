import json

import pytest
import rfc8785
from hypothesis import example, given
from hypothesis import strategies as st
from msgspec.structs import asdict, replace

from auditing import files
from auditing.chain import Envelope, Link, check_chain, is_canonical, sha256
from auditing.errors import HistoryError
from auditing.models import Event
from auditing.replay import rebuild
from auditing.verification import check_events, check_files
from tests.auditing.notes import note
from tests.calculations.examples import seeded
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


@seeded
@given(st.text(), st.integers(0, 2**53 - 1))
def test_an_envelopes_hash_is_that_of_its_rfc_8785_form(text, number):
    envelope = Envelope(text, text, number, text, text, number, text, text, number)
    assert envelope.hash == sha256(rfc8785.dumps(asdict(envelope)))


values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.text(),
    lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner),
    max_leaves=8,
)


@seeded
@given(st.dictionaries(st.text(), values), st.booleans(), st.booleans())
@example({"\uffff": 1, "\U00010000": 2}, True, False)
@example({"n": 2**53}, True, False)
def test_the_fast_way_to_tell_a_canonical_payload_agrees_with_rfc_8785(value, sort, escape):
    text = json.dumps(value, sort_keys=sort, ensure_ascii=escape, separators=(",", ":")).encode()
    try:
        proper = rfc8785.dumps(value)
    except rfc8785.IntegerDomainError:
        proper = None
    assert is_canonical(text) == (text == proper)
    assert proper is None or is_canonical(proper)
