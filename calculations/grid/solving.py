"""Studies many snapshots: on every core, and each only once."""

import pickle
import threading
import weakref
from collections.abc import Iterator, Sequence
from functools import partial
from tempfile import SpooledTemporaryFile

from calculations.base.processes import in_processes
from calculations.errors import InputError
from calculations.grid.snapshots import Content, GridFile, Outcome, Snapshot, Studier
from calculations.grid.study_data import StudySpecification

# Beyond this, kept studies go to a temporary file.
_KEPT_IN_MEMORY_BYTES = 4 * 2**20


def solve(content: Content, snapshot: Snapshot, specification: StudySpecification) -> Outcome:
    from calculations.grid.study import study

    try:
        models, lengths = (
            [(each.name, content(each)) for each in own]
            for own in (snapshot.models, snapshot.lengths)
        )
        return study(models, lengths, specification)
    except InputError as refusal:
        # Without its traceback, which would keep the whole grid in memory.
        return InputError(*refusal.problems)


def solve_all(
    content: Content,
    snapshots: Sequence[Snapshot],
    specification: StudySpecification,
    *,
    reads_anywhere: bool = False,
) -> Iterator[Outcome]:
    """Solves the snapshots on every core. A study depends on its files alone, not on the core.

    With `reads_anywhere`, other processes can call `content`. Otherwise they are sent the bytes.
    """
    # Loaded before other processes start, which then need not load it.
    import calculations.grid.study  # noqa: F401

    def source(snapshot: Snapshot) -> Content:
        return content if reads_anywhere else held(content, (*snapshot.models, *snapshot.lengths))

    tasks = ((source(each), each) for each in snapshots)
    return in_processes(partial(_solve, specification), tasks, len(snapshots))


def held(content: Content, files: Sequence[GridFile]) -> Content:
    """Reads the files now, so that they can be sent to another process."""
    return {each: content(each) for each in files}.__getitem__


def _solve(specification: StudySpecification, task: tuple[Content, Snapshot]) -> Outcome:
    return solve(*task, specification)


class KeptStudies:
    """Remembers outcomes by their files, so that memory does not grow with their number."""

    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(_KEPT_IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._offsets: dict[str, int] = {}
        # The threads of a web server can share a case.
        self._lock = threading.Lock()

    def before(self, studier: Studier) -> Studier:
        """Gives a studier that asks `studier` only for what is not yet kept."""
        return partial(self._study, studier)

    def solve(
        self, content: Content, snapshots: Sequence[Snapshot], specification: StudySpecification
    ) -> Iterator[Outcome]:
        """Solves only what is not yet kept."""
        return self._study(partial(solve_all, content), snapshots, specification)

    def _study(
        self, studier: Studier, snapshots: Sequence[Snapshot], specification: StudySpecification
    ) -> Iterator[Outcome]:
        keys = [each.key(specification) for each in snapshots]
        new: dict[str, Snapshot] = {}
        for key, snapshot in zip(keys, snapshots, strict=True):
            if key not in self._offsets:
                new.setdefault(key, snapshot)
        fresh = studier(list(new.values()), specification) if new else iter(())
        for key in keys:
            yield self._keep(key, next(fresh)) if new.pop(key, None) else self._kept(key)

    def _keep(self, key: str, outcome: Outcome) -> Outcome:
        with self._lock:
            offset = self._file.seek(0, 2)
            pickle.dump(outcome, self._file)
            self._offsets[key] = offset
        return outcome

    def _kept(self, key: str) -> Outcome:
        with self._lock:
            self._file.seek(self._offsets[key])
            outcome: Outcome = pickle.load(self._file)
        return outcome
