"""Which version of each input counts."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from django.db.models import Q, QuerySet
from django.db.models.functions import Coalesce

from auditing import files
from auditing.sql import compiled_once
from settlements.core.approvals.models import State
from settlements.core.filtering import where
from settlements.core.refusals import OutOfOrder
from settlements.core.request_cache import request_cached
from settlements.core.years.models import Year
from settlements.core.years.queries import cutoff_seq
from settlements.core.years.stages import Basis, Round, Stage
from settlements.inputs.submissions.contents import Terms
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.slots import NATIONAL, Slot, SubmissionKind

# Past this, it is quicker to read the whole year's than to name each.
MAX_TOPICS_NAMED = 500


@dataclass(frozen=True)
class Version:
    slot: Slot
    submission: int
    digest: str


def ranked(rows: QuerySet[Submission], until_seq: int | None = None) -> QuerySet[Submission]:
    """Order the approved rows so that, for each slot, the version in force comes last.

    That is the one approved last, at or before `until_seq`. A substitute counts whenever it was
    set, since it exists to fill what a cut-off left empty. It ranks as of that cut-off.
    """
    approved = rows.filter(approved_in_time(until_seq))
    return approved.order_by(Coalesce("as_of_seq", "approval__closed_seq"), "pk")


def approved_in_time(until_seq: int | None) -> Q:
    """Choose the submissions that `ranked` puts in order."""
    approved = Q(approval__state=State.APPROVED)
    if until_seq is None:
        return approved
    return approved & (Q(substitute=True) | Q(approval__closed_seq__lte=until_seq))


def in_force(slots: Iterable[Slot], until_seq: int | None = None) -> dict[Slot, Version]:
    """Give the version in force for each slot that has one."""
    by_topic = {slot.topic: slot for slot in slots}
    if not by_topic:
        return {}
    if len(by_topic) <= MAX_TOPICS_NAMED:
        found = _ranked_where(until_seq, approval__topic__in=tuple(by_topic))
    else:
        found = _ranked_where(until_seq, year__in=frozenset(e.year for e in by_topic.values()))
    return {
        by_topic[topic]: Version(by_topic[topic], submission, digest)
        for submission, topic, digest in found
        if topic in by_topic
    }


@compiled_once
def _ranked_where(until_seq: int | None, **wanted: object) -> QuerySet[Submission, Any]:
    rows = ranked(Submission.objects.filter(**wanted), until_seq)
    return rows.values_list("pk", "approval__topic", "approval__digest")


def closing_seq(year: Year, slot: Slot) -> int | None:
    """The cut-off or decision, if any, after which a slot's new version waits for a correction."""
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


def last_approved_terms(year: int | None = None) -> Terms | None:
    """The terms that were approved last for a year, or else for the newest year that has any.

    Terms that have lapsed count too, so that only newer terms can lift the need for passkeys.
    """
    terms = where(Submission.objects.filter(kind=SubmissionKind.TERMS), year=year)
    in_order = terms.filter(approval__approvers__consents=True).order_by("year", "pk")
    digest = in_order.values_list("approval__digest", flat=True).last()
    return read_terms(digest) if digest else None
