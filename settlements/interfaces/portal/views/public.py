"""The transparency reports, which need no login."""

import functools
from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.views.decorators.http import require_safe
from msgspec import UNSET

from calculations.compensation.border_flows import BorderFlow
from calculations.compensation.case import Border
from calculations.reports import charts, europe
from settlements.clearing.documents.models import SealCertificate
from settlements.clearing.documents.queries import successors
from settlements.clearing.reports.contents import PublicReport
from settlements.clearing.reports.losses import PartyLosses
from settlements.clearing.reports.publishing import get_report, published
from settlements.core.access.queries import is_demo
from settlements.core.parties.register import party_names
from settlements.interfaces import downloads
from settlements.interfaces.portal import cells
from settlements.interfaces.portal.errors import error_page
from settlements.interfaces.portal.links import to
from settlements.interfaces.portal.pages import asked
from settlements.interfaces.portal.tables import Table
from settlements.interfaces.statuses import REFUSALS, message_of, status_of
from settlements.national.congestion.reports import USE_REPORT
from settlements.national.tariffs.publishing import CHARGES

View = Callable[..., HttpResponseBase]


def _for_anyone(view: View) -> View:
    @require_safe
    @functools.wraps(view)
    def framed(request: HttpRequest, **in_path: Any) -> HttpResponseBase:
        try:
            return view(request, **in_path)
        except REFUSALS as error:
            return error_page(request, status_of(error), message_of(error))

    return framed


@_for_anyone
def reports(request: HttpRequest) -> HttpResponse:
    years = sorted({each.year for each in published()}, reverse=True)
    context = {"title": "Transparency reports", "years": years, "demo": is_demo()}
    documents = list(downloads.public_documents())
    later, names = successors(documents), party_names()
    titles = {CHARGES: "Statement of Charges", USE_REPORT: "Use of congestion income"}
    context["documents"] = [
        (each, f"{titles[each.template]}, {each.year}: {names[each.party]}", each.id in later)
        for each in documents
    ]
    context["certificates"] = SealCertificate.objects.order_by("-id")
    return render(request, "portal/outside/reports.html", context)


@_for_anyone
def public_file(request: HttpRequest, document_id: int, file_format: str) -> HttpResponseBase:
    return downloads.public_document(document_id, file_format).response()


@_for_anyone
def certificate(request: HttpRequest, certificate_id: int) -> HttpResponseBase:
    return downloads.seal_certificate(certificate_id).response()


def _tables(shown: PublicReport) -> dict[str, Table]:
    amounts = ("infrastructure", "losses", "perimeter", "contribution")
    parties = [
        [
            cells.party(each.code, each.name),
            cells.number(each.transit_mwh),
            *(cells.money(getattr(each, f"{name}_cents")) for name in amounts),
            cells.position(each.net_cents),
        ]
        for each in shown.parties
    ]
    flows = [
        [cells.text(e.a), cells.text(e.b), cells.number(e.a_to_b_mwh), cells.number(e.b_to_a_mwh)]
        for e in shown.flows
    ]
    paid = [
        [
            cells.text(e.payer),
            cells.text(e.payee),
            cells.money(e.amount_cents),
            cells.money(e.paid_cents),
        ]
        for e in shown.transfers
    ]
    components = [f"{each.capitalize()} (€)" for each in amounts]
    headings = ["Party", "Transit (MWh)", *components, "Net (€)"]
    note = (
        "Settlements are netted, so the payer and the payee need not be neighbours. "
        "“Paid” is what had been paid when this report was published."
    )
    tables = {
        "parties": Table("Redistribution", headings, parties),
        "flows": Table("Physical flows", ["A", "B", "A to B (MWh)", "B to A (MWh)"], flows),
        "transfers": Table(
            "Who paid whom", ["Payer", "Payee", "Due (€)", "Paid (€)"], paid, note=note
        ),
    }
    if shown.transit_losses is not UNSET:
        tables["losses"] = _losses(shown.transit_losses.parties)
    return tables


def _losses(parties: list[PartyLosses]) -> Table:
    columns = {
        "Before reduction": "before_reduction_mwh",
        "× Reduced transit": "transit_mwh",
        "÷ Unreduced transit": "unreduced_transit_mwh",
        "= After reduction": "after_reduction_mwh",
    }
    if any(each.snapshots for each in parties):
        columns = {
            "With transit": "losses_with_transit_mwh",
            "Without transit": "losses_without_transit_mwh",
        } | columns
    rows = [
        [
            cells.text(each.code),
            cells.text(each.established),
            *(cells.number(getattr(each, name), places=3) for name in columns.values()),
        ]
        for each in parties
    ]
    return Table("Transit losses (MWh)", ["Party", "How established", *columns], rows)


@_for_anyone
def report(request: HttpRequest, year: int) -> HttpResponse:
    document, shown = get_report(year, asked(request, "version", int))
    nets, tables = {each.code: each.net_cents for each in shown.parties}, _tables(shown)

    def file(ending: str) -> str:
        return to("report_file", year, ending, version=shown.version)

    for name, table in tables.items():
        table.name, table.downloads = name, {"csv": file(f"{name}.csv")}
    flows = [BorderFlow(**vars(each)) for each in shown.flows]
    stamped = {"PDF with time stamp": file(downloads.STAMPED_PDF)} if document.stamp_file else {}
    context = {
        "title": f"Inter-TSO compensation in {year}",
        "report": shown,
        "versions": range(1, len(published(year)) + 1),
        "files": {"PDF": file("pdf"), **stamped, "Workbook": file("xlsx"), "JSON": file("json")},
        "method_file": file("method.csv"),
        "ranking": charts.ranked("Net positions", nets, {}),
        "map": europe.draw([Border(each.a, each.b) for each in flows], flows, nets, {}),
    }
    return render(request, "portal/outside/report.html", context | tables)


@_for_anyone
def report_file(request: HttpRequest, year: int, file_format: str) -> HttpResponseBase:
    return downloads.public_report(year, asked(request, "version", int), file_format).response()
