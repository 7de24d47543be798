import json

import msgspec

from auditing import files
from auditing.chain import sha256
from auditing.models import Event
from auditing.store import append
from settlements.clearing.accounts.queries import is_reconciled, unplanned
from settlements.clearing.documents.issuing import issue_document, reference_to_event
from settlements.clearing.documents.models import Document
from settlements.clearing.reports.contents import PublicReport, figures_of
from settlements.clearing.reports.events import ReportPublished
from settlements.clearing.runs.queries import decided_run
from settlements.core.access.queries import is_demo
from settlements.core.commands import SecondFactorLevel, command, form, route
from settlements.core.refusals import NotFound, OutOfOrder
from settlements.core.roles import Role
from settlements.core.years.queries import get_year

REPORT = "report"


def published(year: int | None = None) -> list[Document]:
    rows = Document.objects.filter(template=REPORT).order_by("year", "id")
    return list(rows if year is None else rows.filter(year=year))


def get_report(year: int, version: int | None = None) -> tuple[Document, PublicReport]:
    versions = dict(enumerate(published(year), 1))
    if (document := versions.get(len(versions) if version is None else version)) is None:
        raise NotFound(f"No such report is published for {year}.")
    return document, files.get_json(document.data_file, PublicReport)


@route("Years", "years/{year}/report/")
@form("Publish the report", "The report is public", about=("year",))
@command(
    "publish a report",
    Role.ADMINISTRATOR,
    Role.COMMISSION,
    second_factor=SecondFactorLevel.RECENT_CODE,
)
def publish_report(*, actor: str, year: int) -> None:
    """Publish a decided year's report, for anyone to read. That cannot be undone."""
    decided = get_year(year)
    if not decided.decision_seq or not is_reconciled(year):
        raise OutOfOrder(f"The report on {year} must wait for the decision and its invoices.")
    if unplanned(year).exists():
        raise OutOfOrder(f"The report says who paid whom. Plan the transfers of {year} first.")
    decision = reference_to_event(decided.decision_seq, decided.timezone)
    figures = figures_of(decided_run(year), decision)
    digest, version = sha256(msgspec.json.encode(figures)), len(published(year)) + 1
    stream = f"year/{year}"
    last = Event.objects.filter(stream=stream, type="report.published").order_by("seq").last()
    if last and json.loads(last.payload)["figures_sha256"] == digest:
        raise OutOfOrder(f"Version {version - 1} of the report says the same already.")
    seq = append(stream, ReportPublished(year=year, version=version, figures_sha256=digest)).seq
    publication = reference_to_event(seq, decided.timezone)
    report = PublicReport(**vars(figures), demo=is_demo(), version=version, published=publication)
    name = f"report_{year}_version_{version}" if version > 1 else f"report_{year}"
    issue_document(REPORT, report, year=year, name=name)
