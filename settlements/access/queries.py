from settlements.access.models import Grant, Ledger
from settlements.refusals import NotAllowed


def find_grant(user: str) -> Grant | None:
    """A person holds one role at a time, which keeps administering and approving apart."""
    return Grant.objects.filter(user=user, revoked_seq=None).first()


def grant_of(actor: str) -> Grant:
    grant = find_grant(actor) if isinstance(actor, str) and actor.isprintable() else None
    if grant is None:
        raise NotAllowed(f"The user {actor!r} holds no role. An administrator can grant one.")
    return grant


def is_demo() -> bool:
    return Ledger.objects.exclude(demo=None).exists()
