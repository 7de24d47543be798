"""Bearer tokens for the API. Only a digest is kept, so a token is shown once."""

import secrets
from datetime import timedelta

from django.utils import timezone

from auditing.chain import sha256
from settlements.core.access.models import TOKEN_ID_CHARS, Token, User
from settlements.core.access.queries import WAITS, is_waiting
from settlements.core.refusals import BadInput, NotAllowed, NotFound
from settlements.core.wording import checked_text

DEFAULT_DAYS = 90
MAX_DAYS = 730


def create_token(user: User, *, name: str, days: int = DEFAULT_DAYS) -> tuple[Token, str]:
    if is_waiting(str(user.pk)):
        # Whoever made the login could otherwise keep a token, and then hand the password over.
        raise NotAllowed(f"Your login {WAITS}. Make a token afterwards.")
    if not 1 <= days <= MAX_DAYS:
        raise BadInput(f"{days} is not between 1 and {MAX_DAYS}.", field="days")
    secret = f"itc_{secrets.token_urlsafe(32)}"
    token = Token.objects.create(
        sha256=sha256(secret.encode()),
        user=user,
        name=checked_text(name, "name"),
        expires_at=timezone.now() + timedelta(days=days),
    )
    return token, secret


def find_token(secret: bytes) -> Token | None:
    return Token.objects.select_related("user").filter(sha256=sha256(secret)).first()


def tokens_of(user: User) -> list[Token]:
    return list(Token.objects.filter(user=user).order_by("-created_at"))


def get_token(user: User, token_id: str) -> Token:
    token = Token.objects.filter(user=user, sha256__startswith=token_id).first()
    if token is None or len(token_id) != TOKEN_ID_CHARS:
        raise NotFound(f"You have no token {token_id}.")
    return token


def revoke_token(user: User, token_id: str) -> Token:
    token = get_token(user, token_id)
    token.revoked_at = token.revoked_at or timezone.now()
    token.save(update_fields=["revoked_at"])
    return token


def revoke_all_tokens(user: User) -> None:
    Token.objects.filter(user=user, revoked_at=None).update(revoked_at=timezone.now())
