from django.urls import include, path

from itc_ledger import errors
from itc_ledger.health import healthz

urlpatterns = [
    path("healthz", healthz, name="healthz"),
    path("api/v1/", include("settlements.interfaces.api.urls", namespace="api")),
    path("", include("settlements.interfaces.portal.urls")),
]
handler400, handler404, handler500 = errors.bad_request, errors.not_found, errors.server_error
