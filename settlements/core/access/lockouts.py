"""Counting wrong passwords with django-axes, while keeping nothing that was typed."""

from copy import copy
from datetime import timedelta
from typing import Any

from axes.handlers.database import AxesDatabaseHandler
from django.conf import settings
from django.http import HttpRequest, HttpResponse, QueryDict
from django.utils.crypto import salted_hmac

from settlements.core.access.models import User

BROWSER_COOKIE = "known_browser"
BROWSER_COOKIE_LIFE = timedelta(days=365)
# No username holds a space.
_IN_A_KNOWN_BROWSER = " in a known browser"


def remember_browser(response: HttpResponse, username: str) -> None:
    """Mark a browser that gave the right password. The mark gives no access by itself."""
    response.set_signed_cookie(
        BROWSER_COOKIE,
        _digest(username),
        max_age=BROWSER_COOKIE_LIFE,
        secure=settings.SESSION_COOKIE_SECURE,
        httponly=True,
        samesite="Lax",
    )


def is_known_browser(request: HttpRequest, username: str) -> bool:
    mark = request.get_signed_cookie(BROWSER_COOKIE, None, max_age=BROWSER_COOKIE_LIFE)
    return mark == _digest(username)


def counted_name(request: HttpRequest, credentials: dict[str, Any] | None) -> str:
    """The name under which a wrong password is counted, together with the address.

    A browser that has logged in before is counted apart, so a stranger who shares its address
    cannot lock it out. An unknown username may be a password in the wrong field, so only a
    keyed digest of it is kept.
    """
    username = str((credentials or {}).get("username") or "")
    if not User.objects.filter(username=username).exists():
        return f"unknown {_digest(username)}"
    return username + _IN_A_KNOWN_BROWSER if is_known_browser(request, username) else username


def _digest(username: str) -> str:
    return salted_hmac(__name__, username.encode(errors="replace"), algorithm="sha256").hexdigest()


class Handler(AxesDatabaseHandler):
    def user_login_failed(
        self, sender: object, credentials: dict[str, Any], request: Any = None, **kwargs: Any
    ) -> None:
        """Count the failure without the form, query and headers, which axes would store."""
        if request is None:
            return
        bare = copy(request)
        bare.GET = bare.POST = QueryDict()
        bare.axes_user_agent = bare.axes_http_accept = bare.axes_path_info = ""
        super().user_login_failed(sender, credentials, bare, **kwargs)
        request.axes_locked_out, request.axes_credentials = bare.axes_locked_out, credentials

    def reset_attempts(self, *, username: str | None = None, **others: Any) -> int:
        count = super().reset_attempts(username=username, **others)
        if username:
            count += super().reset_attempts(username=username + _IN_A_KNOWN_BROWSER, **others)
        return count
