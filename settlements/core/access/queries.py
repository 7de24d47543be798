from django.db.models import QuerySet

from auditing.sql import compiled_once, fetch_one
from settlements.core.access.models import Grant, Ledger, WaitingLogin
from settlements.core.refusals import NotAllowed
from settlements.core.request_cache import request_cached
from settlements.core.wording import sentence_case

WAITS = "waits for another person's approval, and can do nothing until then"


def find_grant(user: str, *, even_waiting: bool = False) -> Grant | None:
    """Find a user's role. Each has at most one, which keeps administering and approving apart.

    A login that waits for approval has no power, so its role is found only with `even_waiting`.
    """
    row = fetch_one(
        "SELECT id, role, organisation, (SELECT since_seq FROM settlements_waitinglogin WHERE "
        '"user" = %s) FROM settlements_grant WHERE "user" = %s AND revoked_seq IS NULL',
        user,
        user,
    )
    if row is None or (row[3] and not even_waiting):
        return None
    return Grant(id=row[0], user=user, role=row[1], organisation=row[2])


def grant_of(actor: str, *, even_waiting: bool = False) -> Grant:
    is_id = isinstance(actor, str) and actor.isprintable()
    if is_id and (grant := find_grant(actor, even_waiting=even_waiting)):
        return grant
    if is_id and find_grant(actor, even_waiting=True):
        raise NotAllowed(f"The login {actor!r} {WAITS}.")
    raise NotAllowed(f"The user {actor!r} holds no role. An administrator can grant one.")


def is_waiting(user: str) -> bool:
    return WaitingLogin.objects.filter(user=user).exists()


def grants_with_power() -> QuerySet[Grant]:
    held = Grant.objects.filter(revoked_seq=None)
    return held.exclude(user__in=WaitingLogin.objects.values("user"))


_ledger = request_cached(
    compiled_once(lambda: Ledger.objects.values_list("dual_control_seq", "passkeys_seq", "demo"))
)


def has_dual_control() -> bool:
    return any(seq for seq, _, _ in _ledger())


def passkeys_were_required() -> bool:
    """Whether any terms have required passkeys, so that terms and logins now need them too."""
    return any(seq for _, seq, _ in _ledger())


def is_demo() -> bool:
    return any(demo is not None for _, _, demo in _ledger())


def require_own_party(actor: str, *parties: str, to: str = "") -> str:
    """Refuse a TSO that acts for none of the parties, and return the one that it acts for.

    `to` completes "may not ...", where "act for" would say too little.
    """
    grant = grant_of(actor)
    if grant.organisation not in parties:
        action = to or f"act for {parties[0]:.20}"
        raise NotAllowed(f"{sentence_case(grant.holder)} may not {action}.")
    return grant.organisation
