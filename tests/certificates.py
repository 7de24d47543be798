"""Synthetic certificates, and what Poppler's `pdfsig` makes of a sealed PDF."""

import subprocess
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, PrivateFormat, pkcs12


def _locked_by(password):
    if password:
        return serialization.BestAvailableEncryption(password.encode())
    return serialization.NoEncryption()


@dataclass
class Holder:
    key: object
    certificate: x509.Certificate
    issuers: list

    @property
    def pem(self):
        return b"".join(e.public_bytes(Encoding.PEM) for e in (self.certificate, *self.issuers))

    def key_pem(self, password=""):
        return self.key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, _locked_by(password))

    def p12(self, password=""):
        parts = self.key, self.certificate, self.issuers
        return pkcs12.serialize_key_and_certificates(b"seal", *parts, _locked_by(password))


def certified(name, by=None, *, key=None, days=(-1, 400), extensions=()):
    """`by` issues it, or else it signs itself. `days` bound its validity, counted from now."""
    key, now = key or ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    builder = x509.CertificateBuilder(
        by.certificate.subject if by else subject,
        subject,
        key.public_key(),
        x509.random_serial_number(),
        *(now + timedelta(days=each) for each in days),
    )
    for extension in extensions:
        builder = builder.add_extension(extension, critical=True)
    certificate = builder.sign(by.key if by else key, hashes.SHA256())
    return Holder(key, certificate, [by.certificate, *by.issuers] if by else [])


def issuer(name, by=None):
    may_issue = x509.BasicConstraints(ca=True, path_length=None)
    return certified(name, by, days=(-4000, 4000), extensions=[may_issue])


def pdfsig(pdf, folder, trusting=None):
    """No certificate here names a server, so nothing is fetched."""
    (path := folder / "checked.pdf").write_bytes(pdf)
    if trusting:
        subprocess.run(["certutil", "-N", "-d", folder, "--empty-password"], check=True)
        add = ["certutil", "-A", "-a", "-d", folder, "-n", "seal", "-t", ",C,"]
        subprocess.run(add, input=trusting, check=True)
    command = ["pdfsig", *(["-nssdir", folder] if trusting else ["-nocert"]), path]
    return subprocess.run(command, capture_output=True, text=True, timeout=60).stdout
