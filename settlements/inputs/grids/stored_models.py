"""The models of submissions. They are stored only within the zips that brought them."""

from collections.abc import Collection, Iterator, Mapping
from functools import cached_property, lru_cache

from auditing import files
from auditing.errors import HistoryError
from calculations.base.progress import headed, with_progress
from calculations.errors import InputError
from calculations.grid.snapshots import GridFile
from calculations.readers.bundle_lists import ModelArchive, filed
from calculations.readers.bundles import Bundle
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.slots import SubmissionKind

# With one model a party, a snapshot is read from one upload of each.
_UPLOADS_KEPT_OPEN = 64
# The files that were found in the uploads of their submissions.
HeldModels = set[tuple[int, GridFile]]


class StoredModels:
    """Gives the content of each file in some submissions, and checks it against its digest."""

    def __init__(self, bundles: Mapping[int, Bundle]) -> None:
        self._bundles = bundles
        self.held: HeldModels = set()
        self._upload = lru_cache(_UPLOADS_KEPT_OPEN)(_upload_of)

    @cached_property
    def _submission_of(self) -> dict[GridFile, int]:
        return {file: pk for pk, bundle in self._bundles.items() for file in _files_in(bundle)}

    def __call__(self, file: GridFile) -> bytes:
        if (content := self._checked(file)) is None:
            raise HistoryError(
                f"the upload of submission {self._submission_of[file]} does not hold the recorded "
                f"{file.name}."
            )
        return content

    def holds(self, file: GridFile) -> bool:
        return self._checked(file) is not None

    def _checked(self, file: GridFile) -> bytes | None:
        submission = self._submission_of[file]
        try:
            content = self._upload(submission).read(file.name)
        except (InputError, KeyError):
            return None
        if filed(file.name, content) != file:
            return None
        self.held.add((submission, file))
        return content


def _upload_of(submission_id: int) -> ModelArchive:
    submission = Submission.objects.get(pk=submission_id)
    return ModelArchive(submission.upload_name, files.opened(submission.upload_file or ""))


def _files_in(bundle: Bundle) -> list[GridFile]:
    return list(
        dict.fromkeys(f for each in bundle.snapshots for f in (*each.models, *each.lengths))
    )


def check_models(held: Collection[tuple[int, GridFile]] = ()) -> Iterator[str]:
    """Check that each upload holds its recorded models, but for those that are known to be held."""
    uploads = Submission.objects.filter(kind=SubmissionKind.SNAPSHOTS).select_related("approval")
    for submission in uploads.order_by("pk").iterator():
        label = submission.approval.label
        try:
            bundle = files.get_json(submission.approval.digest, Bundle)
            models = StoredModels({submission.pk: bundle})
            unread = [each for each in _files_in(bundle) if (submission.pk, each) not in held]
            with headed(label):
                is_whole = all(map(models.holds, with_progress(unread, len(unread), "files")))
        except HistoryError as error:
            yield f"{label} cannot be read again: {error}"
            continue
        if not is_whole:
            yield f"{label}: the uploaded file does not hold the recorded models."


def find_model(digest: str) -> bytes | None:
    """The model or table of lengths that has this digest, in any submission."""
    submissions = Submission.objects.filter(kind=SubmissionKind.SNAPSHOTS)
    for pk, bundle_file in submissions.values_list("pk", "approval__digest"):
        if digest.encode() in files.get(bundle_file):
            bundle = files.get_json(bundle_file, Bundle)
            for file in (each for each in _files_in(bundle) if each.sha256 == digest):
                return StoredModels({pk: bundle})(file)
    return None
