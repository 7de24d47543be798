"""Backing a submission with files."""

from auditing import files
from auditing.store import append
from settlements.core.access.models import Grant
from settlements.core.access.queries import grant_of
from settlements.core.approvals.models import State
from settlements.core.commands import command, form, route
from settlements.core.evidence import EvidenceFile, check_evidence
from settlements.core.refusals import BadInput, NotAllowed, OutOfOrder
from settlements.core.roles import Role
from settlements.core.wording import bare_name
from settlements.inputs.submissions.events import EvidenceAttached
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.queries import get_submission

MAX_FILES = 10


def may_attach(grant: Grant, submission: Submission) -> bool:
    is_its_tso = grant.role == Role.TSO and grant.organisation == submission.party
    return is_its_tso or grant.user == submission.approval.author


@route("Submissions", "submissions/{submission_id}/evidence/")
@form("Attach evidence", "Attached", about=("submission_id",))
@command("attach evidence", Role.TSO, Role.REGULATOR, Role.ADMINISTRATOR)
def attach_evidence(
    *, actor: str, submission_id: int, file_name: str, content: EvidenceFile
) -> None:
    """Back a submission that waits with a file. All who see it can read the file, for good."""
    submission = get_submission(submission_id)
    approval = submission.approval
    if not may_attach(grant_of(actor), submission):
        raise NotAllowed(f"Only its author or its TSO may attach evidence to {approval.name}.")
    if approval.state != State.OPEN:
        raise OutOfOrder(f"{approval.label} is {approval.state}, so it takes no more evidence.")
    if submission.evidence.count() >= MAX_FILES:
        raise BadInput(f"a submission takes {MAX_FILES} files at most. Zip several.", field="file")
    check_evidence(content)
    name, digest = bare_name(file_name), files.put(content)
    if same := submission.evidence.filter(file=digest).first():
        raise OutOfOrder(f"This file is attached already, as {same.name}.")
    attached = EvidenceAttached(submission=submission_id, evidence_file=digest, evidence_name=name)
    append(approval.stream, attached)
