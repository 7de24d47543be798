"""A time-stamping authority (RFC 3161) on loopback, with the faults that a real one can have."""

import hashlib
import threading
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from tempfile import TemporaryDirectory

from asn1crypto import cms, tsp
from asn1crypto import x509 as asn1
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.serialization import Encoding
from django.test import override_settings

from settlements.clearing.stamps.stamping import stamp_round
from tests.certificates import certified, issuer

FOR_STAMPS = x509.ExtendedKeyUsage([x509.ExtendedKeyUsageOID.TIME_STAMPING])
ROOT = issuer("Test Root (synthetic)")
CLOCK = certified("Test Clock", issuer("Test Intermediate", ROOT), extensions=[FOR_STAMPS])
STRANGER = certified("Stranger", issuer("Another Root"), extensions=[FOR_STAMPS])


def token(digest, *, nonce=1, by=CLOCK, key=None, at=None):
    chain = [
        asn1.Certificate.load(each.public_bytes(Encoding.DER))
        for each in (by.certificate, *by.issuers[:-1])
    ]
    sha256 = {"algorithm": "sha256"}
    claim = tsp.TSTInfo(
        {
            "version": "v1",
            "policy": "2.999.1",
            "message_imprint": {"hash_algorithm": sha256, "hashed_message": digest},
            "serial_number": x509.random_serial_number(),
            "gen_time": (at or datetime.now(UTC)).replace(microsecond=0),
            "nonce": nonce,
        }
    )
    values = {
        "content_type": "tst_info",
        "message_digest": hashlib.sha256(claim.dump()).digest(),
        "signing_certificate_v2": {"certs": [{"cert_hash": chain[0].sha256}]},
    }
    attributes = cms.CMSAttributes([{"type": k, "values": [v]} for k, v in values.items()])
    own = {"issuer": chain[0].issuer, "serial_number": chain[0].serial_number}
    signer = {
        "version": "v1",
        "sid": {"issuer_and_serial_number": own},
        "digest_algorithm": sha256,
        "signed_attrs": attributes,
        "signature_algorithm": {"algorithm": "sha256_ecdsa"},
        "signature": (key or by.key).sign(attributes.dump(), ec.ECDSA(SHA256())),
    }
    signed = {
        "version": "v3",
        "digest_algorithms": [sha256],
        "encap_content_info": {"content_type": "tst_info", "content": claim},
        "certificates": chain,
        "signer_infos": [signer],
    }
    return cms.ContentInfo({"content_type": "signed_data", "content": signed})


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        request = tsp.TimeStampReq.load(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.asked.append(self.headers)
        fault = self.server.fault
        if fault == "hangs up":
            return
        self.send_response({"is down": 503, "redirects": 307}.get(fault, 200))
        self.send_header("Location", "/")
        self.end_headers()
        while fault == "trickles" and self.server.fault == fault:
            self.wfile.write(b"0")
            self.server.stopping.wait(0.02)
        self.wfile.write(_answer(request, fault))

    def log_message(self, *arguments):
        pass


def _answer(request, fault):
    if fault == "refuses":
        status = tsp.PKIStatusInfo({"status": "rejection", "status_string": ["No credit"]}).dump()
        return b"\x30" + bytes([len(status)]) + status
    if fault in ("sends a page", "sends too much"):
        return b"<html>" * (1 if fault == "sends a page" else 10**5)
    wrong = {
        "replays": {"nonce": 7},
        "stamps other bytes": {"digest": bytes(32)},
        "signs wrongly": {"key": STRANGER.key},
        "is a stranger": {"by": STRANGER},
        "may not stamp": {"by": certified("Web server", ROOT)},
        "has expired": {"by": certified("Old", ROOT, days=(-9, -1), extensions=[FOR_STAMPS])},
        "is a day ahead": {"at": datetime.now(UTC) + timedelta(days=1)},
    }.get(fault, {})
    digest = request["message_imprint"]["hashed_message"].native
    made = token(**{"digest": digest, "nonce": request["nonce"].native} | wrong)
    return tsp.TimeStampResp({"status": {"status": "granted"}, "time_stamp_token": made}).dump()


class Authority(ThreadingHTTPServer):
    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.fault, self.asked, self.stopping = None, [], threading.Event()
        self.url, self.root = f"http://127.0.0.1:{self.server_port}/", Path(folder, "root.pem")
        self.root.write_bytes(ROOT.pem)
        self.settings = {"ITC_TIMESTAMP_URL": self.url, "ITC_TIMESTAMP_CERTIFICATES": self.root}

    def handle_error(self, request, address):
        """A client that has given up closes its connection."""


@contextmanager
def running():
    """Start an authority, and set this process to use it."""
    with TemporaryDirectory() as folder, Authority(folder) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            with override_settings(**server.settings):
                yield server
        finally:
            server.fault = None
            server.shutdown()


def stamp_all():
    with running():
        assert stamp_round() == ""
