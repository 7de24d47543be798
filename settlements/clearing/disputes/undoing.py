"""What must be taken back so that a decided year is as it was decided.

Everything is measured from the decision, so dropping one correction also takes back what an
earlier one left behind.
"""

import json
from datetime import date

from django.db.models import Max, Q

from auditing.models import Event
from settlements.clearing.disputes.events import Reinstated
from settlements.clearing.runs.models import Run
from settlements.core.approvals.models import ApprovalRequest, State
from settlements.core.parties.collectives import COLLECTIVE
from settlements.core.parties.spans import (
    Days,
    Relation,
    SpanChange,
    histories,
    in_year,
    spans_at,
    spliced,
)
from settlements.core.wording import listed
from settlements.core.years.models import Correction, Year
from settlements.inputs.submissions.models import Submission


def spans_to_restore(year: Year) -> dict[Relation, list[Days]]:
    """Finds the memberships and jurisdictions that are not as decided, with their right spans."""
    found = {}
    for relation, history in sorted(histories().items()):
        decided = spans_at(history, year.decision_seq or 0)
        if in_year(history[-1].spans, year.year) != in_year(decided, year.year):
            until_its_end = spliced(history[-1].spans, date(year.year, 1, 1), decided)
            later = _after_the_year(year, relation, history)
            found[relation] = spliced(until_its_end, date(year.year + 1, 1, 1), later)
    return found


def _after_the_year(year: Year, relation: Relation, history: list[SpanChange]) -> list[Days]:
    """The spans for later years: the change to `year` is undone until a year that rests on it."""
    decided = in_year(spans_at(history, year.decision_seq or 0), year.year)
    reaching: list[int] = []
    for each in (each for each in history if each.seq > (year.decision_seq or 0)):
        days = in_year(each.spans, year.year)
        if days == decided:
            reaching.clear()
        elif days != in_year(spans_at(history, each.seq - 1), year.year):
            reaching.append(each.seq)
    # To start a span sooner takes two steps, of which the first does not reach into the year.
    under = Correction.objects.filter(year=year.year, id__lt=reaching[0])
    correction = under.filter(amends_seq=year.decision_seq).exclude(dropped_seq__lt=reaching[0])
    since = min(correction.values_list("id", flat=True), default=reaching[0] - 1)
    spans = spans_at(history, since)
    for each in (each for each in history if each.seq > reaching[-1]):
        spans = _repeated(each, spans)
    first = next(each.seq for each in history if each.seq > since)
    if resting := _first_year_resting_on(relation, year.year, first):
        return spliced(spans, date(resting, 1, 1), history[-1].spans)
    return spans


def _repeated(change: SpanChange, spans: list[Days]) -> list[Days]:
    """Apply a later change, which did not touch the year, to the restored spans."""
    first, last = sorted((change.old_end, change.new_end))
    is_extension = any(end == change.old_end for _, end in spans)
    if change.new_end < change.old_end:
        return spliced(spliced(spans, first, []), last, spans)
    if change.is_new or is_extension:
        return spliced(spliced(spans, first, [(first, last)]), last, spans)
    return spans


def _first_year_resting_on(relation: Relation, year: int, seq: int) -> int | None:
    """The first year after `year` with a run, or an input of the party or of all, after `seq`."""
    runs = Run.objects.filter(year__gt=year, id__gt=seq)
    inputs = Submission.objects.filter(year__gt=year, pk__gt=seq, party__in=("", relation.party))
    years = [*runs.values_list("year", flat=True), *inputs.values_list("year", flat=True)]
    return min(years, default=None)


def approvals_to_lapse(year: Year) -> list[int]:
    """Finds the substitutes, agreed border values, terms, fees and caps that corrections brought.

    A party's own data is not among them: like any late data, it waits for the next correction.
    """
    decision = year.decision_seq or 0
    brought = Q(submission__substitute=True, id__gt=decision)
    for each in Correction.objects.filter(amends_seq=decision):
        until = Q(id__lt=each.dropped_seq) if each.dropped_seq else Q()
        brought |= Q(submission__party="", id__gt=each.id) & until
    settled_since = Q(id__gt=decision) | Q(closed_seq__gt=decision)
    approvals = ApprovalRequest.objects.filter(
        (Q(submission__year=year.year) & brought)
        | (Q(agreedvalue__year=year.year) & settled_since),
        state__in=(State.OPEN, State.APPROVED, State.SET_ASIDE),
    )
    return sorted(approvals.values_list("id", flat=True))


def collectives_to_lapse(year: Year, restored: dict[Relation, list[Days]]) -> list[int]:
    """Finds the collectives proposed since the decision, except those that a later year needs."""
    proposals = Event.objects.filter(type="collective.proposed", seq__gt=year.decision_seq or 0)
    payloads = map(json.loads, proposals.values_list("payload", flat=True))
    ids = [each["subject"] for each in payloads if each.get("year") == year.year]
    after = date(year.year + 1, 1, 1)
    staying = [
        f"{COLLECTIVE}/{relation.party}"
        for relation, spans in restored.items()
        if not relation.regulator
        and not in_year(spans, year.year)
        and spans
        and spans[-1][1] > after
    ]
    states = (State.OPEN, State.APPROVED, State.REJECTED)
    approvals = ApprovalRequest.objects.filter(id__in=ids, state__in=states)
    counting = approvals.exclude(topic__in=staying, state=State.APPROVED)
    return sorted(counting.values_list("id", flat=True))


def inputs_to_reinstate(year: Year) -> list[Reinstated]:
    """Finds the inputs that were set aside since the decision."""
    decision = year.decision_seq or 0
    aside = ApprovalRequest.objects.filter(
        submission__year=year.year, state=State.SET_ASIDE, closed_seq__gt=decision
    ).exclude(submission__substitute=True, id__gt=decision)
    # An input was approved at its last answer. A substitute needs none.
    answered = aside.order_by("id").values_list("id").annotate(Max("approvers__answered_seq"))
    return [Reinstated(approval, last_answer or approval) for approval, last_answer in answered]


def way_back(year: Year) -> str:
    """Says what differs from the decision of a year with no open correction, and how to mend it."""
    if not year.is_sealed:
        return ""
    differing = [relation.title for relation in spans_to_restore(year)]
    if approvals_to_lapse(year) or inputs_to_reinstate(year):
        differing.append("some of its inputs")
    if not differing:
        return ""
    return (
        f"{year.year} differs from its decision in {listed(differing)}. To go back to what was "
        "decided, the Commission opens a correction and drops it."
    )
