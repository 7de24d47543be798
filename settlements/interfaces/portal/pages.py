"""The frame of every page: the login, the role, refusals, navigation and downloads."""

import functools
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import Any, TypeVar

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils.text import slugify
from django.views.decorators.http import require_http_methods

from calculations.tables.writing import SHEET_FORMATS
from settlements.core.access.models import User
from settlements.core.access.queries import WAITS, is_demo
from settlements.core.arguments import converted
from settlements.core.refusals import NotAllowed, NotFound
from settlements.core.request_cache import request_cache
from settlements.core.roles import Role
from settlements.core.years.story import story_day
from settlements.interfaces.downloads import MEDIA_TYPES, Download
from settlements.interfaces.portal.errors import title_of
from settlements.interfaces.portal.links import here
from settlements.interfaces.portal.navigation import navigation
from settlements.interfaces.portal.passkey_forms import PasskeyAsked
from settlements.interfaces.portal.plain_words import in_plain_words
from settlements.interfaces.portal.tables import Table
from settlements.interfaces.statuses import REFUSALS, message_of, status_of
from settlements.oversight.permissions.viewer import Viewer

Value = TypeVar("Value")


@dataclass(frozen=True)
class Page:
    template: str
    title: str
    context: dict[str, Any] = field(default_factory=dict)
    # The menu entry to highlight, and the year that the menu shows.
    section: str = ""
    year: int | None = None
    # The pages above it, as label and address.
    trail: Sequence[tuple[str, str]] = ()
    # The buttons beside the title, as label and address.
    links: Sequence[tuple[str, str]] = ()
    status: int = 200


View = Callable[..., Page | Download | HttpResponse]


def page(
    *roles: Role, posts: bool = False, while_waiting: bool = False
) -> Callable[[View], Callable[..., HttpResponseBase]]:
    """Make a page of a function `(request, viewer, ...)`. With no `roles`, any role may open it.

    Only `while_waiting` opens it to a login that waits for approval.
    """

    def decorate(view: View) -> Callable[..., HttpResponseBase]:
        @login_required
        @require_http_methods(["GET", "HEAD", *(["POST"] if posts else [])])
        @functools.wraps(view)
        def framed(request: HttpRequest, **in_path: Any) -> HttpResponseBase:
            assert isinstance(request.user, User)
            viewer = None
            try:
                viewer = Viewer.of(request.user, even_waiting=True)
                if viewer.is_waiting and not while_waiting:
                    raise NotAllowed(f"Your login {WAITS}. Settings says what to do.")
                viewer.require(*(roles or Role))
                with nullcontext() if request.method == "POST" else request_cache():
                    return _respond(request, viewer, view(request, viewer, **in_path))
            except PasskeyAsked as asked:
                return asked.response
            except REFUSALS as error:
                message = in_plain_words(message_of(error), getattr(error, "field", ""))
                status, context = status_of(error), {"message": message}
                refused = Page("refused", title_of(status), context, status=status)
                return _render(request, viewer, refused)

        return framed

    return decorate


def file_view(fetch: Callable[..., Download], *roles: Role) -> Callable[..., HttpResponseBase]:
    """Make a view that sends the file which `fetch` gives for the viewer and the path's values."""
    return page(*roles)(lambda request, viewer, **in_path: fetch(viewer, *in_path.values()))


def _respond(
    request: HttpRequest, viewer: Viewer, answer: Page | Download | HttpResponse
) -> HttpResponseBase:
    if isinstance(answer, Page) and "table" in request.GET:
        answer = _download(answer, request.GET["table"], request.GET.get("format", ""))
    if isinstance(answer, Download):
        return answer.response()
    return _render(request, viewer, answer) if isinstance(answer, Page) else answer


def _download(shown: Page, name: str, file_format: str) -> Download:
    table = shown.context.get(name)
    if not isinstance(table, Table) or file_format not in SHEET_FORMATS:
        raise NotFound("This page has no such table, or not in that format.")
    file_name = f"{slugify(shown.title)}_{name}.{file_format}"
    return Download(file_name, SHEET_FORMATS[file_format](table.values), MEDIA_TYPES[file_format])


def _render(request: HttpRequest, viewer: Viewer | None, shown: Page) -> HttpResponse:
    tables = {name: each for name, each in shown.context.items() if isinstance(each, Table)}
    for name, table in tables.items():
        table.name = name
        table.downloads = {
            each: here(request, table=name, format=each, page=None) for each in SHEET_FORMATS
        }
    frame: dict[str, Any] = {"page": shown, "title": shown.title, "tables": tables.values()}
    frame |= {"viewer": viewer, "demo": is_demo(), "story_day": story_day(), "logged_in": True}
    frame["navigation"] = viewer and navigation(viewer, shown.section, shown.year)
    template = f"portal/{shown.template}.html" if viewer else "portal/outside/error.html"
    return render(request, template, frame | shown.context, status=shown.status)


def asked(request: HttpRequest, name: str, shape: type[Value]) -> Value | None:
    """Read a field of the posted form or the query string as `shape`. An empty one gives None."""
    given = (request.POST.get(name) or request.GET.get(name, "")).strip()
    return converted(name, given, shape, as_text=True) if given else None
