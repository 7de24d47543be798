"""Middleware for every request: logging, security headers, health checks and screening."""

import logging
import time
from collections.abc import Callable
from http import HTTPStatus
from itertools import chain

from django.http import HttpRequest, HttpResponse
from django.utils.cache import add_never_cache_headers

from itc_ledger.errors import refuse
from itc_ledger.health import healthz
from settlements.core.access.models import User

logger = logging.getLogger(__name__)

Handler = Callable[[HttpRequest], HttpResponse]

RETRY_AFTER_S = 5
POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
)


def log_requests(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        start, response = time.monotonic(), get_response(request)
        if logger.isEnabledFor(logging.INFO) and request.resolver_match:
            # Only a login that the view has asked for, since the database may be away.
            login = vars(request).get("_cached_user") or vars(request).get("user")
            extra = {
                "method": request.method,
                "route": f"/{request.resolver_match.route}",
                "status": response.status_code,
                "ms": round((time.monotonic() - start) * 1000),
                "actor": str(login.pk) if type(login) is User else None,
            }
            logger.info("Answered a request", extra=extra)
        return response

    return middleware


def content_security_policy(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response["Content-Security-Policy"] = POLICY
        if "Cache-Control" not in response:
            add_never_cache_headers(response)
        return response

    return middleware


def say_when_to_retry(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        if response.status_code == HTTPStatus.SERVICE_UNAVAILABLE:
            response.setdefault("Retry-After", str(RETRY_AFTER_S))
        return response

    return middleware


def answer_monitors(get_response: Handler) -> Handler:
    """Answers /healthz before the host is checked, since load balancers ask by IP address."""
    return lambda request: (healthz if request.path == "/healthz" else get_response)(request)


def screen_requests(get_response: Handler) -> Handler:
    """Refuses an address with U+0000, which PostgreSQL cannot look up."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if any("\0" in text for text in chain([request.path], *dict(request.GET.lists()).values())):
            return refuse(request, 400, "The address holds the character U+0000.")
        return get_response(request)

    return middleware
