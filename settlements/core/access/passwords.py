"""Asking a logged-in person for their password, before a change that a thief would want."""

from django.contrib.auth import authenticate, password_validation
from django.core.exceptions import ValidationError
from django.http import HttpRequest

from settlements.core.access.models import User
from settlements.core.refusals import BadInput, NotAllowed


def check_password(request: HttpRequest, user: User, password: str) -> None:
    """Check a password as the login page does, so that wrong guesses count towards a lockout."""
    if authenticate(request, username=user.username, password=password) != user:
        raise NotAllowed("this is not your password.", field="password")


def change_password(user: User, new_password: str) -> None:
    try:
        password_validation.validate_password(new_password, user)
    except ValidationError as error:
        raise BadInput(" ".join(error.messages), field="new_password") from error
    user.set_password(new_password)
    user.save(update_fields=["password"])
