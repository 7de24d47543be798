"""Reading a series again from its upload, as an auditor does. It may have come in a batch."""

from auditing import files
from calculations.base.periods import Period
from calculations.base.series import SeriesKind
from calculations.errors import InputError
from calculations.readers.series import PLAIN, Setting, understand
from calculations.readers.sources import Sources
from settlements.inputs.batches.merging import laid_over
from settlements.inputs.submissions.contents import Reading
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.national import reader_version_of, upload_of
from settlements.inputs.submissions.queries import intake_of


class Rereader:
    """It keeps the last upload's files, so that a batch is parsed once for all its submissions.

    With no `reader_version`, it reads each upload by the version that took it.
    """

    def __init__(self, reader_version: int | None = None) -> None:
        self._reader_version = reader_version
        self._last: tuple[object, Sources] | None = None

    def reading(self, submission: Submission, period: Period) -> Reading:
        intake, kind = intake_of(submission), SeriesKind(submission.kind)
        setting = intake.setting if intake else PLAIN
        reader_version = self._reader_version or reader_version_of(submission)
        if intake is None or intake.selection is None:
            read = understand(
                [upload_of(submission)],
                kind=kind,
                period=period,
                refuse_name=lambda name: None,
                setting=setting,
                reader_version=reader_version,
            )
        else:
            sources = self._sources(submission, setting, reader_version)
            read = sources.take(intake.selection, kind, period, setting.timezone)
        table = read.checked()
        if intake is None or intake.kept_from is None:
            return Reading.of(table).marked_by(read)
        versions = Submission.objects.filter(approval__topic=submission.approval.topic)
        earlier = versions.filter(pk=intake.kept_from, pk__lt=submission.pk).first()
        if earlier is None:
            raise InputError(f"it keeps hours of {intake.kept_from}, which is no earlier version.")
        return laid_over(table, files.get_json(earlier.approval.digest, Reading)).marked_by(read)

    def _sources(self, submission: Submission, setting: Setting, reader_version: int) -> Sources:
        key = submission.upload_name, submission.upload_file, setting, reader_version
        if self._last is None or self._last[0] != key:
            self._last = key, Sources(*upload_of(submission), setting, reader_version)
        return self._last[1]
