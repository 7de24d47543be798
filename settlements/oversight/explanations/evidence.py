"""The files that back a submission."""

from dataclasses import dataclass

from auditing import files
from calculations.grid.study_data import File
from settlements.inputs.submissions.models import Submission
from settlements.oversight.permissions.people import Act, acts
from settlements.oversight.permissions.viewer import Viewer, found


@dataclass(frozen=True)
class Attachment:
    id: int
    file_name: str
    file_sha256: str
    attached: Act


def attachments_of(viewer: Viewer, submission: Submission) -> list[Attachment]:
    rows = list(submission.evidence.order_by("id"))
    done = acts(viewer, [each.id for each in rows]) if rows else {}
    return [Attachment(each.id, each.name, each.file, done[each.id]) for each in rows]


def attached_file(viewer: Viewer, submission_id: int, evidence_id: int) -> File:
    submission = found(viewer.submissions(), "submission", submission_id)
    attached = found(submission.evidence.all(), "evidence", evidence_id)
    return attached.name, files.get(attached.file)
