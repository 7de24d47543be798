"""Every file that the portal and the API hand out, each behind the permission rule."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from itertools import chain

import msgspec
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header

from auditing import files
from auditing.models import StoredCheckpoint
from auditing.store import last_seq, receipt_of
from auditing.zips import zipped
from calculations.base.periods import DEFAULT_TIMEZONE, zone
from calculations.readers import meters
from calculations.readers.tariff_case import TABLES
from calculations.tables.row_types import columns_of
from calculations.tables.writing import SHEET_FORMATS, csv_of, workbook_of
from settlements.administration.setup import workbooks
from settlements.clearing.accounts.models import Settlement
from settlements.clearing.decisions.document import draft_decision
from settlements.clearing.documents.issuing import (
    TEMPLATE_VERSIONS,
    reference_to_event,
    with_control,
)
from settlements.clearing.documents.models import Document, SealCertificate
from settlements.clearing.documents.queries import xml_of
from settlements.clearing.documents.rendering import pdf_of, stamped_pdf_of
from settlements.clearing.documents.sealing import current_sealer, sealed
from settlements.clearing.documents.typesetting import typeset
from settlements.clearing.reports.contents import tables_of
from settlements.clearing.reports.publishing import get_report
from settlements.clearing.runs.case_folder import case_files
from settlements.clearing.runs.queries import check_fresh, get_run
from settlements.clearing.stamps.models import CheckpointStamp
from settlements.clearing.stamps.queries import text_of_checkpoints
from settlements.core.access.queries import is_demo
from settlements.core.approvals.models import State
from settlements.core.parties.queries import get_party
from settlements.core.refusals import NotAllowed, NotFound
from settlements.core.roles import Role
from settlements.core.years.queries import get_year
from settlements.core.years.stages import Stage
from settlements.inputs.submissions.previews import blank_table
from settlements.inputs.submissions.slots import Slot, SubmissionKind
from settlements.national.congestion.reports import USE_REPORT
from settlements.national.tariffs.publishing import CHARGES
from settlements.oversight.explanations.national import ROWS
from settlements.oversight.exports import export_for, receipt_for
from settlements.oversight.permissions.viewer import OVERSEERS, Viewer, found
from settlements.treasury.orders.bank_files import BankFile, current_file, file_of
from settlements.treasury.orders.commands import order_payments
from settlements.treasury.payments.books import AccountStatement, account_statement, journal_rows

BYTES = "application/octet-stream"
MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "pdf": "application/pdf",
    "zip": "application/zip",
    "json": "application/json",
    "xml": "application/xml",
}
STAMPED_PDF = "stamped.pdf"
_NOT_IN_A_NAME = str.maketrans(dict.fromkeys('\n\t"\\/:*?<>|', "_"))


@dataclass(frozen=True)
class Download:
    name: str
    # An iterator is streamed, part by part.
    content: bytes | Iterator[bytes]
    media_type: str = BYTES
    headers: dict[str, str] = field(default_factory=dict)

    def response(self) -> HttpResponse | StreamingHttpResponse:
        disposition = content_disposition_header(True, self.name.translate(_NOT_IN_A_NAME))
        headers = {"Content-Disposition": disposition, **self.headers}
        kind = HttpResponse if isinstance(self.content, bytes) else StreamingHttpResponse
        return kind(self.content, content_type=self.media_type, headers=headers)


def setup_template() -> Download:
    return Download("setup.xlsx", workbooks.template(), MEDIA_TYPES["xlsx"])


def starting_list(year: int | None) -> Download:
    content = workbooks.starting_list(timezone.now().year + 1 if year is None else year)
    return Download("setup_europe.xlsx", content, MEDIA_TYPES["xlsx"])


def uploaded_file(viewer: Viewer, submission_id: int) -> Download:
    """Give a submission's upload, with a generic media type so that no browser renders it."""
    submission = found(viewer.submissions(), "submission", submission_id)
    if submission.upload_file is None:
        raise NotFound(f"Submission {submission_id} is not a series, so it has no file.")
    if not viewer.sees_upload(submission_id):
        raise NotAllowed(
            f"Submission {submission_id} came in a batch whose files also hold years that you may "
            "not see. Its page shows what was read from them."
        )
    return Download(submission.upload_name, files.get(submission.upload_file))


def document_pdf(viewer: Viewer, document_id: int, stamped: bool = False) -> Download:
    document = found(viewer.documents(), "document", document_id)
    if stamped:
        return _stamped_pdf(document)
    return Download(f"{document.name}.pdf", pdf_of(document.id), MEDIA_TYPES["pdf"])


def document_xml(viewer: Viewer, document_id: int) -> Download:
    document = found(viewer.documents(), "document", document_id)
    if (xml := xml_of(document)) is None:
        raise NotFound(
            f"{document.name} has no structured invoice. An invoice or a bill has one if a VAT "
            "treatment was stated for its addressee when it was issued."
        )
    return Download(document.xml_name, xml, MEDIA_TYPES["xml"])


def _stamped_pdf(document: Document) -> Download:
    return Download(f"{document.name}.{STAMPED_PDF}", stamped_pdf_of(document), MEDIA_TYPES["pdf"])


def seal_certificate(certificate_id: int) -> Download:
    named = found(SealCertificate.objects.all(), "certificate", certificate_id)
    name = f"seal_{named.fingerprint[:16]}.crt"
    return Download(name, files.get(named.certificate_file), "application/pem-certificate-chain")


def checkpoint_stamp(stamp_id: int) -> Download:
    """Give an authority's token together with the bytes that it stamps."""
    stamp = found(CheckpointStamp.objects.all(), "time stamp", stamp_id)
    members = [
        ("checkpoints.jsonl", [text_of_checkpoints(stamp.first, stamp.last)]),
        ("stamp.tst", [files.get(stamp.stamp_file)]),
    ]
    return Download(f"stamp_{stamp.id}.zip", zipped(members), MEDIA_TYPES["zip"])


def decision_draft(viewer: Viewer, run_id: int) -> Download:
    """Typeset the decision as it would read if it were signed now. It is not recorded."""
    viewer.require(*OVERSEERS)
    run = get_run(run_id)
    if run.stage != Stage.FINAL or run.approval is None or run.approval.state != State.OPEN:
        raise NotFound(f"{run.label} has no draft: only a final run that awaits its decision has.")
    check_fresh(run)
    draft, head = draft_decision(run, run.approval), receipt_of(last_seq())
    as_of = reference_to_event(head.seq, draft.timezone)
    data = msgspec.to_builtins(with_control(draft)) | {"draft": as_of}
    template = f"documents/v{TEMPLATE_VERSIONS['decision']}/decision.html"
    pdf = typeset(template, msgspec.json.encode(data), head.at)
    return Download(f"DRAFT_{draft.name}.pdf", pdf, MEDIA_TYPES["pdf"])


def stored_file(viewer: Viewer, digest: str) -> Download:
    return Download(digest, viewer.stored_file(digest))


def series_template(viewer: Viewer, slot: Slot, file_format: str) -> Download:
    year = get_year(slot.year)
    viewer.party(slot.party, slot.year)
    content = SHEET_FORMATS[file_format](blank_table(year, slot))
    period = f"{slot.month:02}" if slot.month else "forecast"
    name = f"{slot.party}_{slot.kind}_{slot.year}-{period}.{file_format}"
    return Download(name, content, MEDIA_TYPES[file_format])


def export(viewer: Viewer) -> Download:
    last_seq, chunks = export_for(viewer)
    whose = "" if viewer.sees_everything else f"_{viewer.organisation}"
    return Download(f"itc-ledger{whose}_{last_seq}.zip", chunks, MEDIA_TYPES["zip"])


def checkpoint(number: int) -> Download:
    signed = found(StoredCheckpoint.objects.all(), "checkpoint", number).checkpoint
    return Download(f"checkpoint_{signed.seq}.json", signed.text, MEDIA_TYPES["json"])


def receipt(viewer: Viewer, submission_id: int) -> Download:
    text = msgspec.json.format(msgspec.json.encode(receipt_for(viewer, submission_id)))
    return Download(f"receipt_{submission_id}.json", text + b"\n", MEDIA_TYPES["json"])


def case_folder(viewer: Viewer, run_id: int) -> Download:
    run, name = get_run(run_id), f"run_{run_id}"
    if not viewer.sees_cases(run.year):
        raise NotAllowed(
            f"A case folder holds every party's inputs, and the terms for {run.year} do not open "
            "it to you. The Commission and auditors can download it."
        )
    # The first file is made here, so that damaged inputs are refused before anything is sent.
    parts = case_files(run)
    members = ((f"{name}/{path}", [content]) for path, content in chain([next(parts)], parts))
    return Download(f"{name}.zip", zipped(members), MEDIA_TYPES["zip"])


def bank_file(request: HttpRequest, viewer: Viewer, settlement_id: int, party: str) -> Download:
    """Give a party's bank file for a settlement.

    The payer's own GET first orders the transfers that are in no order. No other request does.
    """
    settlement = found(Settlement.objects.all(), "settlement", settlement_id)
    payer = viewer.party(party, settlement.year).code

    def order() -> None:
        _check_clicked(request)
        order_payments(actor=viewer.id, settlement_id=settlement.id, party=payer)

    may_order = viewer.role == Role.TSO and request.method == "GET"
    return _for_the_bank(current_file(settlement.id, payer, order if may_order else None))


def _check_clicked(request: HttpRequest) -> None:
    """Refuse a request that the browser marks as a prefetch, or as coming from another site."""
    headers = request.headers
    is_prefetch = any(name in headers for name in ("Sec-Purpose", "Purpose", "X-Moz"))
    if is_prefetch or headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin"):
        raise NotAllowed("Taking a bank file records an order, so take it from Payments.")


def payment_order_file(viewer: Viewer, order_id: int) -> Download:
    return _for_the_bank(file_of(found(viewer.payment_orders(), "payment order", order_id)))


def _for_the_bank(file: BankFile) -> Download:
    flags = {"Changed-Accounts": ", ".join(file.changed_payees)} if file.changed_payees else {}
    return Download(file.name, file.content, MEDIA_TYPES["xml"], flags)


def bank_statement_file(viewer: Viewer, statement_id: int) -> Download:
    statement = found(viewer.bank_statements(), "bank statement", statement_id)
    return Download(statement.upload_name, files.get(statement.upload_file))


def evidence(viewer: Viewer, dispute_id: int) -> Download:
    dispute = found(viewer.disputes(), "dispute", dispute_id)
    return Download(dispute.evidence_name, files.get(dispute.evidence_file))


def contest_evidence(viewer: Viewer, contest_id: int) -> Download:
    contest = found(viewer.contests(), "contest", contest_id)
    return Download(contest.evidence_name, files.get(contest.evidence_file))


def account_for(
    viewer: Viewer, party: str, first_day: date | None, last_day: date | None
) -> AccountStatement:
    """Make a statement of account from the years that the viewer sees. By default, this year's."""
    today = timezone.localdate(timezone=zone(DEFAULT_TIMEZONE))
    last_day = last_day or max(today, first_day or date.min)
    first_day = first_day or last_day.replace(month=1, day=1)
    code = viewer.own_party(party).code
    return account_statement(code, first_day, last_day, partial(viewer.sees, code))


def _name_of(account: AccountStatement, what: str, ending: str) -> str:
    return f"{account.party}_{what}_{account.first_day}_{account.last_day}.{ending}"


def journal_file(account: AccountStatement, file_format: str) -> Download:
    content = SHEET_FORMATS[file_format](journal_rows([account]))
    return Download(_name_of(account, "journal", file_format), content, MEDIA_TYPES[file_format])


def account_pdf(account: AccountStatement) -> Download:
    """Make a sealed statement of account. It is not recorded, but names the last event."""
    sealer = current_sealer()
    head = receipt_of(last_seq())
    data = {
        "account": account,
        "name": get_party(account.party).name,
        "rows": list(zip(account.movements, account.balances_cents, strict=True)),
        "head": head,
        "demo": is_demo(),
    }
    pdf = typeset("documents/v3/account.html", msgspec.json.encode(with_control(data)), head.at)
    return Download(_name_of(account, "account", "pdf"), sealed(pdf, sealer), MEDIA_TYPES["pdf"])


def public_report(year: int, version: int | None, file_format: str) -> Download:
    document, report = get_report(year, version)
    if file_format == STAMPED_PDF:
        return _stamped_pdf(document)
    if file_format == "pdf":
        content = pdf_of(document.id)
    elif file_format == "json":
        content = msgspec.json.format(files.get(document.data_file))
    elif file_format == "xlsx":
        content = workbook_of(tables_of(report))
    elif (table := tables_of(report).get(file_format.removesuffix(".csv"))) and "." in file_format:
        content = csv_of(table, "utf-8-sig")
        return Download(f"{document.name}_{file_format}", content, MEDIA_TYPES["csv"])
    else:
        raise NotFound("The report comes as pdf, json, xlsx, or a table such as parties.csv.")
    return Download(f"{document.name}.{file_format}", content, MEDIA_TYPES[file_format])


def public_documents() -> QuerySet[Document]:
    """The documents that anyone may read: Statements of Charges, and congestion reports."""
    documents = Document.objects.filter(template__in=(CHARGES, USE_REPORT))
    return documents.order_by("-year", "party", "-id")


def public_document(document_id: int, file_format: str) -> Download:
    document = found(public_documents(), "public document", document_id)
    if file_format == STAMPED_PDF:
        return _stamped_pdf(document)
    if file_format not in ("pdf", "json"):
        raise NotFound("It comes as pdf or json.")
    is_pdf = file_format == "pdf"
    content = pdf_of(document.id) if is_pdf else msgspec.json.format(files.get(document.data_file))
    return Download(f"{document.name}.{file_format}", content, MEDIA_TYPES[file_format])


def table_template(table: str, file_format: str) -> Download:
    """The header of a table for tariffs or congestion."""
    headers = {name: list(columns_of(shape)) for name, shape in (TABLES | ROWS).items()}
    headers[SubmissionKind.METERS] = list(meters.COLUMNS)
    if table not in headers or file_format not in SHEET_FORMATS:
        raise NotFound(f"There are templates in csv and xlsx for {', '.join(headers)}.")
    content = SHEET_FORMATS[file_format]([headers[table]])
    return Download(f"{table}.{file_format}", content, MEDIA_TYPES[file_format])
