"""Searching the database and the logs for secrets, as someone who has a copy of them would."""

import logging.config
import pickle
import re
import zlib
from base64 import b32encode, b64encode, urlsafe_b64decode
from contextlib import contextmanager, suppress
from io import StringIO
from urllib.parse import quote, quote_plus

from django.db import connection

from itc_ledger import logs


def forms_of(secret):
    """The ways in which a text, or a key of bytes, is commonly written."""
    if isinstance(secret, str):
        return {each.encode() for each in (secret, quote(secret), quote_plus(secret))}
    texts = (secret.hex().encode(), b32encode(secret))
    return {
        secret,
        b64encode(secret),
        *(case(e) for e in texts for case in (bytes.lower, bytes.upper)),
    }


def unpacked(content, depth=3):
    """The content, and all that decoding gives with no key: sessions, cookies and pickled jobs."""
    yield content
    for word in re.findall(rb"[\w+/-]{16,}", content) if depth else ():
        with suppress(ValueError):
            decoded = urlsafe_b64decode(word + b"==")
            with suppress(zlib.error):
                decoded = zlib.decompress(decoded)
            if decoded.startswith(pickle.PROTO) or decoded.isascii():
                yield from unpacked(decoded, depth - 1)


def tables():
    found = {}
    with connection.cursor() as cursor:
        for table in connection.introspection.table_names():
            cursor.execute(f'SELECT * FROM "{table}"')
            cells = (cell for row in cursor.fetchall() for cell in row)
            found[table] = b"\n".join(
                bytes(cell) if isinstance(cell, bytes | memoryview) else str(cell).encode()
                for cell in cells
            )
    return found


def leaks(secrets, places):
    """Each secret's name, with each place that gives it away."""
    readable = {place: b"\n".join(unpacked(content)) for place, content in places.items()}
    return {
        (name, place)
        for name, secret in secrets.items()
        for place, content in readable.items()
        if any(form in content for form in forms_of(secret))
    }


@contextmanager
def logged(structured):
    """What the product's own configuration writes in that format."""
    stream, configuration = StringIO(), logs.configuration(structured)
    configuration["handlers"]["stderr"]["stream"] = stream
    loggers = [logging.getLogger(name) for name in ("", *configuration.get("loggers", ()))]
    before = [(each.level, each.handlers[:], each.propagate) for each in loggers]
    logging.config.dictConfig(configuration)
    try:
        yield stream
    finally:
        for each, (level, handlers, propagate) in zip(loggers, before, strict=True):
            each.setLevel(level)
            each.handlers, each.propagate = handlers, propagate
