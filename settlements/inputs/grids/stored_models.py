"""The models of submissions. They are stored only within the zips that brought them."""

from collections.abc import Mapping
from functools import cached_property, lru_cache

from auditing import files
from auditing.errors import HistoryError
from calculations.errors import InputError
from calculations.grid.snapshots import GridFile
from calculations.readers.bundle_lists import ModelArchive, filed
from calculations.readers.bundles import Bundle
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.slots import SubmissionKind

# With one model a party, a snapshot is read from one upload of each.
_UPLOADS_KEPT_OPEN = 64


class StoredModels:
    """Gives the content of each file in some submissions, and checks it against its digest."""

    def __init__(self, bundles: Mapping[int, Bundle]) -> None:
        self._bundles = bundles
        self._upload = lru_cache(_UPLOADS_KEPT_OPEN)(_upload_of)

    @cached_property
    def _submission_of(self) -> dict[GridFile, int]:
        return {file: pk for pk, bundle in self._bundles.items() for file in files_in(bundle)}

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
        try:
            content = self._upload(self._submission_of[file]).read(file.name)
        except (InputError, KeyError):
            return None
        return content if filed(file.name, content) == file else None


def _upload_of(submission_id: int) -> ModelArchive:
    submission = Submission.objects.get(pk=submission_id)
    return ModelArchive(submission.upload_name, files.opened(submission.upload_file or ""))


def files_in(bundle: Bundle) -> list[GridFile]:
    return list(
        dict.fromkeys(f for each in bundle.snapshots for f in (*each.models, *each.lengths))
    )


def find_model(digest: str) -> bytes | None:
    """The model or table of lengths that has this digest, in any submission."""
    submissions = Submission.objects.filter(kind=SubmissionKind.SNAPSHOTS)
    for pk, bundle_file in submissions.values_list("pk", "approval__digest"):
        if digest.encode() in files.get(bundle_file):
            bundle = files.get_json(bundle_file, Bundle)
            for file in (each for each in files_in(bundle) if each.sha256 == digest):
                return StoredModels({pk: bundle})(file)
    return None
