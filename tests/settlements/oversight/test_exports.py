"""A settled year's export: whole, forged, and as one party may see it."""

import json
import re
import subprocess
import sys
import zipfile

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from auditing.models import Event, StoredCheckpoint, StoredFile
from auditing.signing import own_fingerprint, signing_key
from itc_ledger.cli import main
from settlements import ledger
from settlements.inputs.submissions.queries import get_submission
from settlements.oversight.audits.checks import check_signatures, unsigned_start
from settlements.oversight.exports import as_party, export_for
from tests import worlds
from tests.auditing.forger import Forger, members_of
from tests.database import refused, tamper
from tests.installation import ROOT
from tests.web import Api, Portal

pytestmark = pytest.mark.django_db


@pytest.fixture(scope="module")
def world(module_database):
    world = worlds.with_january()
    world.series(2, skip=[("CZ", "load")])
    world.secret = world.confirm("CZ", world.submit("CZ", "load", 2, without=[5]))
    world.confirm("CZ", world.rule("CZ", world.secret, {"CZ": "zero"}))
    world.gappy = world.run("provisional", 2)
    world.issue(world.gappy)
    world.receipt = Portal(world, "CZ").get(f"/submissions/{world.secret}/receipt/").content
    world.export = b"".join(export_for(None)[1])
    return world


@pytest.fixture
def verify(tmp_path, capsys):
    def run(export, *more, status=0):
        path = tmp_path / "export.zip"
        path.write_bytes(export) if isinstance(export, bytes) else export.save(path)
        found = main(["verify", str(path), *map(str, more)])
        printed = capsys.readouterr()
        assert found == status, printed
        return printed.out + printed.err

    return run


def first_finding(printed):
    return re.search(r"^ {8}(.*)", printed, re.M)[1]


def test_an_export_holds_everything_and_verifies_however_its_json_is_spaced(world, verify):
    forger = Forger(world.export)
    assert [e["hash"] for e in forger.events] == [e.hash for e in Event.objects.order_by("seq")]
    assert sum(name.startswith("files/") for name in forger.members) == StoredFile.objects.count()
    assert verify(world.export) == verify(forger)
    assert f"Key {own_fingerprint()}" in verify(world.export, "--key", own_fingerprint())


def edited(forger):
    forger.events[29]["payload"]["nonce"] = "0"


def backdated(forger):
    forger.events[29]["at"] = "2001-01-01T00:00:00.000000Z"


def moved(forger):
    forger.events[29]["stream"] = "ledger"


def padded(forger):
    forger.events[29]["note"] = "unhashed"


def with_a_float(forger):
    forger.events[29]["payload"]["nonce"] = 0.5


def withheld(forger):
    forger.events[29]["payload"] = None


def dropped(forger):
    del forger.events[29]


def swapped(forger):
    forger.events[29:31] = forger.events[30], forger.events[29]


def cut_off_with_its_checkpoints(forger):
    forger.checkpoints = forger.checkpoints[:3]
    del forger.events[forger.checkpoints[-1]["seq"] :]
    return len(forger.events) + 1


def cut_off(forger):
    return forger.events.pop()["seq"]


def extended(forger):
    forger.events.append(dict(forger.events[-1]))
    forger.rehash()
    return len(forger.events)


def rehashed(forger):
    edited(forger)
    forger.rehash()
    return next(each["seq"] for each in forger.checkpoints if each["seq"] >= 30)


def unsigned(forger):
    forger.checkpoints = []
    return 1


def missigned(forger):
    forger.checkpoints[2]["signature"] = forger.checkpoints[1]["signature"]
    return forger.checkpoints[2]["seq"]


def with_a_changed_file(forger):
    event = next(each for each in forger.events if each["payload"].get("upload_file"))
    forger.members[f"files/{event['payload']['upload_file']}"] += b"0"
    return event["seq"]


@pytest.mark.parametrize(
    "forge",
    [
        *(edited, backdated, moved, padded, with_a_float, withheld, dropped, swapped),
        *(cut_off, cut_off_with_its_checkpoints, extended, rehashed, unsigned, missigned),
        with_a_changed_file,
    ],
)
def test_a_forgery_fails_and_the_first_bad_event_is_named(world, verify, forge):
    seq = forge(forger := Forger(world.export)) or 30
    assert f"The first bad event is {seq}." in verify(forger, status=1)


@pytest.mark.parametrize("start", ["files/", "keys/", "export.json", "checkpoints", "events"])
def test_nothing_can_be_taken_out(world, verify, start):
    forger = Forger(world.export)
    del forger.members[name := next(each for each in forger.members if each.startswith(start))]
    assert f"{name} is missing" in verify(forger, status=1)


def test_a_checkpoint_a_key_or_a_whole_member_cannot_be_slipped_in_or_out(world, verify, tmp_path):
    forger = Forger(world.export)
    del forger.checkpoints[3]
    assert "The checkpoints are not those" in verify(forger, status=1)
    forger = Forger(world.export)
    forger.members["keys/other.pem"] = b"key"
    forger.members[f"files/{'0' * 64}"] = b""
    assert all(e in verify(forger, status=1) for e in ("other.pem is not", "files are not those"))
    twice = Forger(world.export).save(tmp_path / "twice.zip")
    with zipfile.ZipFile(twice, "a") as archive, pytest.warns(UserWarning, match="Duplicate"):
        archive.writestr("events.jsonl", "")
    assert "events.jsonl is there twice" in verify(twice.read_bytes(), status=1)


def test_a_zip_that_is_cut_short_fails_and_another_file_is_refused(world, verify):
    assert "cut short" in verify(world.export[:-200], status=1)
    assert "is not a zip" in verify(b"start_utc", status=2)


@pytest.mark.parametrize("has_the_key", [True, False])
def test_one_receipt_exposes_a_history_that_was_rewritten_and_signed_again(
    world, verify, tmp_path, has_the_key
):
    (kept := tmp_path / "receipt.json").write_bytes(world.receipt)
    verify(world.export, "--checkpoint", kept)
    rehashed(forger := Forger(world.export))
    forger.sign_again(signing_key() if has_the_key else Ed25519PrivateKey.generate())
    verify(forger)
    verify(forger, "--key", own_fingerprint(), status=0 if has_the_key else 1)
    printed = verify(forger, "--checkpoint", kept, status=1)
    assert first_finding(printed).startswith(f"Event {world.secret} differs from the checkpoint")


def test_whatever_the_product_hands_out_serves_as_a_kept_checkpoint(world, verify, tmp_path):
    rehashed(forger := Forger(world.export))
    forger.sign_again(signing_key())
    members, kept = members_of(world.export), tmp_path / "kept"
    for content in (
        world.export,
        members["checkpoints.jsonl"],
        members["export.json"],
        world.receipt.decode().encode("utf-16"),
        Api(world, "GR").get("/api/v1/checkpoints/").content,
        Portal(world, "GR").get("/proofs/checkpoints/9/").content,
    ):
        kept.write_bytes(content)
        verify(world.export, "--checkpoint", kept)
        verify(forger, "--checkpoint", kept, status=1)
    for content in (b"", b"{}", b"\xff", b'{"signature": 1}'):
        kept.write_bytes(content)
        assert "is not a receipt" in verify(world.export, "--checkpoint", kept, status=2)
    kept.write_bytes(world.receipt.replace(b'"receipt"', b'"daily"'))
    assert "signature of the checkpoint" in verify(world.export, "--checkpoint", kept, status=1)
    kept.write_bytes(world.receipt.replace(b"load.csv", b"other.csv"))
    assert "that your receipt shows" in verify(world.export, "--checkpoint", kept, status=1)


def test_whoever_holds_the_key_can_neither_withhold_from_a_whole_export_nor_turn_time_back(
    world, verify
):
    forger, digest = Forger(world.export), get_submission(world.secret).upload_file
    del forger.members[f"files/{digest}"]
    forger.manifest["withheld_files"] = [digest]
    forger.sign_again(signing_key())
    assert f"The first bad event is {world.secret}." in verify(forger, status=1)
    backdated(forger := Forger(world.export))
    forger.rehash()
    forger.sign_again(signing_key())
    assert first_finding(verify(forger, status=1)).startswith("Event 30: its time")


def test_a_partys_export_has_every_envelope_and_only_what_it_may_see(world, verify):
    own, other = (b"".join(export_for(as_party(code))[1]) for code in ("CZ", "GR"))
    assert "This is the view of 'TSO GR'" in verify(other)
    assert "needs a whole one" in verify(own, "--recompute", status=2)
    private = get_submission(world.secret).upload_file, ledger.digest_of(world.gappy)
    for export, sees in ((own, True), (other, False)):
        forger = Forger(export)
        assert len(forger.events) == Event.objects.count()
        assert (forger.events[world.secret - 1]["payload"] is not None) == sees
        assert [f"files/{each}" in forger.members for each in private] == [sees, sees]
        assert (b"Meter outage" in b"".join(forger.members.values())) == sees
    forger = Forger(own)
    forger.events[world.secret - 1]["payload"] = None
    assert "were signed for" in verify(forger, status=1)


@pytest.mark.parametrize("payload", ["not JSON", b"\xff"])
def test_a_damaged_ledger_is_exported_as_evidence_and_fails(world, verify, payload):
    tamper("UPDATE auditing_event SET payload = %s WHERE seq = 30", payload)
    assert Forger(b"".join(export_for(as_party("CZ"))[1])).events[29]["payload"] is None
    export = b"".join(export_for(None)[1])
    assert first_finding(verify(export, status=1)).startswith("Event 30: the payload does not")


def test_the_manuals_own_verifier_accepts_an_export_and_no_forgery(world, tmp_path):
    manual = (ROOT / "docs/export-format.md").read_text("utf-8")
    program = re.search(r"```python\n(.*?)```", manual, re.S)[1]
    assert not re.search(r"import.*(auditing|itc_ledger)", program)

    def passes(export, forge=id):
        forge(forger := Forger(export))
        command = [sys.executable, "-c", program, forger.save(tmp_path / "export.zip")]
        return subprocess.run(command, capture_output=True).returncode == 0

    assert passes(world.export)
    assert passes(b"".join(export_for(as_party("GR"))[1]))
    for forge in (edited, withheld, cut_off_with_its_checkpoints, rehashed, with_a_changed_file):
        assert not passes(world.export, forge), forge


def test_each_submission_and_settlement_is_signed_as_it_is_recorded(world):
    def signed(reason):
        return sorted(StoredCheckpoint.objects.filter(reason=reason).values_list("seq", flat=True))

    assert signed("receipt") == sorted(e.seq for e in Event.objects.filter(type="submission.made"))
    assert signed("settlement")[1:] == [Event.objects.count()]
    sent = Api(world, "CZ").write(
        "submissions/loss-price/", year=2025, party="CZ", basis="actual", eur_per_mwh="1"
    )
    receipt = Api(world, "CZ").read(f"submissions/{sent['receipt']['seq']}/receipt/")
    assert sent["checkpoint"] == receipt["checkpoint"]
    assert sent["checkpoint"]["hash"] == sent["receipt"]["hash"] == receipt["event"]["hash"]
    assert json.loads(world.receipt)["event"]["payload"]["upload_name"] == "load.csv"


def test_a_settlement_whose_checkpoint_was_dropped_is_found(world):
    assert list(check_signatures()) == []
    tamper("DELETE FROM auditing_storedcheckpoint WHERE reason = 'settlement'")
    assert ("its checkpoint is gone" in next(check_signatures()), unsigned_start()) == (True, [])
    tamper("DELETE FROM auditing_storedcheckpoint")
    assert "were not signed at the time" in unsigned_start()[0]


def test_what_cannot_be_signed_is_not_recorded(world, settings, tmp_path):
    settings.ITC_SIGNING_KEY_FILE, settings.ITC_MAKES_SIGNING_KEY = tmp_path / "none", False
    with refused(ledger.Refusal, "so nothing was recorded"):
        world.submit("CZ", "load", 3)
    assert Portal().get("/healthz").json() == {"status": "no signing key"}
