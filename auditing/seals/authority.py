"""Asking a time-stamping authority over HTTP (RFC 3161). Each answer is checked first."""

import asyncio
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from hashlib import sha256
from io import BytesIO
from typing import ClassVar

import aiohttp
from asn1crypto import cms, core, tsp
from cryptography import x509
from pyhanko.sign.signers import PdfTimeStamper
from pyhanko.sign.timestamps import TimeStamper

from auditing.errors import AuthorityError, ProofError
from auditing.seals.checking import TrustedAuthorities, check_pdf_stamp, check_token
from auditing.seals.pades import Appender

# For a whole request, however slowly its answer trickles in.
TIMEOUT_S = 20.0
MAX_ANSWER_BYTES = 2**18
MAX_CLOCK_GAP = timedelta(hours=1)


class _Answer(core.Sequence):  # type: ignore[misc]
    """asn1crypto's own class requires the token, which a refusal does not have."""

    _fields: ClassVar = [
        ("status", tsp.PKIStatusInfo),
        ("token", cms.ContentInfo, {"optional": True}),
    ]


class StampingAuthority(TimeStamper):
    def __init__(self, url: str, trusted: Sequence[x509.Certificate]) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self._url, self._trusted = url, TrustedAuthorities(trusted)

    def stamp(self, content: bytes) -> tuple[bytes, datetime]:
        """Give a token for the content, and its time."""
        token = asyncio.run(self.async_timestamp(sha256(content).digest(), "sha256")).dump()
        with _judging():
            return token, _timely(check_token(token, content, self._trusted))

    def stamp_pdf(self, pdf: bytes) -> bytes:
        """Give the bytes that add a PAdES document time-stamp when they are appended to the PDF."""
        stamped = BytesIO(pdf)
        PdfTimeStamper(self, "Stamp").timestamp_pdf(Appender(stamped), "sha256", in_place=True)
        appended = stamped.getvalue()[len(pdf) :]
        with _judging():
            _timely(check_pdf_stamp(pdf, appended, self._trusted))
        return appended

    async def async_timestamp(self, message_digest: bytes, md_algorithm: str) -> cms.ContentInfo:
        _, request = self.request_cms(message_digest, md_algorithm)  # type: ignore[no-untyped-call]
        body = await self._post(request.dump())
        try:
            answer = _Answer.load(body)
            status = answer["status"].native
            if status["status"] not in ("granted", "granted_with_mods"):
                causes = [*(status["status_string"] or ()), *sorted(status["fail_info"] or ())]
                raise AuthorityError(f"The authority refuses: {'; '.join(causes) or 'no cause'}.")
            claim = answer["token"]["content"]["encap_content_info"]["content"].parsed
            if claim["nonce"].native != request["nonce"].native:
                raise AuthorityError("The authority's stamp answers another request.")
        except (ValueError, TypeError, LookupError, AttributeError) as error:
            raise AuthorityError("The authority's answer is no RFC 3161 time stamp.") from error
        return answer["token"]

    async def _post(self, request: bytes) -> bytes:
        """No message names the address, which can hold a password."""
        headers, body = {"Content-Type": "application/timestamp-query"}, b""
        try:
            async with (
                asyncio.timeout(TIMEOUT_S),
                aiohttp.ClientSession(headers=headers, trust_env=True) as session,
                session.post(self._url, data=request, allow_redirects=False) as response,
            ):
                if response.status != 200:
                    raise AuthorityError(f"The authority answers with HTTP {response.status}.")
                async for chunk in response.content.iter_any():
                    if len(body := body + chunk) > MAX_ANSWER_BYTES:
                        raise AuthorityError("The authority's answer is too long for a stamp.")
        except TimeoutError:
            raise AuthorityError(f"The authority gave no answer in {TIMEOUT_S:g} s.") from None
        except aiohttp.ClientConnectorError as error:
            raise AuthorityError(f"The authority cannot be reached: {error.os_error}.") from None
        except (aiohttp.ClientError, OSError, ValueError) as error:
            raise AuthorityError(f"Asking the authority failed: {type(error).__name__}.") from None
        return body


def _timely(at: datetime) -> datetime:
    if abs(at - datetime.now(UTC)) > MAX_CLOCK_GAP:
        raise ProofError(f"says {at:%Y-%m-%d %H:%M} UTC, so its clock or this machine's is wrong")
    return at


@contextmanager
def _judging() -> Iterator[None]:
    try:
        yield
    except ProofError as error:
        raise AuthorityError(f"The stamp that came back {error}.") from error
