"""Errors that arise outside any view: JSON under the API, and a page elsewhere."""

import sys

from django.conf import settings
from django.http import HttpRequest, HttpResponse

from settlements.core.outages import outage
from settlements.interfaces.api.errors import error_response
from settlements.interfaces.portal.errors import error_page


def is_for_api(request: HttpRequest) -> bool:
    return request.path.startswith("/api/v1/")


def refuse(request: HttpRequest, status: int, message: str, code: str = "") -> HttpResponse:
    if is_for_api(request):
        return error_response(status, message, code)
    return error_page(request, status, message)


def refuse_for_now(request: HttpRequest, message: str, wait_s: int, code: str) -> HttpResponse:
    response = refuse(request, 429, message, code)
    response["Retry-After"] = str(wait_s)
    return response


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    return refuse(request, 400, "The request is malformed, too large, or for another host.")


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return refuse(request, 404, "There is nothing at this address.")


def server_error(request: HttpRequest) -> HttpResponse:
    if cause := outage(sys.exception()):
        return refuse(request, 503, cause)
    return refuse(
        request,
        500,
        "The server met a fault, which it has logged. A command is recorded whole or not at all.",
    )


def expired_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    return refuse(
        request,
        403,
        "This form has expired, or came from another site. Go back, reload it, and send it again.",
    )


def locked_out(request: HttpRequest, *_: object) -> HttpResponse:
    wait_s = settings.AXES_COOLOFF_TIME.seconds
    message = f"Too many passwords were wrong. Try again in {wait_s // 60} minutes."
    return refuse_for_now(request, message, wait_s, "locked_out")
