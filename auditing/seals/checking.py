"""Checking seals and time stamps. Nothing is fetched, so no revocation is seen."""

import asyncio
import hashlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from io import BytesIO

from asn1crypto import cms
from asn1crypto import x509 as asn1
from cryptography import x509
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.diff_analysis import DEFAULT_DIFF_POLICY, DiffResult, ModificationLevel
from pyhanko.sign.general import extract_certificate_info, extract_signer_info
from pyhanko.sign.validation import EmbeddedPdfSignature, SignatureCoverageLevel
from pyhanko.sign.validation.generic_cms import validate_sig_integrity
from pyhanko_certvalidator import CertificateValidator, ValidationContext
from pyhanko_certvalidator.errors import PathError, ValidationError

from auditing.errors import ProofError
from auditing.seals.pades import as_asn1

_STRONG_DIGESTS = ("sha256", "sha384", "sha512")


class TrustedAuthorities:
    """The certificates to which the certificate of a time-stamping authority must lead."""

    def __init__(self, certificates: Sequence[x509.Certificate]) -> None:
        self._roots = [*map(as_asn1, certificates)]
        self._paths: dict[bytes, list[asn1.Certificate]] = {}

    def check(self, own: asn1.Certificate, others: list[asn1.Certificate], at: datetime) -> None:
        """Judge by the stamp's own time, so that it outlives its authority's certificate."""
        known = self._paths.get(own.sha256)
        if known and all(_is_valid(each, at) for each in known):
            return
        context = ValidationContext(trust_roots=self._roots, moment=at, allow_fetching=False)
        try:
            path = asyncio.run(CertificateValidator(own, others, context).async_validate_path())
        except (PathError, ValidationError) as error:
            name = own.subject.native.get("common_name") or own.subject.human_friendly
            raise ProofError(f"is by “{name}”, an authority that is not trusted") from error
        self._paths[own.sha256] = list(path.iter_certs(include_root=False)) or [own]


def check_seal(pdf: bytes) -> str:
    """Check that one seal covers the whole PDF, and return its certificate's fingerprint."""
    with _reading():
        signatures = PdfFileReader(BytesIO(pdf)).embedded_signatures
        if not signatures:
            raise ProofError("is missing")
        seal = signatures[0]
        if seal.sig_object.get("/SubFilter") != "/ETSI.CAdES.detached":
            raise ProofError("is not a PAdES signature")
        is_intact, is_genuine = validate_sig_integrity(
            seal.signer_info, seal.signer_cert, "data", seal.compute_digest()
        )
        if not is_genuine:
            raise ProofError("has a signature that is not valid")
        if not (is_intact and _covers_all(seal)):
            raise ProofError("is broken: the PDF was altered after it was sealed")
        sealed_at = seal.self_reported_timestamp
        if not (sealed_at and _is_valid(seal.signer_cert, sealed_at)):
            raise ProofError("was made while its certificate was not valid")
        return hashlib.sha256(seal.signer_cert.dump()).hexdigest()


def check_pdf_stamp(pdf: bytes, appended: bytes, trusted: TrustedAuthorities | None) -> datetime:
    """Check that the appended bytes stamp a sealed PDF and change nothing else. Gives the time."""
    with _reading():
        reader = PdfFileReader(BytesIO(pdf + appended))
        if not reader.embedded_timestamp_signatures:
            raise ProofError("is missing from the bytes that are appended")
        stamp = reader.embedded_timestamp_signatures[-1]
        if not _covers_all(stamp):
            raise ProofError("is for other bytes")
        at = _check_signed_time(stamp.signed_data, stamp.compute_digest, trusted)
        # An authority stamps any digest, also that of an update which replaces a page.
        sealed_revision = reader.embedded_signatures[0].signed_revision
        changes = DEFAULT_DIFF_POLICY.review_file(reader, sealed_revision)
        if not isinstance(changes, DiffResult) or (
            changes.modification_level > ModificationLevel.LTA_UPDATES
        ):
            raise ProofError("comes with a change to the document")
        return at


def check_token(token: bytes, content: bytes, trusted: TrustedAuthorities | None) -> datetime:
    """Check that an RFC 3161 token stamps this content, and return its time."""
    with _reading():
        signed = cms.ContentInfo.load(token)["content"]
        return _check_signed_time(signed, lambda by: hashlib.new(by, content).digest(), trusted)


def _check_signed_time(
    signed: cms.SignedData, digest_by: Callable[[str], bytes], trusted: TrustedAuthorities | None
) -> datetime:
    signer, certificates = extract_signer_info(signed), extract_certificate_info(signed)
    own, claim = certificates.signer_cert, signed["encap_content_info"]["content"]
    algorithm = signer["digest_algorithm"]["algorithm"].native
    digest = hashlib.new(algorithm, bytes(claim)).digest()
    if not all(validate_sig_integrity(signer, own, "tst_info", digest)):
        raise ProofError("has a signature that is not valid")
    imprint = claim.parsed["message_imprint"]
    imprinted_by = imprint["hash_algorithm"]["algorithm"].native
    if not {algorithm, imprinted_by} <= {*_STRONG_DIGESTS}:
        raise ProofError("uses another digest than SHA-256, SHA-384 or SHA-512")
    if imprint["hashed_message"].native != digest_by(imprinted_by):
        raise ProofError("is for other bytes")
    at: datetime = claim.parsed["gen_time"].native
    purposes = own.extended_key_usage_value
    if not (purposes and "time_stamping" in purposes.native):
        raise ProofError("is by a certificate that is not for time stamps")
    if not _is_valid(own, at):
        raise ProofError("was made while its certificate was not valid")
    if trusted:
        trusted.check(own, certificates.other_certs, at)
    return at


def _covers_all(signature: EmbeddedPdfSignature) -> bool:
    return signature.evaluate_signature_coverage() == SignatureCoverageLevel.ENTIRE_FILE


def _is_valid(certificate: asn1.Certificate, at: datetime) -> bool:
    return bool(certificate.not_valid_before <= at <= certificate.not_valid_after)


@contextmanager
def _reading() -> Iterator[None]:
    """The parsers of PDF and ASN.1 raise errors of many kinds on damaged bytes."""
    try:
        yield
    except ProofError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())
        raise ProofError(f"cannot be read: {cause:.200}".rstrip(".: ")) from error
