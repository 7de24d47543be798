"""Getting snapshots' studies: reused where they are recorded, and else solved."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from auditing import files
from auditing.store import append, writing
from calculations.grid.snapshots import Content, Outcome, Snapshot
from calculations.grid.solving import KeptStudies, solve_all
from calculations.grid.study_data import Study, StudySpecification
from settlements.core.jobs import alone_on
from settlements.core.roles import WORKER
from settlements.inputs.grids.events import SnapshotSolved
from settlements.inputs.grids.models import SolvedSnapshot

_KEYS_A_QUERY = 500
_STUDIES_AT_ONCE = 100


def _study_files(keys: Collection[str]) -> dict[str, str]:
    wanted, found = list(keys), dict[str, str]()
    for start in range(0, len(wanted), _KEYS_A_QUERY):
        solved = SolvedSnapshot.objects.filter(key__in=wanted[start : start + _KEYS_A_QUERY])
        found.update(solved.values_list("key", "study_file"))
    return found


def _recorded(keys: Sequence[str]) -> Iterator[Study | None]:
    for start in range(0, len(keys), _STUDIES_AT_ONCE):
        digests = _study_files(some := keys[start : start + _STUDIES_AT_ONCE])
        studies = files.get_many_json(set(digests.values()), Study)
        yield from (studies[digests[key]] if key in digests else None for key in some)


def reused(
    content: Content, snapshots: Sequence[Snapshot], specification: StudySpecification
) -> Iterator[Outcome]:
    """Give the recorded studies, and solve the others without recording them."""
    keys = [each.key(specification) for each in snapshots]
    for snapshot, study in zip(snapshots, _recorded(keys), strict=True):
        yield study or next(solve_all(content, [snapshot], specification))


def recording(
    content: Content, snapshots: Sequence[Snapshot], specification: StudySpecification
) -> Iterator[Outcome]:
    """Solve and record each study, unless another worker has done so or is doing so."""
    keys = [each.key(specification) for each in snapshots]
    for key, snapshot, study in zip(keys, snapshots, _recorded(keys), strict=True):
        yield study or _solved_once(key, content, snapshot, specification)


def _solved_once(
    key: str, content: Content, snapshot: Snapshot, specification: StudySpecification
) -> Outcome:
    with alone_on(int(key[:12], 16), "snapshots"):
        if study := next(_recorded([key])):
            return study
        outcome = next(solve_all(content, [snapshot], specification))
        if isinstance(outcome, Study):
            stored = files.as_json(outcome)
            with writing(WORKER):
                record({key: files.put(stored)})
    return outcome


def record(study_files: Mapping[str, str]) -> None:
    """Record stored studies by their keys, within a write of the worker's."""
    # If a job froze or lost its connection, another may have recorded some meanwhile.
    known = _study_files(study_files)
    for key, digest in study_files.items():
        if key not in known:
            append(f"snapshot/{key}", SnapshotSolved(key=key, study_file=digest))


class NewStudies:
    """Solves for the check of an upload, and keeps what is new until that check is recorded."""

    def __init__(self) -> None:
        # Each study as it is to be stored, by its key.
        self.unrecorded: dict[str, bytes] = {}
        self._kept = KeptStudies()

    def solve(
        self, content: Content, snapshots: Sequence[Snapshot], specification: StudySpecification
    ) -> Iterator[Outcome]:
        keys = [each.key(specification) for each in snapshots]
        # A study that an older release recorded does not count its nodes.
        known = [each if each and each.nodes else None for each in _recorded(keys)]
        new = [each for each, study in zip(snapshots, known, strict=True) if not study]
        fresh = self._kept.solve(content, new, specification)
        for key, study in zip(keys, known, strict=True):
            outcome = study or next(fresh)
            if not study and isinstance(outcome, Study):
                self.unrecorded[key] = files.as_json(outcome)
            yield outcome


def unsolved(snapshots: Sequence[Snapshot], specification: StudySpecification) -> list[int]:
    """The position of one snapshot for each study that is not recorded."""
    positions = {each.key(specification): position for position, each in enumerate(snapshots)}
    known = _study_files(positions)
    return sorted(position for key, position in positions.items() if key not in known)
