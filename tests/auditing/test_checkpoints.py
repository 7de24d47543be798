import stat
from datetime import UTC, datetime, timedelta
from pathlib import Path
from unittest.mock import patch

import pytest
from cryptography.hazmat.primitives.serialization import load_pem_private_key

from auditing import signing
from auditing.chain import sha256
from auditing.checkpoints import Checkpoint, Reason
from auditing.errors import SigningError
from auditing.models import Event, StoredCheckpoint
from auditing.signing import own_fingerprint, rotate, sign, sign_daily
from auditing.verification import check_events, check_kept, check_lineage, check_signatures
from tests.auditing.notes import note
from tests.database import tamper

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def key_file(db, settings, tmp_path):
    settings.ITC_SIGNING_KEY_FILE = tmp_path / "key"
    note("one")
    note("two")
    return tmp_path / "key"


def test_the_key_is_made_on_first_use_for_its_owner_alone_and_signs_the_last_event(key_file):
    signed = sign(Reason.EXPORT)
    assert (signed.seq, signed.hash, signed.is_genuine) == (2, Event.objects.get(seq=2).hash, True)
    assert stat.S_IMODE(key_file.stat().st_mode) == 0o600
    assert list(check_signatures()) == []


def test_a_key_that_is_named_is_never_made_and_a_damaged_one_never_replaced(settings, key_file):
    settings.ITC_MAKES_SIGNING_KEY = False
    with pytest.raises(SigningError, match="No such file"):
        sign(Reason.DAILY)
    settings.ITC_MAKES_SIGNING_KEY = True
    key_file.write_text("rubbish")
    with pytest.raises(SigningError, match="not an Ed25519 private key"):
        sign(Reason.DAILY)
    assert key_file.read_text() == "rubbish"


def test_one_checkpoint_is_signed_a_day_even_with_nothing_new():
    sign_daily()
    sign_daily()
    with patch.object(signing, "datetime") as clock:
        clock.now.return_value = datetime.now(UTC) + timedelta(days=1)
        sign_daily()
    assert list(StoredCheckpoint.objects.values_list("seq", flat=True)) == [2, 2]


def rewrite_the_last():
    tamper("DELETE FROM auditing_event WHERE seq = 2")
    note("forged")


@pytest.mark.parametrize(
    ("forge", "finding"),
    [
        (rewrite_the_last, "Event 2 differs from a checkpoint"),
        (lambda: tamper("DELETE FROM auditing_event WHERE seq = 2"), "Event 2 is not there"),
        (
            lambda: tamper("UPDATE auditing_storedcheckpoint SET at = 'then'"),
            "Event 2: the signature",
        ),
    ],
)
def test_a_checkpoint_shows_what_the_chain_alone_cannot(forge, finding):
    sign(Reason.DAILY)
    forge()
    assert list(check_events()) == []
    assert next(check_signatures()).startswith(finding)


def test_one_kept_receipt_exposes_a_history_that_was_rewritten_and_signed_again():
    kept = sign(Reason.RECEIPT)
    assert list(check_kept([kept])) == []
    rewrite_the_last()
    tamper("DELETE FROM auditing_storedcheckpoint")
    sign(Reason.RECEIPT)
    assert [*check_events(), *check_signatures()] == []
    assert "The history up to there was rewritten" in next(check_kept([kept]))


def test_a_rotation_hands_over_and_the_old_key_signs_no_more(key_file):
    sign(Reason.DAILY)
    first, old = own_fingerprint(), key_file.read_bytes()
    rotate()
    second = own_fingerprint()
    later = note("three")
    sign(Reason.DAILY)
    assert [(e.fingerprint, e.endorsed_by) for e in signing.known_keys()] == [
        (first, None),
        (second, first),
    ]
    assert [*check_signatures(), *check_lineage(first), *check_lineage(second)] == []
    assert "never handed over" in next(check_lineage(sha256(b"another")))

    key_file.write_bytes(old)
    for act in (lambda: sign(Reason.EXPORT), rotate):
        with pytest.raises(SigningError, match=f"retired. Put its successor, {second[:16]}"):
            act()
    by_thief = Checkpoint(seq=3, hash=later.hash, at="", reason="daily")
    signing.keep(by_thief.signed(load_pem_private_key(old, None)))
    assert "signed by a key that was retired" in next(check_signatures())


def test_a_rotation_that_was_stopped_half_way_is_finished_by_the_next():
    with (
        patch.object(Path, "replace", side_effect=KeyboardInterrupt),
        pytest.raises(KeyboardInterrupt),
    ):
        rotate()
    rotate()
    assert [each.fingerprint for each in signing.known_keys()][1:] == [own_fingerprint()]


def test_a_lost_key_is_replaced_only_on_purpose_and_none_vouches_for_the_new_one(key_file):
    sign(Reason.DAILY)
    first = own_fingerprint()
    key_file.unlink()
    with pytest.raises(SigningError, match=r"is missing.*keys --adopt"):
        sign(Reason.EXPORT)
    signing._read_key(key_file, make=True)
    with pytest.raises(SigningError, match="is not this ledger's signing key"):
        sign(Reason.EXPORT)
    sign(Reason.ADOPTION)
    sign(Reason.EXPORT)
    assert "No earlier key vouches for it" in signing.known_keys().described()[1]
    assert "never handed over" in next(check_lineage(first))
