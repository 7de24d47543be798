"""Submissions as lists show them."""

from collections.abc import Iterable
from dataclasses import dataclass

from settlements.core.years.models import Year
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.queries import states_of
from settlements.inputs.submissions.slots import Slot


@dataclass(frozen=True)
class SubmissionRecord:
    id: int
    title: str
    slot: Slot
    version: int
    # "open", "in force", "rejected", "withdrawn", "superseded", "set aside" or "waits for a
    # correction".
    state: str
    digest: str
    substitute: bool
    reason: str
    file_name: str
    file_sha256: str | None
    # For a load: whether any hour of it is total load, in place of vertical load.
    total_load: bool = False


def submission_records(rows: Iterable[Submission]) -> list[SubmissionRecord]:
    submissions = list(rows)
    states: dict[int, str] = {}
    years = Year.objects.in_bulk()
    for year in sorted({each.year for each in submissions}):
        states |= states_of(years[year], [each for each in submissions if each.year == year])
    return [
        SubmissionRecord(
            id=each.pk,
            title=each.slot.title,
            slot=each.slot,
            version=each.version,
            state=states[each.pk],
            digest=each.approval.digest,
            substitute=each.substitute,
            reason=each.reason,
            file_name=each.upload_name,
            file_sha256=each.upload_file,
            total_load=each.total_load,
        )
        for each in submissions
    ]
