"""A submission's plausibility warnings.

A series has those that were found when it was read. A figure is checked each time it is looked at,
since the series and the other parties' figures that tell against it may come later.
"""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from decimal import Decimal

from auditing import files
from calculations.compensation.plausibility import MOST_CHANGE, band_of, has_jumped
from settlements.core.approvals.models import ApprovalRequest
from settlements.core.arguments import MAX_INTEGER
from settlements.inputs.submissions.comparables import YARDSTICKS, Comparables, shown
from settlements.inputs.submissions.contents import Intake
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.slots import Slot, SubmissionKind

# Given a party and a year, it says whether the reader may see that party's figures of that year.
MaySee = Callable[[str, int], bool]
_TIMES = {2: ("twice", "half"), 3: ("three times", "a third of"), 5: ("five times", "a fifth of")}


def doubts_of(
    submissions: Collection[Submission], may_see: MaySee = lambda party, year: True
) -> dict[int, list[str]]:
    """Give each submission's warnings. They quote no figure that the reader may not see."""
    intakes = files.get_many_json({e.intake_file for e in submissions if e.intake_file}, Intake)
    found = {
        each.pk: _as_seen(each, intakes[each.intake_file].doubts, may_see)
        if each.intake_file
        else []
        for each in submissions
    }
    if figures := [each for each in submissions if each.kind in YARDSTICKS]:
        others = Comparables(figures)
        for each in figures:
            found[each.pk] += _of_figure(each, others, may_see)
    return found


def _as_seen(series: Submission, doubts: Sequence[str], may_see: MaySee) -> list[str]:
    """A series' warnings are stored as text, and can quote the year before by its title."""
    if may_see(series.party, earlier := series.year - 1):
        return list(doubts)
    quotes_it = re.compile(rf" of \S+ for (\w+ )?{earlier}\b")
    hidden = f"Some readings are far from those of {earlier}, which you may not see."
    return list(dict.fromkeys(hidden if quotes_it.search(each) else each for each in doubts))


def doubts_of_proposed(slot: Slot, value: Decimal, may_see: MaySee) -> list[str]:
    """Give the warnings that a substitute would get, before it is countersigned."""
    approval = ApprovalRequest(id=MAX_INTEGER, digest="")
    figure = Submission(approval=approval, **vars(slot))
    return list(_of_figure(figure, Comparables([figure], unrecorded=value), may_see))


def _of_figure(figure: Submission, others: Comparables, may_see: MaySee) -> Iterator[str]:
    yield from _beside_the_usual(figure, others)
    yield from _beside_its_peers(figure, others, may_see)
    yield from _beside_its_history(figure, others, may_see)


def jump(what: str, is_larger: bool, earlier: str) -> str:
    """Say that a value is far from an earlier one."""
    return f"{what} is {_far(MOST_CHANGE, is_larger)} {earlier}."


def _rough(estimate: Decimal) -> Decimal:
    return round(estimate, 1 - estimate.adjusted())


def _far(factor: int, is_larger: bool) -> str:
    more, less = _TIMES[factor]
    return f"more than {more}" if is_larger else f"less than {less}"


def _beside_the_usual(figure: Submission, others: Comparables) -> Iterator[str]:
    yardstick, value = YARDSTICKS[figure.slot.kind], others.value(figure)
    usual, relative = yardstick.usual, others.relative(figure)
    if value is None or (value == 0 and figure.kind == SubmissionKind.TRANSIT_LOSSES):
        return
    amount = shown(yardstick.amount, value)
    if others.size(figure) == 0 and value:
        lacking = "transit" if yardstick.size == SubmissionKind.FLOWS else "load"
        sent = f"the {yardstick.size} sent for {figure.party}"
        yield f"{amount} is declared, but {sent} show no {lacking}."
    elif relative is not None and not usual.holds(relative):
        is_high = abs(relative) > usual.most
        limit = shown(yardstick.relative, usual.most if is_high else usual.least)
        share = (
            f"about {shown(yardstick.relative, _rough(abs(relative)))}, which is "
            if yardstick.size
            else ""
        )
        yield (
            f"{amount} is {share}unusually {'high' if is_high else 'low'}: it is seldom "
            f"{'over' if is_high else 'under'} {limit}. Check the decimal point and the unit."
        )


def _beside_its_peers(figure: Submission, others: Comparables, may_see: MaySee) -> Iterator[str]:
    yardstick, relative = YARDSTICKS[figure.slot.kind], others.relative(figure)
    figures = others.peers(figure)
    peers = others.usual_among(figures)
    if len(peers) == 1:
        # The median of one party is that party's own figure.
        peers = others.usual_among([e for e in figures if may_see(e.party, e.year)])
    if not relative or not peers:
        return
    (lower, upper), spread = band_of(peers), yardstick.usual.spread
    if not lower / spread <= abs(relative) <= upper * spread:
        far = _far(spread, abs(relative) > upper)
        relative = _rough(relative) if yardstick.size else relative
        yield f"{shown(yardstick.relative, relative)} is {far} the median of the other parties."


def _beside_its_history(figure: Submission, others: Comparables, may_see: MaySee) -> Iterator[str]:
    pattern, value = YARDSTICKS[figure.slot.kind].amount, others.value(figure)
    # An earlier typing error must not cast doubt on its correction.
    earlier = (e for e in others.history(figure) if may_see(e.party, e.year) and others.is_usual(e))
    last = next(earlier, None)
    if last and value and (before := others.value(last)) and has_jumped(value, before):
        words = f"the {shown(pattern, before)} of the {last.approval.title}"
        yield jump(shown(pattern, value), abs(value) > abs(before), words)
