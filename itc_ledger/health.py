from django.db import Error
from django.http import HttpRequest, JsonResponse
from django.views.decorators.http import require_safe

from auditing.errors import SealError, SigningError
from auditing.locking import LockTimeoutError, locked
from auditing.signing import signing_key
from auditing.store import last_seq
from settlements.clearing.documents.sealing import check_certificate
from settlements.interfaces.workers.life import alive

LOCK_WAIT_S = 3


def _status(web_only: bool) -> str:
    try:
        if not last_seq():
            return "no ledger"
        signing_key()
        if web_only:
            return "ok"
        check_certificate()
        with locked(wait_s=LOCK_WAIT_S):
            pass
        return "ok" if alive() else "no worker"
    except LockTimeoutError:
        return "writes blocked"
    except Error:
        return "no database"
    except SealError:
        return "no seal"
    except SigningError:
        return "no signing key"


@require_safe
def healthz(request: HttpRequest) -> JsonResponse:
    """Reports health. A load balancer adds ?check=web, since pages need no worker and no lock."""
    status = _status(web_only=request.GET.get("check") == "web")
    return JsonResponse({"status": status}, status=200 if status == "ok" else 503)
