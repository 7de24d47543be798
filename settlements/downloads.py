"""Every file that the portal and the API hand out, each behind the permission rule."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import msgspec
from django.http import HttpResponse, StreamingHttpResponse
from django.utils.http import content_disposition_header

from auditing import files
from auditing.models import StoredCheckpoint
from auditing.zips import zipped
from calculations.sheets import SHEET_FORMATS
from settlements.documents.queries import pdf_of
from settlements.exports import export_for, receipt_for
from settlements.permissions.viewer import Viewer, found
from settlements.refusals import NotAllowed, NotFound
from settlements.runs.case_folder import case_files
from settlements.runs.queries import get_run
from settlements.submissions.previews import blank_table
from settlements.submissions.slots import Slot
from settlements.years.queries import get_year

BYTES = "application/octet-stream"
MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "pdf": "application/pdf",
    "zip": "application/zip",
    "json": "application/json",
}
_NOT_IN_A_NAME = str.maketrans(dict.fromkeys('\n\t"\\/:*?<>|', "_"))


@dataclass(frozen=True)
class Download:
    name: str
    # Or its parts, as they are made.
    content: bytes | Iterator[bytes]
    media_type: str = BYTES

    def response(self) -> HttpResponse | StreamingHttpResponse:
        disposition = content_disposition_header(True, self.name.translate(_NOT_IN_A_NAME))
        headers = {"Content-Disposition": disposition}
        kind = HttpResponse if isinstance(self.content, bytes) else StreamingHttpResponse
        return kind(self.content, content_type=self.media_type, headers=headers)


def uploaded_file(viewer: Viewer, submission_id: int) -> Download:
    """As bytes of no type, whatever its name claims, so that no browser shows it as a page."""
    submission = found(viewer.submissions(), "submission", submission_id)
    if submission.upload_file is None:
        raise NotFound(f"Submission {submission_id} is not a series, so it has no file.")
    return Download(submission.upload_name, files.get(submission.upload_file))


def document_pdf(viewer: Viewer, document_id: int) -> Download:
    document = found(viewer.documents(), "document", document_id)
    return Download(f"{document.name}.pdf", pdf_of(document.id), MEDIA_TYPES["pdf"])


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
    whose = f"_{viewer.organisation}" * (not viewer.sees_everything)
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
    # The first is asked for here, so that damaged inputs are refused before anything is sent.
    parts = case_files(run)
    members = ((f"{name}/{path}", [content]) for path, content in chain([next(parts)], parts))
    return Download(f"{name}.zip", zipped(members), MEDIA_TYPES["zip"])
