"""Which version of each input counts."""

from collections.abc import Iterable
from dataclasses import dataclass

from django.db.models import Q
from django.db.models.functions import Coalesce

from auditing import files
from settlements.approvals.models import State
from settlements.refusals import OutOfOrder
from settlements.submissions.contents import Terms
from settlements.submissions.models import Submission
from settlements.submissions.slots import Kind, Slot
from settlements.years.models import Year
from settlements.years.queries import cutoff_seq
from settlements.years.stages import Basis, Round, Stage

TOPICS_A_QUERY = 500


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
    topics = list(by_topic)
    approved = Submission.objects.filter(subject__state=State.APPROVED)
    if until_seq is not None:
        approved = approved.filter(Q(subject__closed_seq__lte=until_seq) | Q(substitute=True))
    ranked = approved.order_by(Coalesce("as_of_seq", "subject__closed_seq"), "pk")
    versions = {}
    for start in range(0, len(topics), TOPICS_A_QUERY):
        rows = ranked.filter(subject__topic__in=topics[start : start + TOPICS_A_QUERY])
        for topic, submission, digest in rows.values_list(
            "subject__topic", "pk", "subject__digest"
        ):
            versions[by_topic[topic]] = Version(by_topic[topic], submission, digest)
    return versions


def closing_seq(year: Year, slot: Slot) -> int | None:
    """The event after which a new version waits for a correction, once there is one."""
    if slot.basis == Basis.ACTUAL:
        return cutoff_seq(Round(year.year, Stage.FINAL))
    return year.decision_seq


def counting(year: Year, slot: Slot) -> Version | None:
    """The version that the year's settlement takes for a slot."""
    return in_force([slot], closing_seq(year, slot)).get(slot)


def rule_slot(series: Slot, submission: int) -> Slot:
    return Slot(series.year, Kind.GAP_RULE, series.party, series.basis, series.month, submission)


def terms_of(year: Year) -> tuple[Version, Terms]:
    version = counting(year, Slot(year.year, Kind.TERMS))
    if version is None:
        raise OutOfOrder(
            f"{year.year} has no terms yet. The administrator proposes its fund and borders, "
            "and the Commission approves them."
        )
    return version, files.get_json(version.digest, Terms)
