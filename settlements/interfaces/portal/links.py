"""Addresses within the portal."""

from urllib.parse import urlencode

from django.http import HttpRequest
from django.urls import reverse

from calculations.base.series import ends
from calculations.congestion.auctions import is_daily
from settlements.administration.undoing.queries import undone_streams
from settlements.clearing.documents.models import Document
from settlements.core.commands import Command
from settlements.core.years.stages import Round
from settlements.inputs.submissions.recording import COMMAND_FOR
from settlements.inputs.submissions.slots import CONGESTION, FOR_BILLS, SERIES, Slot, SubmissionKind
from settlements.oversight.history.records import EventRecord


def to(name: str, *parts: object, **query: object) -> str:
    given = {key: value for key, value in query.items() if value not in (None, "")}
    return reverse(name, args=parts, query=given)


def to_pdfs(
    document: Document, label: str, stamped: str = "PDF with time stamp"
) -> list[tuple[str, str]]:
    """Link to a document's PDF, and to its stamped copy once there is one."""
    links = [(label, to("document_pdf", document.id))]
    if document.stamp_file:
        links.append((stamped, to("document_pdf", document.id, stamped="true")))
    return links


def here(request: HttpRequest, **changes: object) -> str:
    """Give this page's address with some query fields changed. None removes a field."""
    query = {k: v for k, v in (request.GET.dict() | changes).items() if v not in (None, "")}
    return request.path + (f"?{urlencode(query)}" if query else "")


def to_form(command: Command[...], **given: object) -> str:
    return to(command.name, **given)


def to_round_form(command: Command[...], round_: Round) -> str:
    return to_form(command, year=round_.year, round=round_.month or round_.stage)


def to_border(year: int, month: int | None, series: str) -> str:
    return to("border", year, month, *ends(series))


def to_fill(slot: Slot) -> str:
    """Give the address of the page on which a slot's next version is submitted."""
    if slot.kind in SERIES:
        return to("upload", slot.year, slot.party, slot.kind, month=slot.month)
    command, whose = COMMAND_FOR[slot.kind], {"year": slot.year, "party": slot.party}
    if slot.kind == SubmissionKind.SNAPSHOTS:
        return to_form(command, **whose, period=slot.month or 0)
    if slot.kind in FOR_BILLS:
        return to_form(command, **whose, kind=slot.kind, month=slot.month)
    if slot.kind == SubmissionKind.CONGESTION_RULES:
        return to_form(command, **whose, neighbour=slot.other)
    if slot.kind == SubmissionKind.NOMINATIONS:
        period = {"day" if is_daily(slot.product) else "month": slot.product}
        return to_form(command, **whose, importer=slot.other, **period)
    if slot.kind in CONGESTION:
        when = {"product": slot.product, "month": slot.product[5:].lstrip("0")}
        own = {k: v for k, v in when.items() if k in command.parameters}
        return to_form(command, **whose, importer=slot.other, **own)
    if slot.applies_to:
        return to_form(command, submission_id=slot.applies_to)
    return to_form(command, **whose, basis=slot.basis)


def national_trail(section: str, year: int, code: str) -> list[tuple[str, str]]:
    """Give the trail that leads back to a party's "tariffs" or "congestion" page."""
    return [(f"{section.capitalize()} of {code} for {year}", to(f"party_{section}", year, code))]


_OF_A_YEAR = {"charges.published": "party_tariffs", "congestion_use.reported": "party_congestion"}


def page_of(entry: EventRecord) -> str | None:
    """Give the address of the page that shows what an event is about, if there is one."""
    kind, _, key = entry.stream.partition("/")
    if entry.stream in undone_streams():
        return None
    if entry.type == "invoice.issued":
        return to("statement", entry.seq)
    if entry.type == "bill.issued":
        return to("bill", entry.seq)
    if entry.type == "payment.contested":
        return to("contest", entry.seq)
    if entry.type.startswith("contest.") and entry.payload:
        return to("contest", entry.payload["contest"])
    if entry.type in _OF_A_YEAR and entry.payload:
        return to(_OF_A_YEAR[entry.type], entry.payload["year"], key)
    names = {"billing": "billing", "year": "timeline", "document": "document_pdf"}
    if entry.type == "report.published":
        return to("report", key)
    of_banks = ("payment_order", "bank_account", "bank_statement")
    about_money = ("accounts", "transfer", *of_banks, "dispute")
    of_control = ("joint_act", "access_request")
    if kind in (
        *of_control,
        "submission",
        "batch",
        "snapshot_upload",
        "run",
        "collective",
        "accord",
        "party",
        *about_money,
        *names,
    ):
        return to(names.get(kind, kind), key)
    if kind == "user" or entry.type in ("dual_control.started", "passkeys.required"):
        return to("dual_control")
    return {"regulator": to("parties"), "area": to("areas")}.get(kind)
