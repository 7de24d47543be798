"""Sealing documents, and the certificate that does it."""

import json
import re
import subprocess
from dataclasses import replace
from datetime import timedelta
from io import BytesIO
from pathlib import Path
from unittest.mock import patch

import pytest
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ed25519, rsa
from cryptography.hazmat.primitives.serialization import Encoding
from django.core.management import call_command
from django.urls import reverse
from django.utils import timezone
from pypdf import PdfReader

from auditing import files, signing
from auditing.errors import SealError
from auditing.models import Event
from auditing.seals.certificates import Sealer
from settlements.clearing.accounts.models import Invoice
from settlements.clearing.documents import issuing, rendering, sealing
from settlements.clearing.documents.models import Document, SealCertificate
from settlements.clearing.documents.rendering import pdf_of, render_pdf
from settlements.clearing.documents.sealing import current_sealer, replace_certificate
from tests import worlds
from tests.certificates import certified, issuer, pdfsig
from tests.web import Api, Portal

pytestmark = pytest.mark.django_db

VALID = "Signature Validation: Signature is Valid."
FUND = certified("Test Fund (synthetic)", issuer("Intermediate", issuer("Root")))


@pytest.fixture(scope="module")
def world(module_database):
    """January was invoiced by a release that had no seals, and February by this one."""
    world, issued = worlds.authorised(), issuing.DocumentIssued
    with patch.object(issuing, "DocumentIssued", lambda **e: replace(issued(**e), sealed=False)):
        world.months([1])
    return world.months([2])


@pytest.fixture
def operators(settings, tmp_path):
    def set_file(content, password="", key=None):
        settings.ITC_SEAL_FILE, settings.ITC_SEAL_PASSWORD = tmp_path / "seal", password
        settings.ITC_SEAL_FILE.write_bytes(content)
        if key:
            settings.ITC_SEAL_KEY_FILE = tmp_path / "key"
            settings.ITC_SEAL_KEY_FILE.write_bytes(key)

    return set_file


def invoice(party="CZ", month=2):
    return Document.objects.get(name__startswith=f"{party}_2025-{month:02}")


def named():
    return list(SealCertificate.objects.order_by("id"))


def test_pdfsig_accepts_a_new_invoice_and_sees_a_change_and_an_addition(world, tmp_path):
    pdf = pdf_of(invoice().id)
    report = pdfsig(pdf, tmp_path)
    for words in (VALID, "ETSI.CAdES.detached", "Total document signed", named()[0].name):
        assert words in report
    assert "Digest Mismatch" in pdfsig(pdf.replace(b"%PDF-1.7", b"%PDF-1.6"), tmp_path)
    assert "Not total document signed" in pdfsig(pdf + b"% more\n", tmp_path)


def test_a_reader_can_trust_the_ledgers_certificate_but_no_name_that_it_vouches_for(
    world, tmp_path
):
    pdf, own = pdf_of(invoice().id), current_sealer()
    assert "Certificate is Trusted" in pdfsig(pdf, tmp_path, trusting=own.pem)
    bank = certified("A bank", own)
    forged = sealing.sealed(render_pdf(invoice()), Sealer(bank.key, bank.certificate))
    (other := tmp_path / "other").mkdir()
    report = pdfsig(forged, other, trusting=own.pem)
    assert (VALID in report, "Certificate is Trusted" in report) == (True, False)


def test_the_seal_is_invisible_and_its_certificate_is_named_once_and_before_it(world):
    pdf, plain = pdf_of(invoice().id), render_pdf(invoice())
    assert pdf.startswith(plain)
    after, before = PdfReader(BytesIO(pdf)), PdfReader(BytesIO(plain))
    assert after.root_object["/AcroForm"]["/Fields"][0]["/Rect"] == [0, 0, 0, 0]
    assert after.metadata == before.metadata
    pdf_of(invoice("GR").id)
    last = Event.objects.order_by("-seq").values_list("type", flat=True)[:3]
    assert list(last) == ["document.rendered", "document.rendered", "seal.named"]


def test_a_document_of_an_earlier_release_is_rendered_without_a_seal(world):
    assert pdf_of(invoice(month=1).id) == render_pdf(invoice(month=1))
    assert not named()


def test_a_demos_certificate_and_seals_are_marked_as_synthetic(world):
    with patch.object(sealing, "is_demo", return_value=True):
        seal = PdfReader(BytesIO(pdf_of(invoice().id))).get_fields()["Seal"]["/V"]
    assert "synthetic" in seal["/Reason"]
    assert "(synthetic)" in named()[0].name


def test_a_statement_of_account_is_sealed(world, tmp_path):
    pdf = Api(world, "CZ").get("/api/v1/parties/CZ/account/pdf/").content
    assert VALID in pdfsig(pdf, tmp_path)


def test_of_two_processes_on_first_use_the_second_takes_the_certificate_of_the_first(world):
    writing, first = sealing.writing, []

    def overtaken(actor):
        with patch.object(sealing, "writing", writing):
            first.append(current_sealer())
        return writing(actor)

    with patch.object(sealing, "writing", overtaken):
        assert current_sealer().certificate == first[0].certificate
    assert len(named()) == 1


def test_the_ledgers_certificate_is_replaced_before_it_expires_and_all_are_told(world):
    first = current_sealer()
    assert "seal.named" not in json.dumps(Api(world, "CZ").read("me/notices/"))
    with patch.object(timezone, "now", return_value=timezone.now() + timedelta(days=9 * 366)):
        second = current_sealer()
    assert second.certificate.public_key() != first.certificate.public_key()
    assert [each.replaces for each in named()] == [None, first.fingerprint]
    assert second.fingerprint in Api(world, "CZ").read("me/notices/")["results"][0]["sentence"]


def test_the_ledgers_certificate_goes_with_the_signing_key(world, settings, tmp_path):
    first, original = current_sealer(), settings.ITC_SIGNING_KEY_FILE.read_bytes()
    settings.ITC_SIGNING_KEY_FILE = tmp_path / "on another machine"
    settings.ITC_SIGNING_KEY_FILE.write_bytes(original)
    assert current_sealer().certificate == first.certificate
    signing.rotate()
    assert current_sealer().certificate != first.certificate
    settings.ITC_SIGNING_KEY_FILE.write_bytes(original)
    with pytest.raises(signing.SigningError, match="was retired"):
        current_sealer()
    assert len(named()) == 2


def test_rotating_the_key_replaces_the_ledgers_certificate_at_once(world, settings, tmp_path):
    first, original = current_sealer(), settings.ITC_SIGNING_KEY_FILE.read_bytes()
    settings.ITC_SIGNING_KEY_FILE = tmp_path / "signing-key"
    settings.ITC_SIGNING_KEY_FILE.write_bytes(original)
    call_command("keys", "--rotate")
    assert [each.fingerprint == first.fingerprint for each in named()] == [True, False]


def test_a_pdf_whose_certificate_is_replaced_meanwhile_is_sealed_by_the_new_one(world, tmp_path):
    def slowly(pdf, sealer):
        if len(named()) == 1:
            replace_certificate()
        return sealing.sealed(pdf, sealer)

    with patch.object(rendering, "sealed", slowly):
        assert named() == []
        report = pdfsig(pdf_of(invoice().id), tmp_path)
    assert named()[1].name in report


def test_an_operators_rsa_certificate_seals_and_is_named_with_its_chain(world, operators, tmp_path):
    key = rsa.generate_private_key(65537, 2048)
    fund = certified("Test Fund (synthetic)", issuer("Intermediate", issuer("Root")), key=key)
    operators(fund.p12("sésame"), "sésame")
    report = pdfsig(pdf_of(invoice().id), tmp_path)
    assert VALID in report
    assert "Common Name: Test Fund (synthetic)" in report
    assert files.get(named()[0].certificate_file) == fund.pem


@pytest.mark.parametrize(
    "given",
    [
        (FUND.p12(),),
        (FUND.key_pem() + FUND.pem,),
        (FUND.issuers[0].public_bytes(Encoding.PEM) + FUND.pem + FUND.key_pem("x"), "x"),
        (b"\xef\xbb\xbf" + FUND.pem.replace(b"\n", b"\r\n"), "x", FUND.key_pem("x")),
        (FUND.certificate.public_bytes(Encoding.DER), "", FUND.key_pem()),
    ],
    ids=["PKCS#12", "key first", "issuer first", "from Windows, key apart", "DER"],
)
def test_an_operators_certificate_is_read_in_its_usual_forms(world, operators, given):
    operators(*given)
    assert current_sealer().certificate == FUND.certificate


def _unfit(**options):
    holder = certified("Unfit", issuer("Root"), **options)
    return (holder.pem + holder.key_pem(),)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ((FUND.p12("right"), "wrong"), "password is wrong or missing"),
        ((FUND.pem + FUND.key_pem("right"),), "password is wrong or missing"),
        ((b"",), "neither in PKCS#12 nor in PEM"),
        ((FUND.pem,), "there is no private key"),
        ((FUND.key_pem(),), "has no certificate"),
        ((FUND.pem + certified("Other").key_pem(),), "belongs to none of its certificates"),
        (_unfit(days=(-9, -1)), "expired at"),
        (_unfit(days=(1, 9)), "is not valid before"),
        (_unfit(key=ed25519.Ed25519PrivateKey.generate()), "neither RSA nor ECDSA"),
        (_unfit(key=rsa.generate_private_key(65537, 1024)), "has 1024 bits"),
        (_unfit(extensions=[x509.KeyUsage(False, False, True, *[False] * 6)]), "key usage"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_an_unfit_certificate_is_refused_and_nothing_takes_its_place(
    world, operators, given, cause
):
    operators(*given)
    for step in (sealing.prepare_to_seal, current_sealer):
        with pytest.raises(SealError, match=f"^ITC_SEAL_FILE: .*seal cannot seal: .*{cause}"):
            step()
    assert not named()


def test_a_machine_without_the_operators_certificate_makes_no_pdf(world, operators, settings):
    operators(FUND.p12())
    sealing.prepare_to_seal()
    settings.ITC_SEAL_FILE = None
    with pytest.raises(SealError, match="ITC_SEAL_FILE is not set"):
        sealing.prepare_to_seal()
    refused = Api(world, "CZ").get(f"/api/v1/documents/{invoice().id}/pdf/")
    assert (refused.status_code, invoice().pdf_file) == (503, None)
    assert "certificate for seals cannot be used" in refused.text
    assert "ITC_SEAL_FILE" not in refused.text
    replace_certificate()
    assert current_sealer().fingerprint == named()[1].fingerprint


def test_an_operator_is_warned_of_expiry_and_a_monitor_learns_of_it(world, operators, client):
    for days, is_warned in ((31, False), (29, True)):
        operators(certified("Fund", days=(-1, days)).p12())
        sealing.prepare_to_seal()
        assert ("Warning: renew it" in sealing.summary()) == is_warned
    operators(certified("Fund", days=(-9, -1)).p12())
    statuses = [client.get(f"/healthz{each}").json()["status"] for each in ("", "?check=web")]
    assert statuses == ["no seal", "ok"]


def test_a_replaced_certificate_comes_back_only_when_the_operator_says_so(world, operators):
    for holder in (FUND, certified("Renewed")):
        operators(holder.p12())
        current_sealer()
    operators(FUND.p12())
    with pytest.raises(SealError, match=r"was replaced\. Since event \d+, “Renewed” seals"):
        current_sealer()
    replace_certificate()
    replace_certificate()
    assert (current_sealer().certificate, len(named())) == (FUND.certificate, 3)


@pytest.mark.parametrize("issuers", [None, FUND.issuers, FUND.issuers[::-1]])
def test_the_manuals_lines_trust_the_certificate_that_an_invoices_page_leads_to(
    world, operators, tmp_path, issuers
):
    if issuers:
        operators(replace(FUND, issuers=issuers).p12())
    (tmp_path / "invoice.pdf").write_bytes(pdf_of(invoice().id))
    portal = Portal(world, "CZ")
    january, february = (
        reverse("statement", args=[each.id])
        for each in Invoice.objects.filter(party="CZ").order_by("id")
    )
    assert "sealed" not in portal.text(january)
    public = portal.link(february, "Get the certificate").split("#")[0]
    download = Portal().get(Portal().link(public, named()[0].name))
    name = f"seal_{named()[0].fingerprint[:16]}.crt"
    assert name in download["Content-Disposition"]
    (tmp_path / name).write_bytes(download.content)
    manual = (Path(__file__).parents[3] / "docs/seals.md").read_text()
    lines = re.search(r"```sh\n(.*?)```", manual, re.DOTALL)[1]
    done = subprocess.run(["sh", "-ec", lines], cwd=tmp_path, capture_output=True, text=True)
    for words in (VALID, "Total document signed", "Certificate is Trusted"):
        assert words in done.stdout, done.stderr
