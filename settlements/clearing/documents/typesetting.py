"""A template and its data, made into a PDF."""

import json
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from datetime import datetime
from io import StringIO

from django.template.loader import render_to_string

from calculations.base.slow_work import slow_work
from settlements.core.refusals import Refusal

# Rendering changes the process's environment, which a web server's threads share.
_one_at_a_time = threading.RLock()


@slow_work
def typeset(template: str, data: bytes, moment: datetime) -> bytes:
    try:
        # WeasyPrint prints its own advice to standard output when a library is missing.
        with _one_at_a_time, redirect_stdout(StringIO()):
            import weasyprint
    except OSError as error:
        raise Refusal(
            "PDFs need Pango and a font. On Debian or Ubuntu: sudo apt-get install "
            "libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fonts-dejavu-core"
        ) from error
    html = render_to_string(template, json.loads(data))
    # A document is self-contained: it may fetch nothing, from this machine or any other.
    fetcher = weasyprint.URLFetcher(allowed_protocols=())
    with _one_at_a_time, _dated(moment):
        pdf: bytes = weasyprint.HTML(string=html, url_fetcher=fetcher).write_pdf()
    return pdf


@contextmanager
def _dated(moment: datetime) -> Iterator[None]:
    """Date the embedded fonts at `moment`, so that the same data always gives the same bytes."""
    earlier = os.environ.get("SOURCE_DATE_EPOCH")
    os.environ["SOURCE_DATE_EPOCH"] = str(int(moment.timestamp()))
    try:
        yield
    finally:
        if earlier is None:
            del os.environ["SOURCE_DATE_EPOCH"]
        else:
            os.environ["SOURCE_DATE_EPOCH"] = earlier
