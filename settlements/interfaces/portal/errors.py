"""The error page, and the title for each HTTP status."""

from http import HTTPStatus

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

TITLES = {
    400: "This cannot be used",
    403: "This is not open to you",
    404: "Not found",
    409: "This is not possible now",
    429: "Wait, and try again",
}


def title_of(status: int) -> str:
    return TITLES.get(status) or HTTPStatus(status).phrase


def error_page(request: HttpRequest, status: int, message: str) -> HttpResponse:
    """Show an error without using the login or the database, since either may have failed."""
    context = {"title": title_of(status), "message": message, "messages": ()}
    return render(request, "portal/outside/error.html", context, status=status)
