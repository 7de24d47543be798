from rest_framework.authentication import BaseAuthentication, get_authorization_header
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from settlements.access.models import Token, User
from settlements.access.tokens import find_token


class BearerToken(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, Token]:
        scheme, _, secret = get_authorization_header(request).partition(b" ")
        if scheme.lower() != b"bearer":
            raise AuthenticationFailed(
                'Send the header "Authorization: Bearer TOKEN". The portal makes tokens, '
                "under Settings."
            )
        token = find_token(secret.strip())
        if token is None or not token.user.is_active:
            raise AuthenticationFailed("This token is unknown.")
        if token.state != "active":
            raise AuthenticationFailed(f"This token is {token.state}.")
        return token.user, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"
