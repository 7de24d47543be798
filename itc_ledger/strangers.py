"""Rate limits for clients that have neither a session nor a token."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.utils.deprecation import MiddlewareMixin

from itc_ledger.errors import is_for_api, refuse_for_now
from settlements.core.access import limits
from settlements.interfaces.api.authentication import has_valid_token
from settlements.interfaces.api.urls import ROUTES
from settlements.interfaces.portal.views import public

_LIMITS = {
    "api:schema": limits.SCHEMA_READS,
    "choose_password": limits.PUBLIC_READS,
    **{f"api:{route.name}": limits.PUBLIC_READS for route in ROUTES if route.public},
}


def is_stranger(request: HttpRequest) -> bool:
    has_token = is_for_api(request) and has_valid_token(request)
    return not has_token and not request.user.is_authenticated


class LimitStrangers(MiddlewareMixin):
    """Counts anonymous reads of public pages, and answers 429 when any rate limit is passed."""

    def process_view(
        self, request: HttpRequest, view: Callable[..., object], *_: object
    ) -> HttpResponse | None:
        assert request.resolver_match
        is_report = view.__module__ == public.__name__
        limit = limits.PUBLIC_READS if is_report else _LIMITS.get(request.resolver_match.view_name)
        if limit and is_stranger(request):
            try:
                limits.count(limit, request)
            except limits.OverLimit as error:
                return self.process_exception(request, error)
        return None

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, limits.OverLimit):
            return refuse_for_now(request, str(error), error.wait_s, "too_many_requests")
        return None
