"""Where a party's series can go now: each year's months and its forecast, and what they hold."""

from dataclasses import dataclass

from calculations.base.reader_versions import FIRST_READER_VERSION
from settlements.core.approvals.models import State
from settlements.core.refusals import BadInput, OutOfOrder
from settlements.core.wording import sentence_case
from settlements.core.years.models import Year
from settlements.core.years.stages import Basis
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.national import reader_versions_of
from settlements.inputs.submissions.obligations import ReportingScope, reporting_scope
from settlements.inputs.submissions.recording import year_to_send_for
from settlements.inputs.submissions.slots import SERIES, Slot, SubmissionKind
from settlements.inputs.submissions.versions import ranked


@dataclass(frozen=True)
class Destination:
    """A year's twelve months, or its forecast."""

    year: int
    basis: Basis
    # The year of the hours that it takes.
    calendar_year: int
    timezone: str
    # None if it takes nothing now. Then `refusal` says why.
    scope: ReportingScope | None
    refusal: str = ""


@dataclass(frozen=True)
class Held:
    """A slot's version that waits for a colleague, or else the one that was approved last."""

    submission: int
    digest: str
    is_substitute: bool
    # Whether it waits for the sender of the batch, who would otherwise pass it on unconfirmed.
    is_to_answer: bool
    # Whether the first readers read it, which may have put its hours elsewhere.
    is_of_older_readers: bool


def destination(actor: str, party: str, year: Year, basis: Basis) -> Destination:
    calendar_year = year.reference_year if basis == Basis.FORECAST else year.year
    named = year.year, basis, calendar_year, year.timezone
    if year.is_sealed:
        return Destination(*named, None, f"{year.year} is decided, so its inputs stand.")
    try:
        year_to_send_for(actor, Slot(year.year, SubmissionKind.FLOWS, party, basis))
        return Destination(*named, reporting_scope(year, basis))
    except (BadInput, OutOfOrder) as refusal:
        return Destination(*named, None, sentence_case(refusal.cause))


def held_by(actor: str, party: str) -> dict[str, Held]:
    """Find what the ledger holds of a party's series, by each slot's topic."""
    rows = Submission.objects.filter(party=party, kind__in=SERIES)
    columns = "approval__topic", "pk", "approval__digest", "substitute", "approval__author"
    versions = reader_versions_of(rows)
    older = {pk for pk, version in versions.items() if version == FIRST_READER_VERSION}
    held = {
        topic: Held(pk, digest, is_substitute, False, pk in older)
        for topic, pk, digest, is_substitute, _ in ranked(rows).values_list(*columns)
    }
    waiting = rows.filter(approval__state=State.OPEN).values_list(*columns)
    return held | {
        topic: Held(pk, digest, is_substitute, author != actor, pk in older)
        for topic, pk, digest, is_substitute, author in waiting
    }
