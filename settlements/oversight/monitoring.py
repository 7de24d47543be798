"""The fund, the perimeter fee, loss prices and positions, year by year.

They serve the Agency's yearly report, and its check on how losses are valued: points 1.4 and 4.4
of part A of the annex to Regulation (EU) No 838/2010. The number of queries is fixed.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from statistics import mean

from django.db.models import Q

from auditing import files
from calculations.base.business_days import DAY
from calculations.compensation.fees import PERIMETER_FEE, days_of
from calculations.compensation.outliers import loss_price_of
from calculations.compensation.result import Component, Result
from settlements.clearing.reports.caps import DisclosedCaps, disclosed_caps
from settlements.clearing.runs.inputs import RunInputs
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.queries import RunOutcome, digest_of_result
from settlements.core.approvals.models import State
from settlements.core.roles import Role
from settlements.core.years.models import Year
from settlements.core.years.stages import Stage
from settlements.inputs.submissions.contents import SubmittedFigure
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.oversight.permissions.viewer import OVERSEERS, Viewer

MONITORS = (*OVERSEERS, Role.REGULATOR)


class YearStanding(StrEnum):
    DECIDED = "decided"
    # The figures are still those of the last decision.
    BEING_CORRECTED = "being corrected"
    # The figures are the sum of the months that are invoiced, at forecast prices.
    PROVISIONAL = "provisional"
    NO_FIGURES = "no figures yet"


@dataclass(frozen=True)
class FundParts:
    fund_cents: int
    infrastructure_cents: int
    losses_cents: int
    # What perimeter fees paid of the fund. The share is null if the fund is not above zero.
    perimeter_cents: int
    perimeter_percent: Decimal | None


@dataclass(frozen=True)
class FeeInForce:
    first_day: date
    last_day: date
    eur_per_mwh: Decimal


@dataclass(frozen=True)
class MonitoredPrice:
    party: str
    eur_per_mwh: Decimal
    # How it was valued: empty if that was not stated. These are null for another regulator's party.
    price_basis: str | None = None
    # The regulators that approved it, or the Commission for its substitute.
    approved_by: list[str] | None = None
    submission: int | None = None


@dataclass(frozen=True)
class PriceRange:
    lowest_eur_per_mwh: Decimal
    # Each party counts once, whatever its losses.
    mean_eur_per_mwh: Decimal
    highest_eur_per_mwh: Decimal


@dataclass(frozen=True)
class MonitoredPosition:
    party: str
    infrastructure_cents: int
    losses_cents: int
    perimeter_cents: int
    contribution_cents: int
    # Positive if the party receives.
    net_cents: int


@dataclass(frozen=True)
class MonitoredYear:
    year: int
    method: str
    state: YearStanding
    # The decision's run, or else the last invoiced run of each month.
    runs: list[int]
    # Null while the year has no figures.
    fund: FundParts | None
    price_range: PriceRange | None
    fees: list[FeeInForce]
    prices: list[MonitoredPrice]
    positions: list[MonitoredPosition]
    # Null if no cap changed an amount.
    caps: DisclosedCaps | None
    # The parties for which any of the runs took total load.
    total_load: list[str]


def monitored(viewer: Viewer, years: Sequence[Year]) -> list[MonitoredYear]:
    runs = _counting_runs(years)
    every = [run for own in runs.values() for run in own]
    outcomes = files.get_many_json({digest_of_result(run) for run in every}, RunOutcome)
    stored = files.get_many_json({run.inputs_file for run in every}, RunInputs)
    inputs = [stored[run.inputs_file] for run in every]
    stated, total_load, found = _stated_prices(viewer, inputs), _total_load(inputs), []
    for year in years:
        results = [outcomes[digest_of_result(run)].result for run in runs[year.year]]
        # In a provisional year, a party's price is that of its latest month.
        used = {each.code: loss_price_of(each) for result in results for each in result.parties}
        prices = [
            stated.get((year.year, code), MonitoredPrice(code, used[code])) for code in sorted(used)
        ]
        positions = _positions(results)
        found.append(
            MonitoredYear(
                year=year.year,
                method=year.method,
                state=_standing(year, has_figures=bool(results)),
                runs=[run.id for run in runs[year.year]],
                fund=_fund(positions) if results else None,
                price_range=_range([each.eur_per_mwh for each in prices]) if results else None,
                fees=_fees(year, results),
                prices=prices,
                positions=positions,
                caps=disclosed_caps(year.method, results),
                total_load=sorted(party for of, party in total_load if of == year.year),
            )
        )
    return found


def _counting_runs(years: Sequence[Year]) -> Mapping[int, list[Run]]:
    decided = [each.year for each in years if each.decision_seq]
    others = [each.year for each in years if not each.decision_seq]
    rows = Run.objects.filter(
        Q(year__in=decided, stage=Stage.FINAL, approval__state=State.APPROVED)
        | Q(year__in=others, stage=Stage.PROVISIONAL, posted_seq__isnull=False)
    )
    latest = {(e.year, e.month or 0): e for e in rows.select_related("approval").order_by("id")}
    found = defaultdict(list)
    for year, month in sorted(latest):
        found[year].append(latest[year, month])
    return found


def _standing(year: Year, *, has_figures: bool) -> YearStanding:
    if year.decision_seq:
        return YearStanding.DECIDED if year.is_sealed else YearStanding.BEING_CORRECTED
    return YearStanding.PROVISIONAL if has_figures else YearStanding.NO_FIGURES


def _total_load(inputs: Sequence[RunInputs]) -> set[tuple[int, str]]:
    """The years and parties for which the runs took any total load."""
    taken = {each.submission for own in inputs for each in own.of(SubmissionKind.LOAD)}
    marked = Submission.objects.filter(year__in={e.round.year for e in inputs}, total_load=True)
    rows = marked.values_list("pk", "year", "party")
    return {(year, party) for pk, year, party in rows if pk in taken}


def _stated_prices(
    viewer: Viewer, inputs: Sequence[RunInputs]
) -> dict[tuple[int, str], MonitoredPrice]:
    """By year and party, the last price that the runs took, if the viewer may see its basis."""
    taken = {
        (own.round.year, each.slot.party): each.submission
        for own in inputs
        for each in own.of(SubmissionKind.LOSS_PRICE)
    }
    rows = viewer.submissions().filter(pk__in=taken.values())
    seen = list(rows.prefetch_related("approval__approvers"))
    figures = files.get_many_json({each.approval.digest for each in seen}, SubmittedFigure)
    found = {}
    for each in seen:
        figure = figures[each.approval.digest]
        found[each.year, each.party] = MonitoredPrice(
            each.party, figure.value, figure.price_basis, _approvers(each), each.pk
        )
    return found


def _approvers(price: Submission) -> list[str]:
    if price.substitute:
        return [f"{Role.COMMISSION.named()}, as a substitute"]
    return sorted(each.name for each in price.approval.approvers.all() if each.consents)


def _positions(results: Iterable[Result]) -> list[MonitoredPosition]:
    names = [f"{each}_cents" for each in (*Component, "net")]
    sums: dict[str, Counter[str]] = defaultdict(Counter)
    for party in (party for result in results for party in result.parties):
        sums[party.code].update({name: getattr(party, name) for name in names})
    return [MonitoredPosition(code, **sums[code]) for code in sorted(sums)]


def _fund(positions: Sequence[MonitoredPosition]) -> FundParts:
    infrastructure = sum(each.infrastructure_cents for each in positions)
    losses = sum(each.losses_cents for each in positions)
    fund, perimeter = infrastructure + losses, sum(each.perimeter_cents for each in positions)
    percent = round(Decimal(perimeter) * 100 / fund, 2) if fund > 0 else None
    return FundParts(fund, infrastructure, losses, perimeter, percent)


def _range(prices: Sequence[Decimal]) -> PriceRange:
    return PriceRange(min(prices), round(mean(prices), 2), max(prices))


def _fees(year: Year, results: Iterable[Result]) -> list[FeeInForce]:
    """The fees that the results charged. Neighbouring periods with the same fee are joined."""
    fees: list[FeeInForce] = []
    for fee in (fee for result in results for fee in _fees_in(result, year.timezone)):
        last = fees[-1] if fees else None
        if last and (last.eur_per_mwh, last.last_day + DAY) == (fee.eur_per_mwh, fee.first_day):
            fees[-1] = FeeInForce(last.first_day, fee.last_day, fee.eur_per_mwh)
        else:
            fees.append(fee)
    return fees


def _fees_in(result: Result, timezone: str) -> list[FeeInForce]:
    if result.perimeter_fees:
        return [FeeInForce(e.first_day, e.last_day, e.eur_per_mwh) for e in result.perimeter_fees]
    if PERIMETER_FEE not in result.parameters:
        return []
    return [FeeInForce(*days_of(result.period, timezone), result.parameters[PERIMETER_FEE])]
