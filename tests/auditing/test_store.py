import hashlib
import json
from datetime import UTC, datetime
from decimal import Decimal
from unittest.mock import patch

import pytest

from auditing import files, payloads, store
from auditing.errors import HistoryError, KeyReusedError
from auditing.models import Event, IdempotencyKey, StoredFile
from auditing.replay import rebuild
from auditing.store import append, writing
from tests.auditing.notes import NoteTaken, note
from tests.database import refused

pytestmark = pytest.mark.django_db


def digest(value):
    """RFC 8785 for values with no floats and ASCII keys, without the product's code."""
    text = json.dumps(value, sort_keys=True, separators=(",", ":"), ensure_ascii=False)
    return hashlib.sha256(text.encode()).hexdigest()


def test_the_chain_can_be_checked_from_the_published_format_alone():
    for text in ("ČEPS", "ΑΔΜΗΕ", 'a "quote"\n'):
        note(text)
    prev = "0" * 64
    rows = list(Event.objects.order_by("seq").values())
    assert [row["seq"] for row in rows] == [1, 2, 3]
    for envelope in rows:
        payload, own_hash = envelope.pop("payload"), envelope.pop("hash")
        assert envelope["prev"] == prev
        assert envelope["payload_sha256"] == digest(json.loads(payload))
        assert envelope["payload_sha256"] == hashlib.sha256(payload.encode()).hexdigest()
        assert own_hash == digest(envelope)
        prev = own_hash


def test_equal_payloads_cannot_be_told_by_their_digests():
    note("yes")
    note("yes")
    assert len(set(Event.objects.values_list("payload_sha256"))) == 2


def test_a_decimal_is_stored_as_plain_text_and_a_float_is_refused():
    note("price", amount=Decimal("1E-7"))
    assert '"amount":"0.0000001"' in Event.objects.get().payload
    with refused(TypeError, "no floats"):
        note("price", amount=0.1)


def test_a_failed_write_keeps_nothing_and_leaves_no_gap():
    def half_a_command():
        with writing("someone"):
            append("notes", NoteTaken(text="lost", attachment_file=files.put(b"lost")))
            raise OSError("disk full")

    note("first")
    with refused(OSError):
        half_a_command()
    assert note("second").seq == 2


def test_the_events_of_one_write_name_its_first():
    note("alone")
    with writing("someone"):
        append("notes", NoteTaken(text="one"))
        append("notes", NoteTaken(text="two"))
    assert list(Event.objects.order_by("seq").values_list("command_seq", flat=True)) == [1, 2, 2]


def test_nothing_is_appended_without_the_lock():
    with refused(RuntimeError, "inside writing()"):
        append("notes", NoteTaken(text="loose"))


def test_time_does_not_run_backwards_when_a_clock_does():
    first = note("now")
    with patch.object(store, "datetime", wraps=datetime) as clock:
        clock.now.return_value = datetime(2001, 1, 1, tzinfo=UTC)
        assert note("later").at == first.at


def test_a_file_is_stored_once_under_its_digest():
    assert files.put(b"flows") == files.put(b"flows") == hashlib.sha256(b"flows").hexdigest()
    assert StoredFile.objects.count() == 1
    assert files.get(files.put(b"flows")) == b"flows"


def test_an_event_cannot_cite_a_file_that_is_not_stored():
    with refused(RuntimeError, "not stored"):
        note("see attached", attachment_file="a" * 64)


def keyed(key, input_sha256, actor="someone"):
    with writing(actor) as write:
        return write.claim(key, input_sha256) or append("notes", NoteTaken(text="once"))


def test_the_same_key_and_input_give_the_first_answer_even_after_a_rebuild():
    first = keyed("k", "a")
    rebuild()
    assert keyed("k", "a") == first
    assert Event.objects.count() == 1


def test_the_same_key_with_another_input_is_refused():
    keyed("k", "a")
    with refused(KeyReusedError, "event 1"):
        keyed("k", "b")


def test_keys_are_each_actors_own():
    assert keyed("k", "a").seq != keyed("k", "b", actor="another").seq


@pytest.mark.parametrize(
    "change",
    [
        lambda: IdempotencyKey.objects.create(key_sha256="x", input_sha256="y", seq=1),
        lambda: IdempotencyKey.objects.bulk_create([IdempotencyKey(key_sha256="x", seq=1)]),
        lambda: IdempotencyKey.objects.update(seq=2),
        lambda: IdempotencyKey.objects.all().delete(),
        lambda: IdempotencyKey.objects.get().delete(),
    ],
)
def test_only_a_projector_writes_a_projection(change):
    keyed("k", "a")
    with pytest.raises(RuntimeError, match="append an event"):
        change()


@payloads.event(
    "note.priced",
    upcasters=[
        lambda stored: {"cents": stored["euros"] * 100},
        lambda stored: stored | {"currency": "EUR"},
    ],
)
class NotePriced:
    cents: int
    currency: str


@pytest.mark.parametrize(
    ("version", "stored"),
    [(1, {"euros": 2}), (2, {"cents": 200}), (3, {"cents": 200, "currency": "EUR"})],
)
def test_every_old_version_is_read_as_the_newest(version, stored):
    assert payloads.decode("note.priced", version, stored) == NotePriced(cents=200, currency="EUR")


def test_a_new_event_is_written_in_the_newest_version():
    with writing("someone"):
        append("notes", NotePriced(cents=1, currency="EUR"))
    assert Event.objects.get().version == 3


@pytest.mark.parametrize(("name", "version"), [("note.priced", 4), ("note.unheard_of", 1)])
def test_an_event_from_a_later_release_is_refused_not_skipped(name, version):
    with pytest.raises(HistoryError, match="unknown to this release"):
        payloads.decode(name, version, {})


@pytest.mark.parametrize("name", ["note.taken", "notes.NoteTaken", "undotted"])
def test_a_type_needs_a_dotted_name_of_its_own(name):
    with pytest.raises(ValueError, match="dotted name"):
        payloads.event(name)(type("Payload", (), {}))
