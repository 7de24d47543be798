"""The result of a case as one page of HTML, which needs no other file and can be forwarded."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from calculations.base.periods import Period, describe_hour, zone
from calculations.base.series import SeriesKind
from calculations.compensation import assumed, methods
from calculations.compensation.border_flows import flows_of
from calculations.compensation.breakdown import LineBreakdown, Origin, Term, nets_of
from calculations.compensation.case import Border, Case
from calculations.compensation.eu838 import PERIMETER_FEE
from calculations.compensation.fewer_snapshots import with_fewer
from calculations.compensation.reductions import extent, stated_on
from calculations.compensation.result import PartyResult, Result, ResultLine
from calculations.reports import charts, europe, fewer_words
from calculations.reports.cautions import leading_warnings
from calculations.reports.markup import typeset, whole_page

# The symbol of all parties' loss compensation, through which one's assumption reaches the others.
_ALL_LOSSES = "ΣV"


@dataclass(frozen=True)
class ShownLine:
    line: ResultLine
    breakdown: LineBreakdown
    # The terms that are assumed for this party.
    assumed_terms: list[Term]
    rests_on_assumption: bool


@dataclass(frozen=True)
class ShownParty:
    result: PartyResult
    name: str
    lines: list[ShownLine]


def as_page(case: Case, result: Result) -> bytes:
    method = methods.find_method(result.method, case.method_version)
    fewer = with_fewer(case, result)
    case = methods.prepared(case, method)
    parties = list(_parties(case, result, method))
    nets, flows = nets_of(result), flows_of(case)
    links = {code: f"#party-{code}" for code in nets}
    return whole_page(
        "settlement.html",
        title=f"Inter-TSO compensation for {_period_name(case)}",
        method=method,
        result=result,
        parties=parties,
        assumptions=assumed.stated(case),
        leading=leading_warnings(case, result),
        paid_cents=sum(cents for cents in nets.values() if cents > 0),
        ranking=charts.ranked("Net positions", nets, links),
        map=europe.draw([Border(each.a, each.b) for each in flows], flows, nets, links),
        flows=flows,
        gapped={gap.series for gap in result.filled if gap.kind == SeriesKind.FLOWS},
        filled=[gap.describe(case.timezone) for gap in result.filled],
        filled_hours=sum(gap.hours for gap in result.filled),
        caps=[each.describe() for each in result.caps],
        replaced=result.grid.replaced if result.grid else (),
        fewer=fewer,
        words=fewer_words,
        terms=list(_terms(case, result, method)),
        meanings=_meanings(parties),
    )


def _parties(case: Case, result: Result, method: methods.Method) -> Iterator[ShownParty]:
    taking, with_figures = assumed.resting_on(case), assumed.applied(case)
    takers = {code for codes in taking.values() for code in codes}
    pooled_with_taker = {code for pool in case.pooled() if takers & set(pool) for code in pool}
    # Caps, and a fee that the case leaves to be proposed, follow from everyone's losses.
    moved_by_losses = {Origin.PAYMENT_CAPS}
    if method.proposes_fee and PERIMETER_FEE not in case.parameters:
        moved_by_losses.add(Origin.PERIMETER_FEE)
    names = {party.code: party.name for party in case.parties}
    for party in result.parties:
        origins = {Origin(figure) for figure, codes in taking.items() if party.code in codes}
        lines = []
        for line in party.lines:
            breakdown = method.breakdown(with_figures, result, party.code, line.item)
            own = [term for term in breakdown.terms if term.origin in origins]
            pays_losses = any(term.symbol == _ALL_LOSSES for term in breakdown.terms)
            is_moved = any(term.origin in moved_by_losses for term in breakdown.terms)
            follows = (pays_losses and party.code in pooled_with_taker) or (is_moved and takers)
            lines.append(ShownLine(line, breakdown, own, bool(own or follows)))
        yield ShownParty(party, names[party.code], lines)


def _meanings(parties: list[ShownParty]) -> dict[tuple[str, str], dict[str, None]]:
    """Gather the titles of the lines under what they mean and how they are rounded."""
    titles: dict[tuple[str, str], dict[str, None]] = {}
    for each in (shown.breakdown for party in parties for shown in party.lines):
        titles.setdefault((each.meaning, each.rounding), {})[each.title] = None
    return titles


def _period_name(case: Case) -> str:
    start = case.period.start.astimezone(zone(case.timezone))
    return f"{start:%Y}" if case.period == case.year else f"{start:%B %Y}"


def _terms(case: Case, result: Result, method: methods.Method) -> Iterator[tuple[str, str]]:
    """List what the result was calculated under, each as a label and a value."""

    def span(period: Period) -> str:
        start, end = (describe_hour(at, case.timezone) for at in (period.start, period.end))
        return f"{start} to {end}"

    yield "Method", f"{method.name}, version {method.version}: {method.title.lower()}"
    yield "Period", f"{span(case.period)}, {case.period.hours:,} hours"
    figures = method.parameters_in(result)
    if method.proposes_fee:
        figures["Proposed perimeter fee (€/MWh)"] = result.proposed_perimeter_fee_eur_per_mwh
    if result.grid:
        figures["Snapshots"] = Decimal(result.grid.snapshots)
    for border in case.borders if case.counting.reductions else ():
        for each in stated_on(border):
            figures[f"Reduction on {extent(border, each)} (%)"] = (each.share * 100).normalize()
    for label, value in (figures | case.caps.labelled()).items():
        yield label, typeset(value)
    for pool in case.pools:
        yield f"Pool {pool.name}", ", ".join(pool.parties)
    for party in result.parties:
        if party.hours < case.period.hours:
            yield f"Hours in which {party.code} takes part", f"{party.hours:,}"
