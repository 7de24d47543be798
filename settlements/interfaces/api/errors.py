"""The JSON in which the API reports every error."""

from dataclasses import dataclass
from http import HTTPStatus
from typing import Any

from django.http import HttpResponse
from rest_framework.exceptions import APIException

from settlements.core.refusals import PasskeyNeeded, SecondFactorNeeded
from settlements.interfaces.api.codec import encode
from settlements.interfaces.statuses import REFUSALS, message_of, status_of

CODES = {
    400: "bad_input",
    401: "not_authenticated",
    403: "not_allowed",
    404: "not_found",
    405: "method_not_allowed",
    409: "out_of_order",
    411: "length_required",
    413: "too_large",
    415: "unsupported_media_type",
    429: "too_many_requests",
    500: "server_error",
}


@dataclass(frozen=True)
class Problem:
    code: str
    message: str


@dataclass(frozen=True)
class PasskeyProblem(Problem):
    # WebAuthn's PublicKeyCredentialRequestOptions, with bytes in base64url.
    passkey_options: dict[str, Any]


class PasskeyAskedFor(Exception):
    def __init__(self, options: dict[str, Any]) -> None:
        self.options = options


@dataclass(frozen=True)
class Error:
    """`code` is for programs. `message` names the place, the cause and how to mend it."""

    error: Problem


def error_response(status: int, message: str, code: str = "") -> HttpResponse:
    problem = Problem(code or CODES.get(status) or HTTPStatus(status).name.lower(), message)
    response = HttpResponse(encode(Error(problem)), "application/json", status)
    if status == HTTPStatus.UNAUTHORIZED:
        response["WWW-Authenticate"] = "Bearer"
    return response


def handle(error: Exception, context: dict[str, Any]) -> HttpResponse | None:
    if isinstance(error, PasskeyAskedFor):
        message = "Have your passkey sign this, and send the request again with its answer."
        problem = PasskeyProblem("passkey_needed", message, error.options)
        return HttpResponse(encode(Error(problem)), "application/json", HTTPStatus.FORBIDDEN)
    if isinstance(error, APIException):
        return error_response(error.status_code, str(error.detail))
    if isinstance(error, REFUSALS):
        code = "second_factor_needed" if isinstance(error, SecondFactorNeeded) else ""
        code = "passkey_needed" if isinstance(error, PasskeyNeeded) else code
        return error_response(status_of(error), message_of(error), code)
    return None
