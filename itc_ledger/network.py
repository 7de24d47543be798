"""The settings for the ledger's public address, its proxies, and the servers that it calls."""

import os
import re
from typing import Any
from urllib.parse import SplitResult, urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured

DEFAULT_URL = "http://127.0.0.1:8000"
MAIL_TIMEOUT_S = 20


def address() -> SplitResult:
    given = (os.environ.get("ITC_URL") or DEFAULT_URL).rstrip("/")
    parts = urlsplit(given)
    if parts.scheme not in ("http", "https") or not parts.hostname or any(parts[2:]):
        raise ImproperlyConfigured(
            f'ITC_URL: "{given}" is not an address with no path, such as https://itc.example.org.'
        )
    return parts


def proxies(public: SplitResult) -> int:
    """How many proxies stand before the server. An https address needs one, to end TLS."""
    given = os.environ.get("ITC_PROXIES") or ("1" if public.scheme == "https" else "0")
    if not given.isdecimal():
        raise ImproperlyConfigured(f'ITC_PROXIES: "{given}" is not a number, such as 0, 1 or 2.')
    return int(given)


def mail() -> dict[str, Any]:
    """Django's mail settings; none if no server is configured."""
    url, sender = os.environ.get("ITC_EMAIL_URL"), os.environ.get("ITC_EMAIL_FROM")
    if not url:
        return {}
    if not url.startswith(("smtp://", "smtp+tls://", "smtp+ssl://")):
        raise ImproperlyConfigured(
            "ITC_EMAIL_URL must start with smtp://, smtp+tls:// or smtp+ssl://."
        )
    if not sender:
        raise ImproperlyConfigured("ITC_EMAIL_URL needs ITC_EMAIL_FROM, the sender's address.")
    given = {name: value for name, value in environ.Env.email_url_config(url).items() if value}
    return given | {"DEFAULT_FROM_EMAIL": sender, "EMAIL_TIMEOUT": MAIL_TIMEOUT_S}


def time_stamping_authority() -> str:
    """The authority's address; empty if none is configured. It can hold a password."""
    url = os.environ.get("ITC_TIMESTAMP_URL", "")
    if url and not re.match(r"https?://[^/\s]", url):
        raise ImproperlyConfigured("ITC_TIMESTAMP_URL must start with https:// or http://.")
    if url and not os.environ.get("ITC_TIMESTAMP_CERTIFICATES"):
        raise ImproperlyConfigured(
            "ITC_TIMESTAMP_URL needs ITC_TIMESTAMP_CERTIFICATES, a file of certificates to trust."
        )
    return url
