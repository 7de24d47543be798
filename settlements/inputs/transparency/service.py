"""The platform's web API: its token, its limits, and its ways of failing.

docs/fetching.md lists the rules that this follows, with their sources. No message and no answer
that leaves this module holds the token.
"""

import html
import os
import re
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from http import HTTPStatus
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.parse import quote_plus, urlencode, urlsplit
from urllib.request import HTTPRedirectHandler, ProxyHandler, build_opener

from calculations.base.series import SeriesKind
from calculations.errors import InputError
from calculations.tables.limits import MAX_XML_BYTES
from calculations.tables.problems import printable
from settlements.inputs.transparency.queries import Query

TOKEN_SETTING, URL_SETTING = "ITC_ENTSOE_TOKEN", "ITC_ENTSOE_URL"
PUBLIC_URL = "https://web-api.tp.entsoe.eu/api"
# This makes 300 requests a minute, of the 400 that are allowed. An even pace keeps to the limit
# even when a fetch is killed and started again, which counting the last minute's would not.
PACE_S = 0.2
RETRY_WAITS_S = (1, 2, 4, 8, 16)
# Together these outlast the ban of ten minutes.
BAN_WAITS_S = (5, 10, 20, 40, 80, 160, 320, 320)
MAX_RETRY_AFTER_S = 900
# The platform itself gives up on a request after 300 s.
TIMEOUT_S = 310
SHORTEST_RANGE_HOURS = 24
_LOOPBACK = ("127.0.0.1", "::1", "localhost")
_SHORTEST_TOKEN = 12
_MAX_REASON_CHARACTERS = 300
_NO_DATA = "no matching data"
_ASKS_TOO_MUCH = re.compile(r"exceed|larger than|more than|maximum|too (long|large)", re.IGNORECASE)
_DOCUMENT_END = re.compile(rb"</(?:\w+:)?(\w+)_MarketDocument>\s*$")
_REASON = re.compile(r"<(?:\w+:)?text>(.*?)</", re.DOTALL)

# Is given the seconds to wait, and why.
Wait = Callable[[float, str], None]


class Unanswered(InputError):
    """One query got no usable answer, however often it was tried. Others may still get one."""


@dataclass(frozen=True)
class RawAnswer:
    """A document as the platform sent it: data, or an acknowledgement in place of data."""

    query: Query
    content: bytes

    @property
    def reason(self) -> str | None:
        """What an acknowledgement says. None if the answer is data."""
        if _document_type(self.content) != "Acknowledgement":
            return None
        said = " ".join(_REASON.findall(self.content.decode(errors="replace")))
        return _shortened(html.unescape(said)) or "It gives no reason"

    @property
    def is_refusal(self) -> bool:
        """Whether the platform objects to the query, and does not just lack the data."""
        return self.reason is not None and _NO_DATA not in self.reason.lower()


@dataclass(frozen=True)
class _Reply:
    status: int
    content: bytes
    headers: Mapping[str, str]


class _NoRedirects(HTTPRedirectHandler):
    """Following a redirect would hand the token to an address that the user did not name."""

    def redirect_request(self, *arguments: Any, **options: Any) -> None:
        return None


def _sleep(seconds: float, why: str) -> None:
    time.sleep(seconds)


class Platform:
    def __init__(self, token: str, url: str, wait: Wait = _sleep) -> None:
        self._token, self._url, self._wait = token.strip(), url.strip(), wait
        if not self._token:
            raise InputError(
                f"{TOKEN_SETTING} is not set. Register at ENTSO-E's Transparency Platform, ask its "
                "help desk for access to the web API, and put your token in that variable."
            )
        self._host = _checked_host(self._url)
        direct = [ProxyHandler({})] if self._host in _LOOPBACK else []
        self._opener = build_opener(_NoRedirects, *direct)
        self._asked_at = -PACE_S
        self._by_month_only: set[SeriesKind] = set()

    @classmethod
    def from_settings(cls, wait: Wait = _sleep) -> "Platform":
        url = os.environ.get(URL_SETTING) or PUBLIC_URL
        return cls(os.environ.get(TOKEN_SETTING, ""), url, wait)

    def answers(self, query: Query) -> Iterator[RawAnswer]:
        """Ask for a period of up to a year, in as few parts as the platform accepts."""
        months = query.by_month()
        if len(months) == 1 or query.source.kind not in self._by_month_only:
            answer = self._answer(query)
            is_too_much = answer.is_refusal and _ASKS_TOO_MUCH.search(answer.reason or "")
            if not is_too_much or query.period.hours <= SHORTEST_RANGE_HOURS:
                yield answer
                return
            self._by_month_only.add(query.source.kind)
        for part in months if len(months) > 1 else query.in_halves():
            yield from self.answers(part)

    def _answer(self, query: Query) -> RawAnswer:
        retries, ban_waits = iter(RETRY_WAITS_S), iter(BAN_WAITS_S)
        while True:
            try:
                reply = self._get(query)
            except (OSError, HTTPException) as error:
                cause = self._without_token(str(getattr(error, "reason", None) or error).encode())
                reply, fault = None, f"the connection failed: {_shortened(cause.decode())}"
            if reply and self._is_ban(reply):
                fault = "it has had too many requests with this token or from this address"
                if (seconds := next(ban_waits, None)) is None:
                    raise InputError(
                        f"The platform still says that {fault}. Stop the other programs that use "
                        "them, and try again in ten minutes."
                    )
            else:
                if reply:
                    self._refuse_wrong_settings(reply)
                    if not (fault := _fault_of(reply)):
                        return RawAnswer(query, reply.content)
                if (seconds := next(retries, None)) is None:
                    raise Unanswered(
                        f"{query.source.kind} {query.source.name}: the platform gave no answer in "
                        f"{len(RETRY_WAITS_S) + 1} tries. The last time, {fault}."
                    )
            asked_s = reply.headers.get("retry-after", "") if reply else ""
            if asked_s.isdecimal():
                seconds = max(seconds, min(int(asked_s), MAX_RETRY_AFTER_S))
            self._wait(seconds, fault)

    def _get(self, query: Query) -> _Reply:
        time.sleep(max(0, self._asked_at + PACE_S - time.monotonic()))
        self._asked_at = time.monotonic()
        address = f"{self._url}?{urlencode(query.parameters | {'securityToken': self._token})}"
        try:
            response = self._opener.open(address, timeout=TIMEOUT_S)
        except HTTPError as error:
            response = error
        with response:
            # A longer answer is cut here, and so does not pass as a whole document.
            content = self._without_token(response.read(MAX_XML_BYTES))
            headers = {name.lower(): value for name, value in response.headers.items()}
            return _Reply(response.status, content, headers)

    def _without_token(self, content: bytes) -> bytes:
        """An error page may quote the request."""
        # No real token is this short, and a short one for a trial may be part of any document.
        lead = "" if len(self._token) >= _SHORTEST_TOKEN else "="
        for spelling in (self._token, quote_plus(self._token)):
            content = content.replace(f"{lead}{spelling}".encode(), f"{lead}[token]".encode())
        return content

    def _is_ban(self, reply: _Reply) -> bool:
        """The platform has answered a banned user both with 429, and with a redirect to a port."""
        if reply.status == HTTPStatus.TOO_MANY_REQUESTS:
            return True
        target, own = urlsplit(reply.headers.get("location", "")), urlsplit(self._url)
        return target.hostname == self._host and target.netloc != own.netloc

    def _refuse_wrong_settings(self, reply: _Reply) -> None:
        if reply.status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
            raise InputError(
                f"The platform does not accept the token (HTTP {reply.status}). Check "
                f"{TOKEN_SETTING}, and that the account has access to the web API."
            )
        if "location" in reply.headers or reply.status == HTTPStatus.NOT_FOUND:
            if _document_type(reply.content):
                return
            raise InputError(
                f"The web API is not at this address on {self._host} (HTTP {reply.status}). Check "
                f"{URL_SETTING}, and the platform's news for a move."
            )


def _checked_host(url: str) -> str:
    try:
        parts = urlsplit(url)
        is_plain = parts.port != 0 and not (parts.query or parts.fragment or parts.username)
        is_private = parts.scheme == "https" or (
            parts.scheme == "http" and parts.hostname in _LOOPBACK
        )
        if parts.hostname and is_plain and is_private and url.isascii() and " " not in url:
            return parts.hostname
    except ValueError:
        pass
    # The setting is not quoted, since someone may have put the token into it.
    raise InputError(
        f"{URL_SETTING} must be an address such as {PUBLIC_URL}, with nothing after a question "
        "mark. Only on this machine may it start with http, since the token goes with each request."
    )


def _document_type(content: bytes) -> str:
    """The type of a whole market document, such as Publication. Empty for anything else."""
    found = _DOCUMENT_END.search(content[-200:])
    return found[1].decode() if found else ""


def _fault_of(reply: _Reply) -> str:
    """Why a reply is worth another try. Empty if it is an answer."""
    document = _document_type(reply.content)
    if document and reply.status == HTTPStatus.OK:
        return ""
    is_about_the_query = reply.status < 500 and reply.status != HTTPStatus.REQUEST_TIMEOUT
    if document == "Acknowledgement" and is_about_the_query:
        return ""
    if reply.status == HTTPStatus.OK:
        return "the answer was cut off, or was no market document"
    page = re.sub(r"<[^>]*>", " ", reply.content[:5000].decode(errors="replace"))
    said = _shortened(page)
    return f"it answered HTTP {reply.status}" + (f": {said}" if said else "")


def _shortened(text: str) -> str:
    return printable(" ".join(text.split()))[:_MAX_REASON_CHARACTERS].rstrip(". ")
