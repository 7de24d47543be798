"""Time stamps from a real server on loopback, and what `verify` makes of seals and stamps."""

import socket
import subprocess
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from hashlib import sha256
from io import BytesIO, StringIO
from unittest.mock import patch

import pytest
from django.core.management import call_command
from django.utils import timezone
from pyhanko.pdf_utils.generic import NameObject, NumberObject

from auditing import files, signing
from auditing.checkpoints import Reason
from auditing.exports.reading import open_export
from auditing.files import put
from auditing.models import Event, StoredCheckpoint
from auditing.seals import authority as client
from auditing.seals import pades
from auditing.seals.certificates import Sealer
from auditing.store import append, writing
from settlements.clearing.documents import sealing
from settlements.clearing.documents.events import DocumentIssued, DocumentRendered, DocumentStamped
from settlements.clearing.documents.models import Document
from settlements.clearing.documents.rendering import pdf_of
from settlements.clearing.stamps import stamping
from settlements.clearing.stamps.events import CheckpointsStamped
from settlements.clearing.stamps.models import CheckpointStamp
from settlements.clearing.stamps.queries import stamp_backlog, text_of_checkpoints
from settlements.clearing.stamps.stamping import has_work, stamp_round, take_turn
from settlements.oversight.audits import findings, of_export
from settlements.oversight.audits.checks import new_seal_audit
from settlements.oversight.audits.job import verify
from settlements.oversight.exports import as_party, export_for
from tests import worlds
from tests.auditing.forger import members_of
from tests.authority import FOR_STAMPS, ROOT, STRANGER, running, token
from tests.certificates import certified, pdfsig
from tests.web import Api, Portal

pytestmark = pytest.mark.django_db


@pytest.fixture(scope="module")
def world(module_database):
    """January's invoices for CZ and GR have their PDFs, and that for HU has none."""
    world = worlds.with_january()
    for party in ("CZ", "GR"):
        pdf_of(invoice(party).id)
    return world


@pytest.fixture
def authority(world):
    with running() as server:
        yield server


@pytest.fixture
def deaf_address():
    """A port that is ours, and on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{held.getsockname()[1]}"


def invoice(party="CZ"):
    return Document.objects.get(party=party)


def itc(*words):
    call_command(*words, stdout=(printed := StringIO()), stderr=StringIO())
    return printed.getvalue()


def record(payload):
    with writing("worker"):
        return append(f"document/{invoice('HU').id}", payload).seq


def verified_export(folder, authorities=(), party=None):
    (path := folder / "export.zip").write_bytes(b"".join(export_for(party and as_party(party))[1]))
    lines = []
    with open_export(path) as export:
        return of_export.verify(export, lines.append, authorities=authorities), "\n".join(lines)


def assert_fails(words, authority, folder):
    """In the ledger and in its export, with this one finding."""
    (finding,) = [e for check in new_seal_audit().checks().values() for e in check()]
    assert words in finding
    passed, report = verified_export(folder, [authority.root])
    assert (passed, report.count("FAILED"), finding in report) == (False, 1, True)


def test_one_round_stamps_all_and_leaves_nothing_more_to_stamp(authority):
    pdf, checkpoints = pdf_of(invoice().id), StoredCheckpoint.objects.count()
    assert (stamp_backlog().seals, stamp_backlog().checkpoints) == (2, checkpoints)
    assert (stamp_round(), has_work()) == ("", False)
    assert (pdf_of(invoice().id), StoredCheckpoint.objects.count()) == (pdf, checkpoints)
    signing.sign(Reason.DAILY)
    stamp_round()
    spans = CheckpointStamp.objects.order_by("id").values_list("first", "last")
    assert list(spans) == [(1, checkpoints), (checkpoints + 1, checkpoints + 1)]
    printed = itc("verify")
    assert "Checked 2 seals and 4 time stamps.\nDocuments with no PDF yet: 1." in printed
    assert "who made the time stamps" not in printed


def test_the_stamped_copy_is_offered_beside_the_original(world, authority, tmp_path):
    api, portal, path = Api(world, "CZ"), Portal(world, "CZ"), f"documents/{invoice().id}/pdf/"
    api.read(path, 404, stamped="true")
    assert "Stamped" not in portal.text("/years/2025/documents/")
    stamp_round()
    original, copy = (api.get(f"/api/v1/{path}", e).content for e in ({}, {"stamped": "true"}))
    assert copy == original + files.get(invoice().stamp_file)
    assert portal.get(portal.link("/years/2025/documents/", "Stamped")).content == copy
    assert [(e["sealed"], e["stamped"]) for e in api.read("documents/")["results"]] == [(1, 1)]
    Api(world, "GR").read(path, 404, stamped="true")
    itc("documents", tmp_path, "--party", "CZ")
    assert (tmp_path / f"{invoice().name}.stamped.pdf").read_bytes() == copy
    seal, stamp = pdfsig(copy, tmp_path).split("Signature #")[1:]
    assert "Signature is Valid" in seal
    assert "Field Name: Stamp" in stamp


def test_anyone_can_take_the_certificate(world):
    (named,) = Api().read("public/seals/")["results"]
    pem = Portal().get(Portal().link("/public/", named["name"])).content
    assert pem == sealing.current_sealer().pem == itc("seals", "--certificate").encode()
    assert named["fingerprint"] in Portal(world, "CZ").text("/proofs/")


def test_openssl_accepts_a_stamp_on_checkpoints_and_only_for_their_bytes(
    world, authority, tmp_path
):
    itc("seals", "--stamp")
    (listed,) = Api(world, "CZ").read("stamps/")["results"]
    members = members_of(Api(world, "CZ").get(f"/api/v1/stamps/{listed['id']}/").getvalue())
    (tmp_path / "stamp.tst").write_bytes(members["stamp.tst"])

    def openssl(content):
        (tmp_path / "data").write_bytes(content)
        words = ["ts", "-verify", "-token_in", "-in", "stamp.tst", "-data", "data", "-CAfile"]
        command = ["openssl", *words, authority.root]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout

    exported = members_of(b"".join(export_for(None)[1]))["checkpoints.jsonl"]
    lines = b"".join(exported.splitlines(keepends=True)[listed["first"] - 1 : listed["last"]])
    assert lines == members["checkpoints.jsonl"]
    assert (openssl(lines), openssl(exported)) == ("Verification: OK\n", "Verification: FAILED\n")


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("is down", "HTTP 503"),
        ("redirects", "HTTP 307"),
        ("hangs up", "ServerDisconnectedError"),
        ("trickles", "gave no answer"),
        ("refuses", "refuses: No credit"),
        ("sends a page", "no RFC 3161 time stamp"),
        ("sends too much", "too long"),
        ("replays", "answers another request"),
        ("stamps other bytes", "is for other bytes"),
        ("signs wrongly", "signature that is not valid"),
        ("is a stranger", "“Stranger”, an authority that is not trusted"),
        ("may not stamp", "not for time stamps"),
        ("has expired", "while its certificate was not valid"),
        ("is a day ahead", "its clock or this machine's is wrong"),
    ],
)
def test_a_faulty_authority_leaves_no_stamp_on_record(authority, fault, cause):
    events, authority.fault = Event.objects.count(), fault
    with patch.object(client, "TIMEOUT_S", 0.1 if fault == "trickles" else 60):
        assert cause in stamp_round()
        with patch.object(stamping, "_stamp_checkpoints"):
            assert cause in stamp_round()
    assert Event.objects.count() == events
    # It is not asked once for each document that waits.
    assert len(authority.asked) <= 3


def test_the_stamps_follow_a_long_outage_and_the_operator_sees_them_wait(
    world, authority, settings, deaf_address
):
    settings.ITC_TIMESTAMP_URL, start = f"http://me:sesame@{deaf_address}/", timezone.now()

    def later(**time):
        return patch.object(timezone, "now", return_value=start + timedelta(**time))

    for days in (0, 400):
        with later(days=days):
            assert (take_turn(), take_turn()) == (True, False)
            assert "cannot be reached" in stamp_round()
    for shown in (itc("status"), itc("seals"), Portal(world, "admin").text("/proofs/")):
        assert "Waiting for a time stamp: 2 seals and " in shown
        assert f"has failed since {start:%Y-%m-%d %H:%M} UTC. The authority cannot be" in shown
        assert "sesame" not in shown
    assert "has failed" not in Portal(world, "CZ").text("/proofs/")
    settings.ITC_TIMESTAMP_URL = authority.url.replace("//", "//me:sesame@")
    with later(days=400, minutes=4):
        assert not take_turn()
    with later(days=400, minutes=5):
        assert (take_turn(), stamp_round()) == (True, "")
    assert authority.asked[0]["Authorization"] == "Basic bWU6c2VzYW1l"
    backlog = Api(world, "admin").read("stamps/backlog/")
    assert (backlog["seals"], backlog["checkpoints"], backlog["failing_since"]) == (0, 0, None)


def test_a_damaged_pdf_keeps_no_other_from_its_stamp(authority):
    record(DocumentRendered(document=invoice().id, pdf_file=put(b"no PDF")))
    assert stamp_round().startswith(f"{invoice().name} cannot be stamped")
    assert (invoice().stamp_file, bool(invoice("GR").stamp_file)) == (None, True)


def test_what_two_workers_stamp_at_once_is_recorded_once(authority):
    def overtaken(actor):
        with patch.object(stamping, "writing", writing):
            stamp_round()
        return writing(actor)

    for step in ("_stamp_document", "_stamp_checkpoints"):
        with patch.object(stamping, "writing", overtaken), patch.object(stamping, step):
            stamp_round()
    assert Event.objects.filter(type__endswith=".stamped").count() == 3


def test_an_export_says_what_was_checked_and_what_was_not(authority, tmp_path):
    stamp_round()
    passed, report = verified_export(tmp_path, [authority.root])
    assert passed
    assert "Checked 2 seals and 3 time stamps." in report
    assert "Checkpoints with no stamp yet: 1." in report
    assert "whether any certificate was revoked" in report
    assert "who made the time stamps" not in report
    passed, report = verified_export(tmp_path, party="CZ")
    assert passed
    assert "Checked 1 seal and 2 time stamps." in report
    assert "Not checked: who made the time stamps" in report
    assert "run itc-ledger verify with --authority" in report


def test_a_verification_in_the_portal_counts_them_too(world, authority):
    stamp_round()
    api = Api(world, "auditor")
    verify(asked := api.write("verifications/", 202)["id"])
    assert "Checked 2 seals and 3 time stamps." in api.read(f"verifications/{asked}/")["remarks"]


def unsealed():
    pdf = pdf_of(invoice().id)
    return pdf[: pdf.index(b"%%EOF") + 6]


def sealed_by(holder):
    return pades.seal(unsealed(), Sealer(holder.key, holder.certificate), "")


def sealed_by_the_replaced():
    pdf = pdf_of(invoice().id)
    sealing.replace_certificate()
    return pdf


def with_the_wrong_key():
    return pades.seal(unsealed(), replace(sealing.current_sealer(), key=STRANGER.key), "")


def turned(pdf):
    """The PDF with an update appended that turns its page."""
    writer = pades.Appender(stream := BytesIO(pdf))
    page = writer.find_page_for_modification(0)[0]
    page.get_object()[NameObject("/Rotate")] = NumberObject(180)
    writer.mark_update(page)
    writer.write_in_place()
    return stream.getvalue()


@pytest.mark.parametrize(
    ("forged", "words"),
    [
        (lambda: pdf_of(invoice().id).replace(b"%PDF-1.7", b"%PDF-1.6"), "altered after it was"),
        (lambda: turned(pdf_of(invoice().id)), "altered after it was sealed"),
        (lambda: pdf_of(invoice().id)[:-400], "cannot be read"),
        (unsealed, "is missing"),
        (lambda: sealed_by(certified("Other")), "a certificate that the ledger does not name"),
        (lambda: sealed_by(certified("Old", days=(-9, -1))), "its certificate was not valid"),
        (sealed_by_the_replaced, "a certificate that had been replaced"),
        (with_the_wrong_key, "signature that is not valid"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_verify_fails_a_seal_that_does_not_hold(authority, tmp_path, forged, words):
    record(DocumentRendered(document=invoice("HU").id, pdf_file=put(forged())))
    assert_fails(words, authority, tmp_path)


def test_verify_fails_a_document_that_is_issued_as_if_it_were_older_than_seals(
    world, authority, tmp_path
):
    about = {"year": 2025, "party": "", "name": "x", "template": "report", "template_version": 3}
    with writing(world.admin):
        append("document/0", DocumentIssued(**about, data_file=put(b"{}")))
    assert_fails("is issued without a seal", authority, tmp_path)


def stamp_of(pdf, **options):
    """What an authority would append, with none of the checks on its answer."""

    class Unchecked(client.TimeStamper):
        async def async_timestamp(self, message_digest, md_algorithm):
            return token(**{"digest": message_digest} | options)

    stream = BytesIO(pdf)
    stamper = client.PdfTimeStamper(Unchecked(), "Stamp")
    stamper.timestamp_pdf(pades.Appender(stream), "sha256", in_place=True)
    return stream.getvalue()[len(pdf) :]


@pytest.mark.parametrize(
    ("forged", "words"),
    [
        (lambda pdf: stamp_of(pdf, digest=bytes(32)), "is for other bytes"),
        (lambda pdf: stamp_of(pdf) + b"% more\n", "is for other bytes"),
        (lambda pdf: stamp_of(pdf, key=STRANGER.key), "signature that is not valid"),
        (lambda pdf: stamp_of(pdf, by=STRANGER), "an authority that is not trusted"),
        (lambda pdf: stamp_of(pdf)[:-99], "cannot be read"),
        (lambda pdf: b"", "is missing"),
        (lambda pdf: (new := turned(pdf))[len(pdf) :] + stamp_of(new), "change to the document"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_verify_fails_a_stamp_on_a_seal_that_does_not_hold(authority, tmp_path, forged, words):
    record(DocumentStamped(document=invoice().id, stamp_file=put(forged(pdf_of(invoice().id)))))
    assert_fails(words, authority, tmp_path)


def stamp_checkpoints(at, *, last=2, said=None, **options):
    made = token(sha256(text_of_checkpoints(1, 2)).digest(), at=at, **options).dump()
    record(CheckpointsStamped(first=1, last=last, stamp_file=put(made), stamped_at=said or at))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"last": 3}, "is for other bytes"),
        ({"key": STRANGER.key}, "signature that is not valid"),
        ({"by": STRANGER}, "an authority that is not trusted"),
        ({"said": datetime(2020, 1, 1, tzinfo=UTC)}, "gives another time"),
    ],
)
def test_verify_fails_a_stamp_on_checkpoints_that_does_not_hold(
    authority, tmp_path, options, words
):
    stamp_checkpoints(timezone.now().replace(microsecond=0), **options)
    assert_fails(words, authority, tmp_path)


def test_a_stamp_outlives_the_certificate_of_its_authority(authority):
    expired = certified("Old", ROOT, days=(-900, -500), extensions=[FOR_STAMPS])
    stamp_checkpoints(timezone.now().replace(microsecond=0) - timedelta(days=600), by=expired)
    assert f"ok      {findings.STAMPS}" in itc("verify")
