"""Logs: errors as text by default, and with ITC_LOG_FORMAT=json one object a line for all."""

import os
from typing import Any

from django.core.exceptions import ImproperlyConfigured


def is_structured() -> bool:
    given = os.environ.get("ITC_LOG_FORMAT") or "text"
    if given not in ("text", "json"):
        raise ImproperlyConfigured(f'ITC_LOG_FORMAT: "{given}" is not text or json.')
    return given == "json"


def configuration(structured: bool) -> dict[str, Any]:
    handler: dict[str, Any] = {"class": "logging.StreamHandler", "level": "ERROR"}
    plain = {
        "version": 1,
        "disable_existing_loggers": False,
        "handlers": {"stderr": handler},
        "root": {"handlers": ["stderr"]},
    }
    if not structured:
        return plain
    formatter = {
        "()": "pythonjsonlogger.json.JsonFormatter",
        "fmt": "%(levelname)s %(name)s %(process)s %(message)s",
        "rename_fields": {"levelname": "level", "name": "logger"},
        "timestamp": "at",
    }
    own = {name: {"level": "INFO"} for name in ("auditing", "itc_ledger", "settlements")}
    # A request is logged by its route, since its address can hold the token of a password link.
    quiet = {name: {"level": "ERROR"} for name in ("django", "axes", "weasyprint", "fontTools")}
    return plain | {
        "formatters": {"json": formatter},
        "handlers": {"stderr": handler | {"level": "INFO", "formatter": "json"}},
        "loggers": own | quiet | {"gunicorn.error": {"handlers": ["stderr"], "propagate": False}},
    }
