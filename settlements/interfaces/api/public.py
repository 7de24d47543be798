"""The routes that anyone may read, with no token."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from importlib.metadata import version
from typing import Literal

from settlements.clearing.documents.models import SealCertificate
from settlements.clearing.documents.queries import successors
from settlements.clearing.reports.contents import PublicReport
from settlements.clearing.reports.publishing import get_report, published
from settlements.core.access.queries import is_demo
from settlements.core.years.models import Year
from settlements.interfaces import downloads
from settlements.interfaces.api.routing import Listing, RouteGroup
from settlements.interfaces.downloads import Download

api = RouteGroup("Public")


@dataclass(frozen=True)
class About:
    version: str
    demo: bool
    decided_years: list[int]


@api.get("public/", public=True, check=None)
def get_about() -> About:
    """The release, whether this ledger is a demonstration, and the years that are decided."""
    decided = Year.objects.exclude(decision_seq=None).order_by("year")
    return About(version("itc-ledger"), is_demo(), [each.year for each in decided])


@dataclass(frozen=True)
class Publication:
    year: int
    # How many versions were published. The last is the current one.
    versions: int


@api.get("public/reports/", public=True, check=None)
def list_reports() -> Listing[Publication]:
    """The years with a transparency report."""
    return Listing([Publication(*each) for each in Counter(e.year for e in published()).items()])


@api.get("public/reports/<number:year>/", public=True, check=None)
def get_public_report(year: int, version: int | None = None) -> PublicReport:
    """A year's flows, losses, costs, fund and transfers. By default, its current version."""
    return get_report(year, version)[1]


@api.get("public/reports/<number:year>/pdf/", public=True, check=None)
def get_public_report_pdf(year: int, version: int | None = None, stamped: bool = False) -> Download:
    """A year's transparency report as a PDF. With `stamped`, the copy that has a time stamp."""
    return downloads.public_report(year, version, downloads.STAMPED_PDF if stamped else "pdf")


@dataclass(frozen=True)
class PublicDocument:
    id: int
    # "charges" for a Statement of Charges, or "congestion".
    template: str
    party: str
    year: int
    superseded_by: int | None


@api.get("public/documents/", public=True, check=None)
def list_public_documents() -> Listing[PublicDocument]:
    """Statements of Charges, and reports on the use of congestion income."""
    later = successors(every := list(downloads.public_documents()))
    return Listing(
        [PublicDocument(e.id, e.template, e.party, e.year, later.get(e.id)) for e in every]
    )


@api.get("public/documents/<number:document_id>/", public=True, check=None)
def get_public_document(
    document_id: int, type: Literal["json", "pdf", "stamped.pdf"] = "json"
) -> Download:
    """A Statement of Charges or a report on congestion income, as data or as a PDF."""
    return downloads.public_document(document_id, type)


@dataclass(frozen=True)
class SealRecord:
    # The event that named it.
    id: int
    name: str
    # The SHA-256 of the certificate.
    fingerprint: str
    # False for a certificate that the ledger made itself.
    is_operators: bool
    valid_until: datetime


@api.get("public/seals/", public=True, check=None)
def list_seals() -> Listing[SealRecord]:
    """The certificates that seal PDFs, the oldest first. The last is in force."""
    named = SealCertificate.objects.order_by("id")
    return Listing(
        [SealRecord(e.id, e.name, e.fingerprint, e.is_operators, e.valid_until) for e in named]
    )


@api.get("public/seals/<number:certificate_id>/", public=True, check=None)
def get_seal_certificate(certificate_id: int) -> Download:
    """A certificate that seals PDFs, and then its issuers, in PEM."""
    return downloads.seal_certificate(certificate_id)
