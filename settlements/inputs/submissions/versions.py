"""Which version of each input counts."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from auditing import files
from settlements.core.approvals.models import ApprovalRequest, State
from settlements.core.refusals import OutOfOrder
from settlements.core.request_cache import request_cached
from settlements.core.years.models import Year
from settlements.core.years.queries import cutoff_seq
from settlements.core.years.stages import Basis, Round, Stage
from settlements.inputs.submissions.contents import Terms
from settlements.inputs.submissions.slots import NATIONAL, Slot, SubmissionKind

# Past this, it is quicker to read the whole year's than to name each.
MAX_TOPICS_NAMED = 500


@dataclass(frozen=True)
class Version:
    slot: Slot
    submission: int
    digest: str


def in_force(slots: Iterable[Slot], until_seq: int | None = None) -> dict[Slot, Version]:
    """For each slot, the version that was approved last, at or before `until_seq`.

    A substitute counts whenever it was set: it exists to fill what a cut-off left empty.
    """
    by_topic = {slot.topic: slot for slot in slots}
    if not by_topic:
        return {}
    if len(by_topic) <= MAX_TOPICS_NAMED:
        approvals = ApprovalRequest.objects.filter(topic__in=by_topic)
    else:
        approvals = ApprovalRequest.objects.filter(
            submission__year__in={s.year for s in by_topic.values()}
        )
    rows = approvals.values_list(
        "id", "topic", "digest", "state", "closed_seq", "submission__as_of_seq"
    )
    ranked = []
    for submission, topic, digest, state, closed_seq, as_of_seq in rows:
        rank = as_of_seq or closed_seq or 0
        in_time = as_of_seq or until_seq is None or rank <= until_seq
        if state == State.APPROVED and in_time and topic in by_topic:
            ranked.append((rank, submission, by_topic[topic], digest))
    return {
        slot: Version(slot, submission, digest) for _, submission, slot, digest in sorted(ranked)
    }


def closing_seq(year: Year, slot: Slot) -> int | None:
    """The event after which a new version waits for a correction, once there is one."""
    if slot.kind in NATIONAL:
        return None
    if slot.basis == Basis.ACTUAL:
        return cutoff_seq(Round(year.year, Stage.FINAL))
    return year.decision_seq if year.is_sealed else None


@request_cached
def counting(year: Year, slot: Slot) -> Version | None:
    """The version that the year's settlement takes for a slot."""
    return in_force([slot], closing_seq(year, slot)).get(slot)


def rule_slot(series: Slot, submission: int) -> Slot:
    return Slot(
        series.year, SubmissionKind.GAP_RULE, series.party, series.basis, series.month, submission
    )


def has_terms(year: Year) -> bool:
    return counting(year, Slot(year.year, SubmissionKind.TERMS)) is not None


def terms_of(year: Year) -> tuple[Version, Terms]:
    version = counting(year, Slot(year.year, SubmissionKind.TERMS))
    if version is None:
        raise OutOfOrder(
            f"{year.year} has no terms yet. The administrator proposes its fund and borders, "
            "and the Commission approves them."
        )
    return version, read_terms(version.digest)


@lru_cache(maxsize=16)
def read_terms(digest: str) -> Terms:
    return files.get_json(digest, Terms)
