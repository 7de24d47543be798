"""What anyone may read."""

from collections import Counter
from dataclasses import dataclass
from importlib.metadata import version

from settlements.access.queries import is_demo
from settlements.api.routing import Listing, Routes
from settlements.downloads import Download, public_report
from settlements.reports.contents import Report
from settlements.reports.publishing import get_report, published
from settlements.years.models import Year

api = Routes("Public")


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
    # The last is the current one.
    versions: int


@api.get("public/reports/", public=True, check=None)
def list_reports() -> Listing[Publication]:
    """The years with a transparency report."""
    return Listing([Publication(*each) for each in Counter(e.year for e in published()).items()])


@api.get("public/reports/<number:year>/", public=True, check=None)
def get_public_report(year: int, version: int | None = None) -> Report:
    """A year's flows, costs, fund and transfers. By default, its current version."""
    return get_report(year, version)[1]


@api.get("public/reports/<number:year>/pdf/", public=True, check=None)
def get_public_report_pdf(year: int, version: int | None = None) -> Download:
    """The same as a PDF."""
    return public_report(year, version, "pdf")
