from django.db import DatabaseError
from django.http import HttpRequest, JsonResponse
from django.urls import include, path
from django.views.decorators.http import require_safe

from auditing.store import last_seq
from itc_ledger import errors


@require_safe
def healthz(request: HttpRequest) -> JsonResponse:
    try:
        is_open = last_seq() > 0
    except DatabaseError:
        is_open = False
    return JsonResponse(
        {"status": "ok" if is_open else "no ledger"}, status=200 if is_open else 503
    )


urlpatterns = [
    path("healthz", healthz, name="healthz"),
    path("api/v1/", include("settlements.api.urls", namespace="api")),
    path("", include("settlements.portal.urls")),
]
handler400, handler404, handler500 = errors.bad_request, errors.not_found, errors.server_error
