"""Reading a batch's submissions again from its upload, as an auditor does."""

from auditing import files
from calculations.base.periods import Period
from calculations.base.series import SeriesKind
from calculations.errors import InputError
from calculations.readers.sources import Sources
from settlements.inputs.batches.merging import laid_over
from settlements.inputs.submissions.contents import Intake, Reading
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.national import reader_version_of


class Rereader:
    """It keeps the last upload's files, so that a batch is parsed once for all its submissions."""

    def __init__(self) -> None:
        self._last: tuple[object, Sources] | None = None

    def reading(self, submission: Submission, intake: Intake, period: Period) -> Reading:
        assert intake.selection
        assert submission.upload_file
        name, setting = submission.upload_name, intake.setting
        reader_version = reader_version_of(submission)
        key = name, submission.upload_file, setting, reader_version
        if self._last is None or self._last[0] != key:
            content = files.get(submission.upload_file)
            self._last = key, Sources(name, content, setting, reader_version)
        kind = SeriesKind(submission.kind)
        table = self._last[1].take(intake.selection, kind, period, setting.timezone).checked()
        if intake.kept_from is None:
            return Reading.of(table)
        versions = Submission.objects.filter(approval__topic=submission.approval.topic)
        earlier = versions.filter(pk=intake.kept_from, pk__lt=submission.pk).first()
        if earlier is None:
            raise InputError(f"it keeps hours of {intake.kept_from}, which is no earlier version.")
        return laid_over(table, files.get_json(earlier.approval.digest, Reading))
