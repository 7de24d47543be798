"""Logging: errors as text by default, or everything as JSON lines with ITC_LOG_FORMAT=json."""

import logging
import os
import re
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.urls import Resolver404, resolve
from pythonjsonlogger.json import JsonFormatter

# An API token and the token of a password link, wherever a message or a traceback quotes one.
_SECRETS = re.compile(r"itc_[\w-]{43}(?![\w-])|[0-9a-z]{6,7}-[0-9a-f]{32}(?![0-9a-f])", re.ASCII)


def without_requests(record: logging.LogRecord) -> bool:
    """Take out of a record what a client sent, since an address or a header can hold a secret.

    Django's errors then name the route's pattern, and gunicorn's only what went wrong.
    """
    if request := vars(record).pop("request", None):
        record.route = route = _route_of(getattr(request, "path_info", ""))
        if record.name == "django.request" and isinstance(record.args, tuple) and record.args:
            record.args = (*record.args[:-1], route)
    if record.name == "gunicorn.error":
        quoting = r"Invalid request from ip=\S*(?=: )|Error handling request"
        if start := re.match(quoting, str(record.msg)):
            record.msg, record.args = start[0], ()
    return True


def _route_of(path: str) -> str:
    try:
        return f"/{resolve(path).route}"
    except Resolver404:
        return "(no route)"


class Text(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return _SECRETS.sub("[secret]", super().format(record))


class Json(JsonFormatter):
    def format(self, record: logging.LogRecord) -> str:
        return _SECRETS.sub("[secret]", super().format(record))


def is_structured() -> bool:
    given = os.environ.get("ITC_LOG_FORMAT") or "text"
    if given not in ("text", "json"):
        raise ImproperlyConfigured(f'ITC_LOG_FORMAT: "{given}" is not text or json.')
    return given == "json"


def configuration(structured: bool) -> dict[str, Any]:
    formatter: dict[str, Any] = {"()": Text}
    loggers: dict[str, Any] = {"gunicorn.error": {"handlers": ["stderr"], "propagate": False}}
    if structured:
        formatter = {
            "()": Json,
            "fmt": "%(levelname)s %(name)s %(process)s %(message)s",
            "rename_fields": {"levelname": "level", "name": "logger"},
            "timestamp": "at",
        }
        loggers |= {name: {"level": "INFO"} for name in ("auditing", "itc_ledger", "settlements")}
        quiet = ("django", "axes", "weasyprint", "fontTools")
        loggers |= {name: {"level": "ERROR"} for name in quiet}
    handler = {
        "class": "logging.StreamHandler",
        "level": "INFO" if structured else "ERROR",
        "formatter": "own",
        "filters": [without_requests],
    }
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"own": formatter},
        "handlers": {"stderr": handler},
        "root": {"handlers": ["stderr"]},
        "loggers": loggers,
    }
