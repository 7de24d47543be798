from auditing.sql import compiled_once, fetch_one
from settlements.core.access.models import Grant, Ledger
from settlements.core.refusals import NotAllowed
from settlements.core.request_cache import request_cached
from settlements.core.wording import sentence_case


def find_grant(user: str) -> Grant | None:
    """Find a user's role. Each has at most one, which keeps administering and approving apart."""
    row = fetch_one(
        'SELECT id, role, organisation FROM settlements_grant WHERE "user" = %s '
        "AND revoked_seq IS NULL",
        user,
    )
    return Grant(id=row[0], user=user, role=row[1], organisation=row[2]) if row else None


def grant_of(actor: str) -> Grant:
    grant = find_grant(actor) if isinstance(actor, str) and actor.isprintable() else None
    if grant is None:
        raise NotAllowed(f"The user {actor!r} holds no role. An administrator can grant one.")
    return grant


_demos = compiled_once(lambda: Ledger.objects.exclude(demo=None).values_list("pk"))


@request_cached
def is_demo() -> bool:
    return bool(_demos())


def require_own_party(actor: str, *parties: str, to: str = "") -> str:
    """Refuse a TSO that acts for none of the parties, and return the one that it acts for.

    `to` completes "may not ...", where "act for" would say too little.
    """
    grant = grant_of(actor)
    if grant.organisation not in parties:
        action = to or f"act for {parties[0]:.20}"
        raise NotAllowed(f"{sentence_case(grant.holder)} may not {action}.")
    return grant.organisation
