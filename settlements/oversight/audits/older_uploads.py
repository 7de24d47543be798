"""Finding the uploads that an older reader took, and that today's would read otherwise.

The ledger rightly keeps what was recorded, so each is a note and never a failed check.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from auditing.errors import HistoryError
from calculations.base.periods import describe_hour
from calculations.base.reader_versions import GRID_READER_VERSION, READER_VERSION
from calculations.congestion.auctions import check_bids
from calculations.errors import InputError
from calculations.grid.solving import KeptStudies
from calculations.grid.study_data import Losses, StudySpecification
from calculations.readers.bundles import Bundle
from calculations.readers.tariff_case import read_tariff_zip
from calculations.tables.problems import printable
from calculations.tariffs.mw_mile import priced
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.queries import inputs_of, when_late_data_counts
from settlements.core.approvals.models import State
from settlements.core.wording import counted, listed
from settlements.core.years.queries import get_year
from settlements.inputs.batches.rereading import Rereader
from settlements.inputs.grids.stored_models import StoredModels
from settlements.inputs.submissions import versions
from settlements.inputs.submissions.contents import Reading
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.national import (
    content_of,
    reader_version_of,
    reader_versions_of,
    upload_of,
)
from settlements.inputs.submissions.queries import get_submission, intake_of
from settlements.inputs.submissions.slots import SERIES, SubmissionKind
from settlements.national.congestion.market import Auction
from settlements.national.tariffs.models import Charges
from settlements.national.tariffs.proposals import priced_upload

# The readers of the other kinds have had only one version.
_KINDS = (*SERIES, SubmissionKind.SNAPSHOTS, SubmissionKind.TARIFFS, SubmissionKind.AUCTION)


def notes_on_older_uploads() -> Iterator[str]:
    """Name each upload in use that today's reader refuses, or in which it finds other figures."""
    uploads = Submission.objects.filter(kind__in=_KINDS).exclude(upload_file=None)
    loads = set(uploads.filter(kind=SubmissionKind.LOAD).values_list("pk", flat=True))
    older = {
        pk
        for pk, version in reader_versions_of(uploads).items()
        # Only a load is read otherwise since the version that last changed all the readers.
        if version < (READER_VERSION if pk in loads else GRID_READER_VERSION)
    }
    if not older:
        return
    reader, in_use, runs = _TodaysReader(older), _in_use(), _runs_by_submission()
    for each in uploads.select_related("approval").order_by("pk").iterator():
        if each.pk in in_use and (finding := reader.finding(each)):
            sentences = [f"Note: {each.approval.name}, from {each.upload_name}: {finding}"]
            if versions.closing_seq(year := get_year(each.year), each.slot):
                sentences.append(f"A new version is late. {when_late_data_counts(year)}")
            sentences += map(_taken_by, runs[each.pk])
            # A file's name and its cells must not steer the terminal.
            yield printable(" ".join(sentences))
    if unmarked := sorted(reader.with_total_load & in_use):
        yield (
            f"Note: these submissions hold total load, and came before that was marked: "
            f"{listed(map(str, unmarked))}. Their runs and invoices have no mark either. Send the "
            "vertical load instead, or the same files again to have them marked."
        )


def _in_use() -> set[int]:
    """The submissions that are in force, are published, wait, or count as of a cut-off."""
    rows = Submission.objects.filter(kind__in=_KINDS)
    last = versions.ranked(rows).values_list("approval__topic", "pk")
    in_use = set(dict(last).values())
    by_closing = defaultdict(list)
    for each in versions.ranked(rows.filter(version__gt=1)):
        by_closing[versions.closing_seq(get_year(each.year), each.slot)].append(each.slot)
    for until_seq, slots in by_closing.items():
        in_use |= {each.submission for each in versions.in_force(slots, until_seq).values()}
    in_use |= set(rows.filter(approval__state=State.OPEN).values_list("pk", flat=True))
    published = Charges.objects.order_by("id").values_list("party", "year", "submission")
    return in_use | set({(party, year): pk for party, year, pk in published}.values())


def _runs_by_submission() -> dict[int, list[Run]]:
    """For each submission, the runs that take it and are the last with a result in their round."""
    found = defaultdict(list)
    last = {run.round: run for run in Run.objects.exclude(approval=None).order_by("id")}
    for run in last.values():
        for version in inputs_of(run).versions:
            found[version.submission].append(run)
    return found


def _taken_by(run: Run) -> str:
    return f"{run.label} rests on it{', and is invoiced' if run.posted_seq else ''}."


class _TodaysReader:
    """It keeps what it has parsed and solved, since many submissions can share one file."""

    def __init__(self, older: set[int]) -> None:
        self._older = older
        # Those that it has read and would mark, which moves none of their figures.
        self.with_total_load = set[int]()
        self._series = Rereader(READER_VERSION)
        self._studies = KeptStudies()

    def finding(self, submission: Submission) -> str:
        """Say what today's reader finds, and how to mend it. The text is empty if all is alike."""
        try:
            if submission.pk in self._older and (change := self._change(submission)):
                how = ", as a batch," if submission.kind in SERIES else ""
                return f"today's reader gives {change}. Sending the file again{how} mends it."
            return self._kept_from_misread(submission) if submission.kind in SERIES else ""
        except InputError as refusal:
            mend = "Sending the file again, with that put right, mends it."
            return f"today's reader refuses it. {refusal.lines[0]} {mend}"
        except HistoryError as error:
            return f"it cannot be compared with today's reading. {error}"

    def _change(self, submission: Submission) -> str:
        if submission.kind in SERIES:
            recorded = content_of(submission, Reading)
            again = self._series.reading(submission, recorded.period)
            if again.total_load:
                self.with_total_load.add(submission.pk)
            return _other_hours(recorded, again, get_year(submission.year).timezone)
        if submission.kind == SubmissionKind.SNAPSHOTS:
            return self._other_losses(submission)
        if submission.kind == SubmissionKind.TARIFFS:
            today = priced(read_tariff_zip(*upload_of(submission))).locational()
            return "" if today == priced_upload(submission).locational() else "other tariffs"
        check_bids(content_of(submission, Auction).bids.rows, upload_of(submission)[1])
        return ""

    def _other_losses(self, submission: Submission) -> str:
        year = get_year(submission.year)
        today = StudySpecification((), versions.terms_of(year)[1].zones)
        then = replace(today, reader_version=reader_version_of(submission))
        bundle = content_of(submission, Bundle)
        models = StoredModels({submission.pk: bundle})

        def losses(specification: StudySpecification) -> Iterator[dict[str, Losses]]:
            for outcome in self._studies.solve(models, bundle.snapshots, specification):
                if isinstance(outcome, InputError):
                    raise outcome
                yield outcome.losses

        compared = zip(bundle.snapshots, list(losses(today)), losses(then), strict=True)
        moved = [each.time for each, new, old in compared if new != old]
        if not moved:
            return ""
        first = describe_hour(moved[0], year.timezone)
        return f"other transit or losses in {counted(len(moved), 'snapshot')}, first {first}"

    def _kept_from_misread(self, submission: Submission) -> str:
        """A batch keeps the hours that its files lack, so a misreading can outlive its version."""
        later = submission
        while (intake := intake_of(later)) and intake.kept_from:
            earlier = get_submission(intake.kept_from)
            if earlier.pk in self._older and self._is_misread(earlier):
                return (
                    f"it builds on submission {earlier.pk}, which an older reader misread. "
                    "Sending a file that has every hour of the period mends it."
                )
            later = earlier
        return ""

    def _is_misread(self, submission: Submission) -> bool:
        try:
            return bool(self._change(submission))
        except InputError:
            return True


def _other_hours(recorded: Reading, again: Reading, timezone: str) -> str:
    differs = {
        name: hours
        for name in sorted({*recorded.wh, *again.wh})
        if (hours := recorded.column(name) != again.column(name)).any()
    }
    if not differs:
        return ""
    count = counted(sum(int(hours.sum()) for hours in differs.values()), "hourly value")
    first = recorded.period.hour(min(int(hours.argmax()) for hours in differs.values()))
    return f"other figures for {count} of {listed(differs)}, first {describe_hour(first, timezone)}"
