"""The OpenAPI document. drf-spectacular finds the routes, and msgspec describes their types."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from types import UnionType
from typing import Any, Generic, get_args

import msgspec
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema

from settlements.core.access.limits import PUBLIC_READS, SCHEMA_READS, WRONG_TOKENS
from settlements.interfaces.api.authentication import BearerToken
from settlements.interfaces.api.errors import Error
from settlements.interfaces.api.routing import DEFAULT_LIMIT, MAX_LIMIT, Item, Queued, Route
from settlements.interfaces.downloads import Download

IDEMPOTENCY_KEY = "Idempotency-Key"
SECOND_FACTOR = "Second-Factor"
PASSKEY = "Passkey"
_HEADERS = {
    IDEMPOTENCY_KEY: "The same key and input give the first answer. Another input is refused.",
    SECOND_FACTOR: "The six digits from your authenticator, or a pass from /me/passes/.",
    PASSKEY: 'With "ask", the refusal holds `passkey_options`. Then send the answer, as JSON.',
}
_INTRODUCTION = f"""\
Every command and query of the ledger. Make a token in the portal, under Settings.

Money is in integer cents, and a positive amount is received. Decimals are strings. An id is the
number of the event that made the thing. An answer to a submission or run names its `digest`.

In a minute, one address may send {WRONG_TOKENS.most} wrong tokens and, with no token, read this
document {SCHEMA_READS.most} times and the public routes {PUBLIC_READS.most} times. More are
answered with 429 and `Retry-After`. A valid token is never held up by these limits.
"""
_RETRY_AFTER = OpenApiParameter(
    "Retry-After", int, OpenApiParameter.HEADER, description="Seconds to wait.", response=[429, 503]
)
_REFERENCE = "#/components/schemas/{name}"
_BINARY = {"type": "string", "format": "binary"}
_components: dict[str, Any] = {}
# Generated clients name their classes after the schemas, so those keep their published names.
_PUBLISHED_NAMES = {
    "AccountMovement": "Movement",
    "AgreedValueRecord": "AccordRecord",
    "ChangedValue": "Change",
    "EarlierInvoice": "Billed",
    "EventRecord": "Entry",
    "EventReference": "Citation",
    "InputReference": "Ground",
    "InvoiceDocument": "Statement",
    "LineBreakdown": "Working",
    "OrderOutcome": "Outcome",
    "PublicReport": "Report",
    "ResultLine": "Line",
    "ResultsPage": "Page",
    "SubmissionKind": "Kind",
    "SubmittedFigure": "Figure",
    "TransferInstruction": "Instruction",
}


@dataclass(frozen=True)
class ResultsPage(Generic[Item]):
    count: int
    next: str | None
    previous: str | None
    results: list[Item]


class _BearerScheme(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    target_class = BearerToken
    name = "token"

    def get_security_definition(self, auto_schema: object) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


def _schema_of(shape: Any) -> dict[str, Any]:
    (schema,), components = msgspec.json.schema_components([shape], ref_template=_REFERENCE)
    for name, component in components.items():
        if _components.setdefault(name, component) != component:
            raise TypeError(f"Two types in the API are called {name}.")
    return schema


def describe(route: Route) -> Callable[[Any], Any]:
    name = _schema_of(route.shape)["$ref"].rpartition("/")[2]
    given = _components.pop(name)
    parameters = [
        OpenApiParameter(header, str, OpenApiParameter.HEADER, description=_HEADERS[header])
        for header in route.headers
    ] + [
        OpenApiParameter(each, _schema_of(route.parameters[each].annotation), OpenApiParameter.PATH)
        for each in route.in_path
    ]
    body = None
    if route.method == "get":
        queried = given["properties"] | (_PAGING if route.is_paged else {})
        parameters += [
            OpenApiParameter(each, _not_null(schema), required=each in given.get("required", ()))
            for each, schema in queried.items()
        ]
    elif route.is_upload:
        fields = {each: _not_null(schema) for each, schema in given["properties"].items()}
        file = {"type": "array", "items": _BINARY} if "items" in fields["file"] else _BINARY
        body = {"multipart/form-data": given | {"properties": fields | {"file": file}}}
    elif given["properties"]:
        body = {"application/json": given}
    summary, _, description = route.description.partition("\n\n")
    return extend_schema(
        operation_id=route.name,
        summary=" ".join(summary.split()),
        description=description,
        tags=[route.tag],
        parameters=[*parameters, _RETRY_AFTER],
        request=body,
        responses=_responses(route),
    )


_PAGING = {
    "limit": {"type": "integer", "minimum": 1, "maximum": MAX_LIMIT, "default": DEFAULT_LIMIT},
    "offset": {"type": "integer", "minimum": 0, "default": 0},
}


def _not_null(schema: dict[str, Any]) -> dict[str, Any]:
    """Take null out of a schema, since a query string or a form leaves such a field out."""
    options = [each for each in schema.get("anyOf", ()) if each != {"type": "null"}]
    return options[0] if options else schema


def _responses(route: Route) -> dict[Any, OpenApiResponse]:
    errors: dict[Any, OpenApiResponse] = {
        (414, "text/html"): OpenApiResponse(str, "The web server refuses an address over 4 KB."),
        429: OpenApiResponse(
            _schema_of(Error), "Too many wrong tokens or passwords, or requests with no token."
        ),
        503: OpenApiResponse(
            _schema_of(Error), "The ledger is busy, or its database is away. Send it again."
        ),
        "default": OpenApiResponse(_schema_of(Error), "A refusal. Nothing was recorded."),
    }
    if route.returns is Download:
        # A receipt or a public document is a file of JSON, which a client reads as an object.
        files = {"application/json": {"type": "object"}, "*/*": _BINARY}
        return {(200, kind): OpenApiResponse(e, "The file.") for kind, e in files.items()} | errors
    returns = ResultsPage[get_args(route.returns)[0]] if route.is_paged else route.returns  # type: ignore[misc]
    meaning = {200: "The answer.", 201: "Recorded.", 202: "Queued. Location gives its status."}
    answers = {route.status: returns}
    if Queued in (either := get_args(returns)) and isinstance(returns, UnionType):
        answers = {route.status: either[0], 202: Queued}
    return {
        n: OpenApiResponse(_schema_of(each), meaning[n]) for n, each in answers.items()
    } | errors


def complete(result: dict[str, Any], **_: Any) -> dict[str, Any]:
    result["info"]["description"] = _INTRODUCTION
    schemas = {_published(name): schema for name, schema in _components.items()}
    result["components"]["schemas"] = dict(sorted(schemas.items()))
    published: dict[str, Any] = _with_published_names(result)
    return published


def _published(name: str) -> str:
    return re.sub("[A-Za-z]+", lambda word: _PUBLISHED_NAMES.get(word[0], word[0]), name)


def _with_published_names(part: Any) -> Any:
    if isinstance(part, list):
        return [_with_published_names(each) for each in part]
    if not isinstance(part, dict):
        return part
    return {
        key: _published(each)
        if key in ("$ref", "title") and isinstance(each, str)
        else _with_published_names(each)
        for key, each in part.items()
    }
