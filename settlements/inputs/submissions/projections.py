from auditing import files
from auditing.projections import Receipt, projects
from settlements.inputs.submissions.contents import Reading
from settlements.inputs.submissions.coverage import coverage_of, has_imports
from settlements.inputs.submissions.events import EvidenceAttached, SubmissionMade
from settlements.inputs.submissions.models import Evidence, Submission
from settlements.inputs.submissions.slots import SERIES


@projects(SubmissionMade)
def submission_made(event: SubmissionMade, receipt: Receipt) -> None:
    reading = files.get_json(event.subject_file, Reading) if event.slot.kind in SERIES else None
    Submission.objects.create(
        approval_id=event.subject,
        **(vars(event.slot) | {"basis": event.slot.basis or ""}),
        version=event.version,
        reason=event.reason,
        substitute=event.substitute,
        as_of_seq=event.as_of_seq,
        upload_file=event.upload_file,
        upload_name=event.upload_name,
        coverage=coverage_of(reading.wh) if reading else None,
        has_imports=has_imports(event.slot.party, reading.wh if reading else ()),
        total_load=bool(reading and reading.total_load),
        intake_file=event.intake_file,
    )


@projects(EvidenceAttached)
def evidence_attached(event: EvidenceAttached, receipt: Receipt) -> None:
    Evidence.objects.create(
        id=receipt.seq,
        submission_id=event.submission,
        name=event.evidence_name,
        file=event.evidence_file,
    )
