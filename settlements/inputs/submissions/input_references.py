"""How a result names the submissions that it rests on."""

from collections.abc import Iterable
from dataclasses import dataclass

from settlements.inputs.submissions.models import Submission


@dataclass(frozen=True)
class InputReference:
    """A submission or billing that a result rests on."""

    seq: int
    digest: str


def references_to(submissions: Iterable[Submission]) -> tuple[InputReference, ...]:
    return tuple(
        InputReference(e.pk, e.approval.digest) for e in sorted(submissions, key=lambda e: e.pk)
    )
