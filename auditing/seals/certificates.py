"""The certificates and keys that seal: an operator's from files, or one that is made here."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.asymmetric.types import PrivateKeyTypes
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from cryptography.hazmat.primitives.serialization import pkcs12

from auditing.errors import SealError, UnreadableError

LIFE = timedelta(days=3653)
MIN_RSA_BITS = 2048
# Another machine's clock may be behind that of the one which makes a certificate.
_CLOCK_MARGIN = timedelta(hours=1)
_ORDER_OF_P256 = 0xFFFFFFFF00000000FFFFFFFFFFFFFFFFBCE6FAADA7179E84F3B9CAC2FC632551
_PEM = b"-----BEGIN "


@dataclass(frozen=True)
class Sealer:
    """A private key with its certificate, and the certificates of that one's issuers."""

    key: rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey
    certificate: x509.Certificate
    issuers: tuple[x509.Certificate, ...] = ()

    @property
    def fingerprint(self) -> str:
        return fingerprint_of(self.certificate)

    @property
    def pem(self) -> bytes:
        """The certificates alone, which are public."""
        chain = (self.certificate, *self.issuers)
        return b"".join(each.public_bytes(serialization.Encoding.PEM) for each in chain)


def fingerprint_of(certificate: x509.Certificate) -> str:
    return certificate.fingerprint(hashes.SHA256()).hex()


def fingerprint_in(pem: bytes) -> str:
    """The fingerprint of the first certificate."""
    return fingerprint_of(x509.load_pem_x509_certificate(pem))


def name_of(certificate: x509.Certificate) -> str:
    common = certificate.subject.get_attributes_for_oid(x509.NameOID.COMMON_NAME)
    return str(common[0].value) if common else certificate.subject.rfc4514_string()


def new_sealer(signing_key: Ed25519PrivateKey, title: str) -> Sealer:
    """Make a self-signed certificate, whose key `derived_sealer` finds again."""
    serial, now = x509.random_serial_number(), datetime.now(UTC)
    key = _derived_key(signing_key, serial)
    # Readers' trust stores confuse two certificates of one name.
    common_name = f"{title} {serial % 2**32:08x}"
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, common_name)])
    usage = x509.KeyUsage(
        digital_signature=True,
        content_commitment=True,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        key_cert_sign=True,
        crl_sign=False,
        encipher_only=False,
        decipher_only=False,
    )
    # Some readers can trust only an issuer. So it is one, but can vouch for no other name.
    only_itself = [x509.DirectoryName(name), x509.DNSName("invalid"), x509.RFC822Name("invalid")]
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), serial)
        .not_valid_before(now - _CLOCK_MARGIN)
        .not_valid_after(now + LIFE)
        .add_extension(x509.BasicConstraints(ca=True, path_length=0), critical=True)
        .add_extension(x509.NameConstraints(only_itself, None), critical=True)
        .add_extension(usage, critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .sign(key, hashes.SHA256())
    )
    return Sealer(key, certificate)


def derived_sealer(signing_key: Ed25519PrivateKey, pem: bytes) -> Sealer | None:
    """Find the key of a certificate from `new_sealer`. None if another signing key made it."""
    certificate = x509.load_pem_x509_certificate(pem)
    key = _derived_key(signing_key, certificate.serial_number)
    return Sealer(key, certificate) if key.public_key() == certificate.public_key() else None


def _derived_key(signing_key: Ed25519PrivateKey, serial: int) -> ec.EllipticCurvePrivateKey:
    """Derive a P-256 key, since few PDF readers know Ed25519.

    So there is no further secret to copy to each machine, to back up or to lose. The 128 bits
    beyond the curve's size keep the remainder unbiased.
    """
    derivation = HKDF(hashes.SHA256(), 48, salt=serial.to_bytes(20), info=b"itc-ledger seal key")
    number = int.from_bytes(derivation.derive(signing_key.private_bytes_raw()))
    return ec.derive_private_key(number % (_ORDER_OF_P256 - 1) + 1, ec.SECP256R1())


def read_sealer(path: Path, key_path: Path | None, password: str) -> Sealer:
    """Read PKCS#12 or PEM. The files are read each time, so that a renewal needs no restart."""
    try:
        content = path.read_bytes()
        sealer = _parsed(content, key_path.read_bytes() if key_path else content, password)
        _check_fit(sealer.certificate)
    except OSError as error:
        raise SealError(f"{error.filename} cannot be read: {error.strerror}.") from error
    except (ValueError, UnsupportedAlgorithm) as error:
        raise SealError(f"{path} cannot seal: {error}.") from error
    return sealer


@lru_cache(maxsize=1)
def _parsed(content: bytes, key_content: bytes, password: str) -> Sealer:
    """It is cached, since checking an RSA key takes longer than a seal does."""
    if _PEM in key_content:
        key, certificates = _pem_key(key_content, password), _certificates_in(content)
    else:
        try:
            found, own, others = pkcs12.load_key_and_certificates(key_content, password.encode())
        except ValueError:
            raise ValueError(
                "the password is wrong or missing, or the key is neither in PKCS#12 nor in PEM"
            ) from None
        if found is None:
            raise ValueError("it has no private key")
        key, certificates = found, [*filter(None, [own]), *others]
    if not isinstance(key, rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey):
        raise ValueError("its key is neither RSA nor ECDSA, and PDF readers know no other")
    if isinstance(key, rsa.RSAPrivateKey) and key.key_size < MIN_RSA_BITS:
        raise ValueError(f"its RSA key has {key.key_size} bits, and needs {MIN_RSA_BITS} or more")
    matching = [each for each in certificates if each.public_key() == key.public_key()]
    if not matching:
        raise ValueError("the private key belongs to none of its certificates")
    newest = max(matching, key=lambda each: each.not_valid_after_utc)
    return Sealer(key, newest, tuple(each for each in certificates if each not in matching))


def _pem_key(content: bytes, password: str) -> PrivateKeyTypes:
    if b"PRIVATE KEY-----" not in content:
        raise ValueError("there is no private key. Add it to the file, or name the key's own file")
    secret = password.encode() if b"ENCRYPTED" in content else None
    try:
        return serialization.load_pem_private_key(content, secret)
    except (ValueError, TypeError):
        raise ValueError("the password is wrong or missing, or the key is damaged") from None


def _certificates_in(content: bytes) -> list[x509.Certificate]:
    try:
        if _PEM in content:
            return x509.load_pem_x509_certificates(content)
        return [x509.load_der_x509_certificate(content)]
    except ValueError:
        raise ValueError("it has no certificate in PEM or DER, or a damaged one") from None


def _check_fit(certificate: x509.Certificate) -> None:
    first, last = certificate.not_valid_before_utc, certificate.not_valid_after_utc
    if datetime.now(UTC) > last:
        raise ValueError(f"its certificate expired at {last:%Y-%m-%d %H:%M} UTC. Renew it")
    if datetime.now(UTC) < first:
        raise ValueError(f"its certificate is not valid before {first:%Y-%m-%d %H:%M} UTC")
    for usage in (e.value for e in certificate.extensions if isinstance(e.value, x509.KeyUsage)):
        if not (usage.digital_signature or usage.content_commitment):
            raise ValueError("its certificate's key usage does not allow signatures")


def read_certificates(path: Path) -> list[x509.Certificate]:
    """Read a file of certificates to trust."""
    try:
        return _certificates_in(path.read_bytes())
    except OSError as error:
        raise UnreadableError(f"{path} cannot be read: {error.strerror}.") from error
    except ValueError as error:
        raise UnreadableError(f"{path}: {error}.") from error
