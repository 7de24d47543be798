"""A template and its data, made into a PDF."""

import json
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from datetime import datetime
from functools import partial
from io import StringIO
from typing import Any

from django.template.loader import render_to_string

from calculations.base.slow_work import slow_work
from settlements.clearing.documents import factur_x
from settlements.core.refusals import Refusal

# Rendering changes the process's environment, which a web server's threads share.
_one_at_a_time = threading.RLock()
# What the Factur-X specification asks of a PDF's metadata: each name, value and meaning.
_FACTUR_X_PROPERTIES = (
    ("DocumentType", "INVOICE", "The kind of the embedded document"),
    ("DocumentFileName", factur_x.FILE_NAME, "The name of the embedded XML file"),
    ("Version", "1.0", "The version of the Factur-X schema"),
    ("ConformanceLevel", "EN 16931", "The profile of the embedded XML file"),
)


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
    context = json.loads(data)
    html, xml = render_to_string(template, context), factur_x.xml_from(context)
    # A document is self-contained: it may fetch nothing, from this machine or any other.
    fetcher = weasyprint.URLFetcher(allowed_protocols=())
    with _one_at_a_time, _dated(moment):
        source = partial(weasyprint.HTML, url_fetcher=fetcher)
        if not xml:
            return bytes(source(string=html).write_pdf())
        pdf, missing = _with_invoice(source(string=html), xml, moment)
        if missing:
            # PDF/A forbids the empty box that stands for a letter which no font has.
            marked = html.translate(dict.fromkeys(missing, "\N{REPLACEMENT CHARACTER}"))
            pdf, _ = _with_invoice(source(string=marked), xml, moment)
    return pdf


def _with_invoice(source: Any, xml: bytes, moment: datetime) -> tuple[bytes, set[int]]:
    """Write a PDF/A-3 that embeds the structured invoice. Also give the code points it lacks."""
    from weasyprint import Attachment

    attachment = Attachment(
        string=xml,
        name=factur_x.FILE_NAME,
        description="The same invoice, as Factur-X",
        created=moment,
        modified=moment,
        relationship="Alternative",
    )
    document = source.render(pdf_variant="pdf/a-3b")
    usual = document.metadata.generate_rdf_metadata
    ours = render_to_string("documents/v7/factur-x.xmp", {"properties": _FACTUR_X_PROPERTIES})
    # WeasyPrint's own option for more metadata adds a second rdf:RDF, and XMP allows only one.
    document.metadata.generate_rdf_metadata = lambda *given: usual(*given).replace(
        b"</rdf:RDF>", f"{ours}</rdf:RDF>".encode()
    )
    pdf = document.write_pdf(
        pdf_variant="pdf/a-3b", attachments=[attachment], finisher=_list_attachments_once
    )
    return pdf, {each for font in document.fonts.values() for each in font.missing}


def _list_attachments_once(document: Any, pdf: Any) -> None:
    """WeasyPrint lists each twice, and a reader may then find two invoices."""
    pdf.catalog["AF"][:] = dict.fromkeys(pdf.catalog["AF"])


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
