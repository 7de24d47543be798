"""What a submission is worth in euros: its quantities at the best rates that are known.

It is an estimate for whoever approves. Only a run says what is paid.
"""

from calendar import isleap
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from auditing import files
from calculations.base.money import euros, to_cents
from calculations.base.periods import year_period
from calculations.compensation.case import Caps
from calculations.compensation.result import PartyResult
from calculations.readers.bundles import Bundle
from settlements.core.approvals.models import State
from settlements.core.wording import day_name
from settlements.core.years.queries import get_year
from settlements.inputs.submissions.comparables import Comparables, shown
from settlements.inputs.submissions.contents import GapFills
from settlements.inputs.submissions.fees import replaced_by
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.obligations import ReportingScope, reporting_scope
from settlements.inputs.submissions.queries import get_submission
from settlements.inputs.submissions.sizes import flow_totals, standing_series, totals_read
from settlements.inputs.submissions.slots import Slot, SubmissionKind
from settlements.inputs.submissions.versions import read_terms
from settlements.oversight.explanations.benchmarks import last_result

Kind = SubmissionKind
# These stand in until the other half of price × losses is known.
EXAMPLE_LOSSES_MWH, EXAMPLE_PRICE_EUR_PER_MWH = Decimal(100_000), Decimal(100)
_FIGURES = (Kind.LOSS_PRICE, Kind.TRANSIT_LOSSES, Kind.NETWORK_LOSSES, Kind.GRID_COST)


@dataclass(frozen=True)
class Worth:
    label: str
    # How the amount is made.
    breakdown: str
    after_cents: int
    # The same for the figure that was approved before, if there is one.
    before_cents: int | None = None


def worth_of(submission: Submission, baseline: int | None) -> list[Worth]:
    """Estimate the amounts that a submission that waits would move, if any rate is known."""
    if submission.approval.state != State.OPEN:
        return []
    if submission.kind == Kind.PERIMETER_FEE:
        return _fee(_Rates(submission, None), submission)
    if (amounts := _AMOUNTS.get(submission.slot.kind)) is None:
        return []
    earlier = get_submission(baseline) if baseline else None
    rates = _Rates(submission, earlier)
    before = {each.label: each.after_cents for each in amounts(rates, earlier)} if earlier else {}
    return [replace(e, before_cents=before.get(e.label)) for e in amounts(rates, submission)]


class _Rates:
    """The rates and other figures with which both versions of a slot are priced."""

    def __init__(self, submission: Submission, earlier: Submission | None) -> None:
        self.slot, self.year = submission.slot, get_year(submission.year)
        self._compared = [submission, earlier] if earlier else [submission]
        last = last_result(submission.year)
        self.source = f"from {last[0]}" if last else ""
        self.result = last[1] if last else None
        self.parties = self.result.parties if self.result else ()
        self.own = next((each for each in self.parties if each.code == submission.party), None)

    @cached_property
    def figures(self) -> Comparables:
        return Comparables(self._compared, _FIGURES)

    @cached_property
    def scope(self) -> ReportingScope:
        return reporting_scope(self.year, self.slot.basis)

    def value(self, figure: Submission) -> Decimal:
        return self.figures.value(figure) or Decimal(0)

    def yearly(self, quantity: Decimal) -> Decimal:
        """Scale a quantity of the last run, which may be a month's, to a year."""
        assert self.result
        year = year_period(self.year.year, self.year.timezone)
        return quantity * year.hours / self.result.period.hours

    def mean_rate(
        self, cents: Callable[[PartyResult], int], mwh: Callable[[PartyResult], Decimal]
    ) -> Decimal:
        total = sum(map(mwh, self.parties))
        return euros(sum(map(cents, self.parties))) / total if total else Decimal(0)

    @property
    def transit_rate(self) -> Decimal:
        return self.mean_rate(lambda each: each.infrastructure_cents, lambda each: each.transit_mwh)

    @property
    def net_flow_rate(self) -> Decimal:
        return self.mean_rate(lambda each: each.contribution_cents, lambda each: each.net_flow_mwh)

    def own_figure(self, kind: Kind) -> tuple[Decimal, str] | None:
        found = self.figures.newest(Slot(self.slot.year, kind, self.slot.party, self.slot.basis))
        return (self.value(found), f"from the {found.slot.title}") if found else None

    def price(self) -> tuple[Decimal, str]:
        in_run = self.own and (self.own.line("transit_losses").rate_eur_per_mwh, self.source)
        example = EXAMPLE_PRICE_EUR_PER_MWH, "an example, since no price is known yet"
        return self.own_figure(Kind.LOSS_PRICE) or in_run or example

    def losses(self) -> tuple[Decimal, str]:
        line = self.own and self.own.line("transit_losses")
        in_run = line and (self.yearly(line.quantity_mwh), self.source)
        example = EXAMPLE_LOSSES_MWH, "an example, since no losses are known yet"
        return self.own_figure(Kind.TRANSIT_LOSSES) or in_run or example


def _priced(label: str, mwh: Decimal, rate: Decimal, source: str) -> Worth:
    product = f"{shown('{} MWh', mwh)} × {shown('€{}/MWh', rate)}"
    return Worth(label, f"{product}. {source}.", to_cents(Fraction(mwh) * Fraction(rate)))


def _loss_price(rates: _Rates, figure: Submission) -> Iterator[Worth]:
    (mwh, source), label = rates.losses(), f"{figure.party} receives for a year's losses"
    yield _priced(label, mwh, rates.value(figure), f"The losses are {source}")


def _losses(rates: _Rates, figure: Submission) -> Iterator[Worth]:
    (price, source), label = rates.price(), f"{figure.party} receives for a year's losses"
    if figure.kind == Kind.NETWORK_LOSSES:
        label = f"{figure.party} receives transit's share of"
    yield _priced(label, rates.value(figure), price, f"The price is {source}")


def _grid_cost(rates: _Rates, figure: Submission) -> Iterator[Worth]:
    if cost_eur := rates.value(figure):
        label = f"{figure.party} receives transit's share of"
        yield Worth(label, "The grid's cost for a year.", to_cents(Fraction(cost_eur)))


def _fee(rates: _Rates, proposed: Submission) -> list[Worth]:
    """Prices an even share of a year's schedules for each of the fee's days."""
    if not rates.result:
        return []
    yearly_mwh = rates.yearly(Decimal(sum(each.scheduled_mwh or 0 for each in rates.parties)))
    replaced, days = replaced_by(rates.year, proposed), 365 + isleap(proposed.year)
    parts = [(yearly_mwh * ((e.last_day - e.first_day).days + 1) / days, e) for e in replaced]
    first = replaced[0].first_day
    when = "for a year" if first == date(first.year, 1, 1) else f"from {day_name(first)}"
    mwh, source = sum((mwh for mwh, _ in parts), Decimal(0)), f"The schedules are {rates.source}"
    worth = _priced(f"The edge parties pay {when}", mwh, rates.value(proposed), source)
    before_eur = sum(mwh * each.eur_per_mwh for mwh, each in parts)
    return [replace(worth, before_cents=to_cents(Fraction(before_eur)))]


def _flows(rates: _Rates, series: Submission) -> Iterator[Worth]:
    if not rates.result:
        return
    party, source = series.party, f"The rate is the mean {rates.source}"
    sent = standing_series(series.year, Kind.FLOWS, series.slot.basis).get(series.month, {})
    near = {code: sent[code] for code in rates.scope.neighbours.get(party, ()) if code in sent}
    totals = flow_totals(rates.scope, near | {party: series}).get(party)
    if totals and totals.net_flow_mwh is not None:
        yield _priced(
            f"{party} receives for transit", totals.transit_mwh, rates.transit_rate, source
        )
        yield _priced(f"{party} pays by net flow", totals.net_flow_mwh, rates.net_flow_rate, source)
    elif totals:
        label = f"{party} pays by net flow, if it imports nothing"
        yield _priced(label, totals.transit_mwh, rates.net_flow_rate, source)


def _total_mwh(rates: _Rates, series: Submission) -> Decimal:
    totals = totals_read(series, rates.scope.period(series.month).hours)
    return sum((mwh for _, mwh in totals.values()), Decimal(0))


def _schedules(rates: _Rates, series: Submission) -> Iterator[Worth]:
    if rates.result:
        fee = rates.mean_rate(lambda e: e.perimeter_cents, lambda e: e.scheduled_mwh or Decimal(0))
        label = f"{series.party} pays as the perimeter fee"
        yield _priced(label, _total_mwh(rates, series), fee, f"The fee is {rates.source}")


def _load(rates: _Rates, series: Submission) -> Iterator[Worth]:
    """Under `eu-838`, a quarter of the fund is shared by T²/(T + L)."""
    lines = {each.item: each for each in rates.own.lines} if rates.own else {}
    if rates.own and "load_factor" in lines:
        share = Decimal(rates.scope.period(series.month).hours) / rates.scope.period().hours
        transit = rates.yearly(rates.own.transit_mwh) * share
        weighted = transit and transit**2 / (transit + _total_mwh(rates, series))
        source = f"That is transit² / (transit + load), with transit and rate {rates.source}"
        label = f"{series.party} receives by the load factor"
        yield _priced(label, weighted, lines["load_factor"].rate_eur_per_mwh, source)


def _gap_rule(rates: _Rates, rule: Submission) -> Iterator[Worth]:
    series = get_submission(rule.applies_to or 0)
    if rates.result and series.kind == Kind.FLOWS:
        read = totals_read(series, rates.scope.period(series.month).hours)
        for gap in files.get_json(rule.approval.digest, GapFills).gaps:
            hours, mwh = read.get(gap.series, (0, Decimal(0)))
            if hours:
                source = f"That is their mean flow, at the rate for net flow {rates.source}"
                label = f"At stake in the missing hours of {gap.series}"
                yield _priced(label, mwh / hours * gap.hours, rates.net_flow_rate, source)


def _snapshots(rates: _Rates, models: Submission) -> Iterator[Worth]:
    solved = files.get_json(models.approval.digest, Bundle).solved
    mean_mw = sum((each.transit_losses_mw for each in solved), Decimal(0)) / len(solved)
    price, source = rates.price()
    mwh = mean_mw * rates.scope.period(models.month).hours
    yield _priced("The transit losses in these grids cost", mwh, price, f"The price is {source}")


def _terms(rates: _Rates, terms: Submission) -> Iterator[Worth]:
    if (fund_eur := read_terms(terms.approval.digest).parameters.get("fund_eur")) is not None:
        label = "The parties pay each other for infrastructure"
        yield Worth(label, "The fund for a year.", to_cents(Fraction(fund_eur)))


def _payment_caps(rates: _Rates, proposed: Submission) -> Iterator[Worth]:
    if not rates.result:
        return
    caps = files.get_json(proposed.approval.digest, Caps)
    capped = [("the fund", rates.result.fund_cents, caps.fund_eur)]
    for each in rates.parties:
        code, receipts = each.code, each.infrastructure_cents + each.losses_cents
        capped.append((f"the receipts of {code}", receipts, caps.receipts_eur.get(code)))
        capped.append(
            (f"the payments of {code}", each.contribution_cents, caps.payments_eur.get(code))
        )
    for what, cents, cap_eur in capped:
        if cap_eur is not None:
            due_eur = rates.yearly(euros(cents))
            breakdown = f"{shown('€{}', due_eur)} for a year, {rates.source}, less the cap."
            cut_cents = to_cents(Fraction(due_eur - cap_eur))
            yield Worth(f"Cut from {what}", breakdown, max(cut_cents, 0))


_AMOUNTS: dict[Kind, Callable[[_Rates, Submission], Iterator[Worth]]] = {
    Kind.LOSS_PRICE: _loss_price,
    Kind.TRANSIT_LOSSES: _losses,
    Kind.NETWORK_LOSSES: _losses,
    Kind.GRID_COST: _grid_cost,
    Kind.FLOWS: _flows,
    Kind.SCHEDULES: _schedules,
    Kind.LOAD: _load,
    Kind.GAP_RULE: _gap_rule,
    Kind.SNAPSHOTS: _snapshots,
    Kind.TERMS: _terms,
    Kind.PAYMENT_CAPS: _payment_caps,
}
