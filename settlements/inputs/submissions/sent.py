"""What many parties have sent for a year, read as plain rows.

A year of 330 parties has 14,000 submissions, which take too long to load as models.
"""

from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet, TextField
from django.db.models.functions import Cast

from auditing.sql import compiled_once
from calculations.compensation.gaps import Gap
from settlements.core.approvals.models import State
from settlements.core.years.models import Year
from settlements.core.years.stages import Basis
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.queries import ruled_gaps, states_of
from settlements.inputs.submissions.slots import FIGURES, MONTHLY, Slot, SubmissionKind
from settlements.inputs.submissions.versions import approved_in_time, closing_seq, ranked

# A slot's kind, party and month.
Key = tuple[str, str, int | None]
# Past this, it is quicker to read all parties' submissions than to name each party.
MAX_PARTIES_NAMED = 100
_COLUMNS = ("kind", "party", "month", "pk", "applies_to")
_RULE = SubmissionKind.GAP_RULE


@dataclass(frozen=True)
class Sent:
    """The series, snapshots and figures of at least some parties, on one basis."""

    # The version in force, with its `Coverage` as JSON if it is a series.
    in_force: dict[Key, tuple[int, str | None]]
    # The newest version with its state, where that is not the one in force.
    newer: dict[Key, tuple[int, str]]
    # The rest go by the version that a gap rule applies to: what its approved rule fills, whether
    # a rule came in time to count, and the rule that waits to be confirmed.
    ruled: dict[int | None, tuple[Gap, ...]]
    estimated: set[int | None]
    open_rules: dict[int | None, int]


def sent_by(parties: frozenset[str], year: Year, basis: Basis) -> Sent:
    closed = closing_seq(year, Slot(year.year, _RULE, basis=basis))
    in_force: dict[Key, tuple[int, str | None]] = {}
    newest: dict[Key, int] = {}
    rules: dict[int | None, str] = {}
    among = year.year, basis, parties if len(parties) <= MAX_PARTIES_NAMED else None
    for kind, party, month, pk, applies_to, coverage, digest in _in_time(closed, *among):
        if applies_to:
            rules[applies_to] = digest
            continue
        # A substitute, or a version that was approved later, can pass over a newer one.
        if (passed := in_force.get(key := (kind, party, month))) and passed[0] > pk:
            newest[key] = max(passed[0], newest.get(key, 0))
        in_force[key] = pk, coverage
    estimated, open_rules = set(rules), dict[int | None, int]()
    for kind, party, month, pk, applies_to, state, digest in _others(closed, *among):
        if not applies_to:
            key = kind, party, month
            newest[key] = max(pk, newest.get(key, 0))
        elif state == State.OPEN:
            open_rules[applies_to] = pk
        elif state == State.APPROVED:
            # It came after the cut-off, but its party has no more to do about those gaps.
            rules[applies_to] = digest
    newer = {pk for key, pk in newest.items() if key not in in_force or pk > in_force[key][0]}
    return Sent(in_force, _with_states(year, newer), ruled_gaps(rules), estimated, open_rules)


def _submissions(year: int, basis: Basis, parties: frozenset[str] | None) -> QuerySet[Submission]:
    rows = Submission.objects.filter(year=year, basis=basis, kind__in=(*MONTHLY, *FIGURES, _RULE))
    return rows if parties is None else rows.filter(party__in=parties)


@compiled_once
def _in_time(
    closed: int | None, year: int, basis: Basis, parties: frozenset[str] | None
) -> QuerySet[Submission, Any]:
    rows = ranked(_submissions(year, basis, parties), closed)
    return rows.values_list(*_COLUMNS, Cast("coverage", TextField()), "approval__digest")


@compiled_once
def _others(
    closed: int | None, year: int, basis: Basis, parties: frozenset[str] | None
) -> QuerySet[Submission, Any]:
    rows = _submissions(year, basis, parties).exclude(approved_in_time(closed)).order_by("pk")
    return rows.values_list(*_COLUMNS, "approval__state", "approval__digest")


def _with_states(year: Year, ids: set[int]) -> dict[Key, tuple[int, str]]:
    found = list(Submission.objects.filter(pk__in=ids).select_related("approval").defer("coverage"))
    states = states_of(year, found)
    return {(each.kind, each.party, each.month): (each.pk, states[each.pk]) for each in found}
