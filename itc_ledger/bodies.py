"""A request's body is read whole before any view acts on it, or else the request is refused.

Left alone, Django takes a chunked body for an empty one, and a body that was cut short for a whole
one. A command would then run with defaults in place of what was sent.
"""

from collections.abc import Iterator
from tempfile import SpooledTemporaryFile
from typing import IO

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from gunicorn.http.errors import ParseException

from itc_ledger.errors import is_for_api, refuse
from itc_ledger.middleware import Handler
from itc_ledger.strangers import is_stranger

# At most this much is held in memory, or taken from a client with no session or token.
SMALL_BYTES = 2 * 2**20
_BLOCK_BYTES = 2**18
# The closing boundary of a multipart body is looked for this near to its end.
_TAIL_BYTES = 4096
_MULTIPART = "multipart/form-data"
_FORMS = (_MULTIPART, "application/x-www-form-urlencoded")
# Some clients send one of these with every request.
_NO_ARGUMENTS = (b"", b"{}", b"null")


class _Refused(Exception):
    def __init__(self, status: int, message: str) -> None:
        self.status, self.message = status, message


def read_whole_bodies(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        with SpooledTemporaryFile(SMALL_BYTES) as body:
            try:
                _check_query(request)
                if size := _receive(request, body):
                    _check_content(request, body, size)
                    body.seek(0)
                    request.META["CONTENT_LENGTH"] = str(size)
                    # Django has no public way to replace the stream that it reads.
                    request._stream = body  # type: ignore[assignment]
            except _Refused as refused:
                return refuse(request, refused.status, refused.message)
            return get_response(request)

    return middleware


def _check_query(request: HttpRequest) -> None:
    # Django REST framework's own "format" is no argument.
    names = [name for name in request.GET if name != "format"]
    if is_for_api(request) and request.method in ("POST", "PUT") and names:
        raise _Refused(
            400,
            f"{names[0]:.80}: a {request.method} takes its arguments in the body, "
            "and none in the address.",
        )


def _receive(request: HttpRequest, body: IO[bytes]) -> int:
    length, size = _declared_length(request), 0
    for block in _blocks(request.META["wsgi.input"], length):
        was_small, size = size <= SMALL_BYTES, size + len(block)
        _check_size(size)
        if was_small and size > SMALL_BYTES and is_stranger(request):
            if is_for_api(request):
                raise _Refused(401, "The token is missing, unknown, expired or revoked.")
            raise _Refused(403, "You are not logged in. Log in, and send the file again.")
        body.write(block)
    if length is not None and size < length:
        raise _Refused(
            400,
            f"The body ends after {size:,} of the {length:,} bytes that Content-Length names. "
            "Send it again.",
        )
    return size


def _declared_length(request: HttpRequest) -> int | None:
    """The body's length, or None for a chunked body, whose end the web server finds."""
    if coding := request.headers.get("Transfer-Encoding"):
        if coding.lower() != "chunked" or not request.META.get("wsgi.input_terminated"):
            raise _Refused(
                411, f'Transfer-Encoding: "{coding:.80}" cannot be read. Send a Content-Length.'
            )
        return None
    length = str(request.META.get("CONTENT_LENGTH") or "0")
    if not length.isdecimal():
        raise _Refused(400, "Content-Length: this is not a number of bytes.")
    _check_size(int(length))
    return int(length)


def _check_size(size: int) -> None:
    if size > (most := settings.ITC_MAX_UPLOAD_BYTES):
        raise _Refused(413, f"An upload may have at most {most // 2**20} MB.")


def _blocks(stream: IO[bytes], length: int | None) -> Iterator[bytes]:
    left = settings.ITC_MAX_UPLOAD_BYTES + 1 if length is None else length
    try:
        while left > 0 and (block := stream.read(min(left, _BLOCK_BYTES))):
            left -= len(block)
            yield block
    except (OSError, ParseException) as error:
        raise _Refused(400, "The body breaks off, or has a broken chunk. Send it again.") from error


def _check_content(request: HttpRequest, body: IO[bytes], size: int) -> None:
    """Refuse a body of which a view would read only a part, or nothing."""
    coding = request.headers.get("Content-Encoding") or "identity"
    if coding.lower() != "identity":
        raise _Refused(415, f'Content-Encoding: "{coding:.80}" is not read. Send the body plain.')
    body.seek(max(0, size - _TAIL_BYTES))
    tail = body.read()
    if request.method in ("GET", "HEAD", "DELETE"):
        if size > _TAIL_BYTES or tail.strip() not in _NO_ARGUMENTS:
            raise _Refused(
                400, f"A {request.method} takes no body. Put its arguments in the address."
            )
    elif request.content_type == _MULTIPART:
        boundary = (request.content_params or {}).get("boundary", "")
        if f"--{boundary}--".encode(errors="replace") not in tail:
            raise _Refused(400, "The form lacks its closing boundary, so it may be cut short.")
    elif not is_for_api(request) and request.content_type not in _FORMS:
        raise _Refused(415, "Content-Type: a page takes only a form.")
