"""Sealing a PDF. The seal is appended, so every byte of the PDF stays as it was typeset."""

from io import BytesIO

from asn1crypto import x509 as asn1
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.serialization import Encoding
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign.fields import SigSeedSubFilter
from pyhanko.sign.signers import PdfSignatureMetadata, PdfSigner, Signer
from pyhanko_certvalidator.registry import SimpleCertificateStore

from auditing.seals.certificates import Sealer

# Room for the signature and its attributes, beside the certificates.
_SIGNATURE_BYTES = 2048


class Appender(IncrementalPdfFileWriter):
    def _update_meta(self) -> None:
        """Leave the metadata alone. pyHanko would rewrite it, and PDF/A prescribes its form."""


def as_asn1(certificate: x509.Certificate) -> asn1.Certificate:
    return asn1.Certificate.load(certificate.public_bytes(Encoding.DER))


class _LoadedKey(Signer):
    """pyHanko's own signer loads and checks the key anew for each signature."""

    def __init__(self, sealer: Sealer) -> None:
        issuers = SimpleCertificateStore()  # type: ignore[no-untyped-call]
        issuers.register_multiple(map(as_asn1, sealer.issuers))
        super().__init__(signing_cert=as_asn1(sealer.certificate), cert_registry=issuers)
        self._key = sealer.key

    async def async_sign_raw(
        self, data: bytes, digest_algorithm: str, dry_run: bool = False
    ) -> bytes:
        if isinstance(self._key, rsa.RSAPrivateKey):
            return self._key.sign(data, padding.PKCS1v15(), SHA256())
        return self._key.sign(data, ec.ECDSA(SHA256()))


def seal(pdf: bytes, sealer: Sealer, reason: str) -> bytes:
    """Append an invisible PAdES signature, of the baseline level B-B."""
    about = PdfSignatureMetadata(
        field_name="Seal", md_algorithm="sha256", reason=reason, subfilter=SigSeedSubFilter.PADES
    )
    # In the PDF, each byte is two hex digits.
    room = 2 * (len(sealer.pem) + _SIGNATURE_BYTES)
    signer, sealed = PdfSigner(about, _LoadedKey(sealer)), BytesIO(pdf)
    signer.sign_pdf(Appender(sealed), bytes_reserved=room, in_place=True)
    return sealed.getvalue()
