"""Every file that the portal and the API hand out, each behind the permission rule."""

from dataclasses import dataclass

from django.http import HttpResponse
from django.utils.http import content_disposition_header

from auditing import files
from calculations.sheets import SHEET_FORMATS
from settlements.documents.queries import pdf_of
from settlements.permissions.viewer import Viewer, found
from settlements.refusals import NotFound
from settlements.submissions.previews import blank_table
from settlements.submissions.slots import Slot
from settlements.years.queries import get_year

BYTES = "application/octet-stream"
MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "pdf": "application/pdf",
}
_NOT_IN_A_NAME = str.maketrans(dict.fromkeys('\n\t"\\/:*?<>|', "_"))


@dataclass(frozen=True)
class Download:
    name: str
    content: bytes
    media_type: str = BYTES

    def response(self) -> HttpResponse:
        disposition = content_disposition_header(True, self.name.translate(_NOT_IN_A_NAME))
        headers = {"Content-Disposition": disposition}
        return HttpResponse(self.content, content_type=self.media_type, headers=headers)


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
