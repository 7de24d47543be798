"""How a result names the submissions that it rests on."""

from collections.abc import Iterable
from dataclasses import dataclass

from settlements.inputs.submissions.models import Submission


@dataclass(frozen=True)
class Ground:
    """A submission or billing that a result rests on."""

    seq: int
    digest: str


def cited(submissions: Iterable[Submission]) -> tuple[Ground, ...]:
    return tuple(Ground(e.pk, e.subject.digest) for e in sorted(submissions, key=lambda e: e.pk))
