from django.http import HttpRequest
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from settlements.core.access import limits
from settlements.core.access.models import Token, User
from settlements.core.access.tokens import find_token


class BearerToken(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, Token]:
        secret = _secret_in(request)
        if secret is None:
            raise AuthenticationFailed(
                'Send the header "Authorization: Bearer TOKEN". The portal makes tokens, '
                "under Settings."
            )
        token = find_token(secret)
        if token is None or not token.user.is_active:
            # Only after the look-up, so that a stranger cannot shut out a valid token.
            limits.count(limits.WRONG_TOKENS, request)
            raise AuthenticationFailed("This token is unknown.")
        if not token.is_active:
            raise AuthenticationFailed(f"This token is {token.state}.")
        return token.user, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


def has_valid_token(request: HttpRequest) -> bool:
    token = find_token(secret) if (secret := _secret_in(request)) else None
    return token is not None and token.user.is_active and token.is_active


def _secret_in(request: HttpRequest) -> bytes | None:
    scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
    return secret.strip().encode() if scheme.lower() == "bearer" else None
