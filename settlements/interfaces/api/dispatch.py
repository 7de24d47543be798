"""Turning routes into views of Django REST framework."""

from collections.abc import Callable
from typing import Any, get_args, get_origin

import msgspec
from django.conf import settings
from django.core.exceptions import TooManyFilesSent
from django.http import HttpResponseBase, QueryDict
from django.utils.datastructures import MultiValueDict
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.pagination import LimitOffsetPagination
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from calculations.tables.archives import packed
from settlements.core.refusals import BadInput
from settlements.interfaces.api.codec import JsonRenderer
from settlements.interfaces.api.routing import (
    DEFAULT_LIMIT,
    MAX_LIMIT,
    Listing,
    Queued,
    Route,
    viewer_of,
)
from settlements.interfaces.api.schema import describe
from settlements.interfaces.downloads import Download

_PAGING = {"limit": (1, MAX_LIMIT), "offset": (0, 10**15)}
# These and empty lists are left out of an upload's arguments, so that a request from before the
# upload took them keeps its digest.
_LATER_DEFAULTS = (("month", ""), ("fall_to_nearest", False), ("in_jobs", False))


class Pages(LimitOffsetPagination):
    default_limit = DEFAULT_LIMIT
    max_limit = MAX_LIMIT


class AlwaysJson(DefaultContentNegotiation):
    """Ignores the Accept header, so that a client that asks for a PDF can still read a refusal."""

    def select_renderer(self, *args: Any, **kwargs: Any) -> tuple[JsonRenderer, str]:
        return JsonRenderer(), JsonRenderer.media_type


def view_for(routes: list[Route]) -> Callable[..., HttpResponseBase]:
    """Make one view of the routes that share a path."""
    members: dict[str, Any] = {route.method: describe(route)(_method(route)) for route in routes}
    members |= {"content_negotiation_class": AlwaysJson, "metadata_class": None}
    if any(route.public for route in routes):
        members |= {"authentication_classes": (), "permission_classes": ()}
    if any(route.is_upload for route in routes):
        members["parser_classes"] = (MultiPartParser,)
    view_class: type[APIView] = type(routes[0].name, (APIView,), members)
    return view_class.as_view()


def _method(route: Route) -> Callable[..., HttpResponseBase]:
    def method(view: APIView, request: Request, **in_path: Any) -> HttpResponseBase:
        if route.check:
            route.check(viewer_of(request))
        answer = route.handler(request, _arguments(route, request) | in_path)
        if isinstance(answer, Download):
            return answer.response()
        if isinstance(answer, Listing):
            pages = Pages()
            rows = pages.paginate_queryset(answer.rows, request) or []  # type: ignore[arg-type]
            return pages.get_paginated_response(answer.items(rows))
        location = getattr(answer, "url", None)
        status = 202 if isinstance(answer, Queued) else route.status
        return Response(answer, status, headers={"Location": location} if location else None)

    return method


def _arguments(route: Route, request: Request) -> dict[str, Any]:
    if route.method in ("get", "delete"):
        given = _single(request.query_params)
        for name, (least, most) in _PAGING.items() if route.is_paged else ():
            text = given.pop(name, str(least))
            if not (text.isdecimal() and len(text) < 17 and least <= int(text) <= most):
                raise BadInput(f"give a whole number from {least} to {most:,}.", field=name)
        return route.checked(given, as_text=True)
    if route.is_upload:
        return _upload(route, request)
    body = dict(request.data)
    typed = route.checked(body, as_text=False)
    return {name: typed[name] for name in body}


def _upload(route: Route, request: Request) -> dict[str, Any]:
    takes_many = route.parameters["file"].annotation is not bytes
    try:
        uploads = request.FILES.getlist("file")
    except TooManyFilesSent:
        most = settings.DATA_UPLOAD_MAX_NUMBER_FILES
        raise BadInput(f"put more than {most} files in a zip.", field="file") from None
    if len(uploads) > 1 and not takes_many:
        raise BadInput("file: this is given more than once.")
    if not uploads:
        raise BadInput(
            'send it as the part "file" of a multipart form, with a file name.', field="file"
        )
    if others := [name for name in request.FILES if name != "file"]:
        raise BadInput(f'{others[0]:.80}: only the part "file" may be a file.')
    name, content = packed([(each.name, each.read()) for each in uploads])
    given = _fields(route, request.POST) | {"file": [content] if takes_many else content}
    typed = route.checked(given, as_text=True)
    del typed["file"]
    stated = {k: v for k, v in typed.items() if v != () and (k, v) not in _LATER_DEFAULTS}
    return {"file_name": name, "content": content} | stated


def _fields(route: Route, form: QueryDict) -> dict[str, object]:
    """Read a form's fields. A list has a field of its name for each item, as OpenAPI has it."""
    fields: dict[str, object] = {}
    others = form.copy()
    for name, parameter in route.parameters.items():
        if name in form and get_origin(parameter.annotation) is tuple:
            fields[name] = [text for text in others.pop(name) if text]
    return fields | {
        name: _part(route, name, text) for name, text in _single(others).items() if text
    }


def _part(route: Route, name: str, text: str) -> object:
    """A form's field is text, but one that holds a mapping is JSON, as OpenAPI has it."""
    shape = route.parameters[name].annotation if name in route.parameters else None
    if not any(get_origin(each) is dict for each in (shape, *get_args(shape))):
        return text
    try:
        return msgspec.json.decode(text)
    except (msgspec.DecodeError, RecursionError):
        raise BadInput("give a JSON object.", field=name) from None


def _single(values: MultiValueDict[str, Any]) -> dict[str, Any]:
    if repeated := [name for name, each in values.lists() if len(each) > 1]:
        raise BadInput(f"{repeated[0]}: this is given more than once.")
    return values.dict()
