"""Getting a snapshot's study: solved afresh, reused if it is recorded, or solved and recorded."""

from collections.abc import Sequence

from auditing import files
from auditing.store import append, writing
from calculations.grid.snapshots import GridFile, Snapshot, solve
from calculations.grid.study_data import Study, StudySpecification
from settlements.core.jobs import alone_on
from settlements.core.roles import WORKER
from settlements.inputs.grids.events import SnapshotSolved
from settlements.inputs.grids.models import SolvedSnapshot

_KEYS_A_QUERY = 500


def content(file: GridFile) -> bytes:
    return files.get(file.sha256)


def afresh(snapshot: Snapshot, specification: StudySpecification) -> Study:
    return solve(content, snapshot, specification)


def _recorded(key: str) -> Study | None:
    digest = SolvedSnapshot.objects.filter(key=key).values_list("study_file", flat=True).first()
    return files.get_json(digest, Study) if digest else None


def reused(snapshot: Snapshot, specification: StudySpecification) -> Study:
    return _recorded(snapshot.key(specification)) or afresh(snapshot, specification)


def recording(snapshot: Snapshot, specification: StudySpecification) -> Study:
    """Solve a snapshot and record its study, unless another worker has done so or is doing so."""
    key = snapshot.key(specification)
    if study := _recorded(key):
        return study
    with alone_on(int(key[:12], 16), "snapshots"):
        if study := _recorded(key):
            return study
        study = afresh(snapshot, specification)
        with writing(WORKER):
            # If this job froze or lost its connection, another may have recorded the study.
            if not SolvedSnapshot.objects.filter(key=key).exists():
                append(f"snapshot/{key}", SnapshotSolved(key=key, study_file=files.put_json(study)))
    return study


def unsolved(snapshots: Sequence[Snapshot], specification: StudySpecification) -> list[int]:
    """The position of one snapshot for each study that is not recorded."""
    positions = {each.key(specification): position for position, each in enumerate(snapshots)}
    keys = list(positions)
    for start in range(0, len(keys), _KEYS_A_QUERY):
        solved = SolvedSnapshot.objects.filter(key__in=keys[start : start + _KEYS_A_QUERY])
        for key in solved.values_list("key", flat=True):
            del positions[key]
    return sorted(positions.values())
