"""What a monitor asks."""

from django.db import Error
from django.http import HttpRequest, JsonResponse
from django.views.decorators.http import require_safe

from auditing.errors import SigningError
from auditing.signing import signing_key
from auditing.store import last_seq
from settlements.workers.life import alive


def _status(with_worker: bool) -> str:
    try:
        if not last_seq():
            return "no ledger"
        signing_key()
        return "no worker" if with_worker and not alive() else "ok"
    except Error:
        return "no database"
    except SigningError:
        return "no signing key"


@require_safe
def healthz(request: HttpRequest) -> JsonResponse:
    """A load balancer asks with ?check=web, since pages are still served while no worker runs."""
    status = _status(with_worker=request.GET.get("check") != "web")
    return JsonResponse({"status": status}, status=200 if status == "ok" else 503)
