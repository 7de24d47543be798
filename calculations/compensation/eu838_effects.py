"""The difference between two results of `eu-838`, taken apart by its causes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction

from calculations.compensation.breakdown import TOGETHER, Effect, effect_of, nets_of
from calculations.compensation.breakdown_builder import per
from calculations.compensation.case import Case
from calculations.compensation.eu838 import PERIMETER_FEE, LaterFees, settle_volumes
from calculations.compensation.reductions import at_the_perimeter, spans_of, stated_on
from calculations.compensation.result import GridReport, Result
from calculations.compensation.volumes import Volumes
from calculations.errors import InputError


@dataclass(frozen=True)
class _Facts:
    """All that a result follows from, once the hours are summed."""

    case: Case
    volumes: dict[str, Volumes]
    grid: GridReport | None
    later_fees: LaterFees
    # The days on which the fee changes.
    fee_days: list[date]

    @classmethod
    def of(cls, case: Case, result: Result) -> "_Facts":
        volumes = {
            party.code: Volumes(
                transit_mwh=Fraction(party.transit_mwh),
                unreduced_transit_mwh=Fraction(party.unreduced_transit_mwh),
                net_flow_mwh=Fraction(party.net_flow_mwh),
                load_mwh=Fraction(party.load_mwh),
                scheduled_mwh=Fraction(party.scheduled_mwh or 0),
            )
            for party in result.parties
        }
        applied = replace(case, parameters=result.parameters, parties=tuple(case.participants))
        later_fees = {
            party.code: [
                (Fraction(each.quantity_mwh), Fraction(each.rate_eur_per_mwh))
                for each in party.fee_lines[1:]
            ]
            for party in result.parties
        }
        days = [each.first_day for each in result.perimeter_fees[1:]]
        return cls(applied, volumes, result.grid, later_fees, days)

    @property
    def signature(self) -> object:
        case = self.case
        parties = [
            (
                party.loss_price_eur_per_mwh,
                party.transit_losses_mwh,
                Fraction(*(int(party.takes_part(each).sum()) for each in (case.period, case.year))),
            )
            for party in case.parties
        ]
        share_of_year = Fraction(case.period.hours, case.year.hours)
        return case.parameters, share_of_year, parties, self.volumes, self.grid, self.later_fees


Swap = Callable[[_Facts, _Facts], _Facts]


def _of_parties(name: str) -> Swap:
    def swap(now: _Facts, after: _Facts) -> _Facts:
        pairs = zip(now.case.parties, after.case.parties, strict=True)
        parties = tuple(replace(own, **{name: getattr(new, name)}) for own, new in pairs)
        return replace(now, case=replace(now.case, parties=parties))

    return swap


def _of_volumes(*names: str) -> Swap:
    def swap(now: _Facts, after: _Facts) -> _Facts:
        volumes = {
            code: replace(own, **{name: getattr(after.volumes[code], name) for name in names})
            for code, own in now.volumes.items()
        }
        return replace(now, volumes=volumes)

    return swap


def _of_parameters(*, fee: bool) -> Swap:
    def swap(now: _Facts, after: _Facts) -> _Facts:
        new = {k: v for k, v in after.case.parameters.items() if (k == PERIMETER_FEE) == fee}
        return replace(now, case=replace(now.case, parameters={**now.case.parameters, **new}))

    return swap


def _schedules(now: _Facts, after: _Facts) -> _Facts:
    """Takes the new schedules at the old fees. If their days differ, each fee keeps its share."""
    later_fees = {}
    for code, fees in now.later_fees.items():
        old, new = (each.volumes[code].scheduled_mwh for each in (now, after))
        mwh = [each * per(new, old) for each, _ in fees]
        if now.fee_days == after.fee_days:
            mwh = [each for each, _ in after.later_fees[code]]
        later_fees[code] = list(zip(mwh, (fee for _, fee in fees), strict=True))
    return replace(_of_volumes("scheduled_mwh")(now, after), later_fees=later_fees)


def _fees(now: _Facts, after: _Facts) -> _Facts:
    return replace(_of_parameters(fee=True)(now, after), later_fees=after.later_fees)


def _calendar(now: _Facts, after: _Facts) -> _Facts:
    case = _of_parties("membership")(now, after).case
    return replace(now, case=replace(case, year=after.case.year, period=after.case.period))


def _losses(now: _Facts, after: _Facts) -> _Facts:
    return replace(_of_parties("transit_losses_mwh")(now, after), grid=after.grid)


CAUSES: dict[str, Swap] = {
    "Length of the period": _calendar,
    "Fund and weights": _of_parameters(fee=False),
    "Flows": _of_volumes("transit_mwh", "unreduced_transit_mwh", "net_flow_mwh"),
    "Load": _of_volumes("load_mwh"),
    "Schedules": _schedules,
    "Perimeter fee": _fees,
    "Transit losses": _losses,
    "Loss prices": _of_parties("loss_price_eur_per_mwh"),
}


def _applied_reductions(case: Case) -> set[object]:
    """What the reductions do in a case's period, in a form that compares across periods."""
    period, timezone = case.period, case.timezone
    found: set[object] = {
        (border.a, border.b, each.share, each.direction, Fraction(hours, period.hours))
        for border in case.borders
        for each in stated_on(border)
        if (hours := sum(span.hours for span in spans_of(each, period, timezone)))
    }
    if case.method_version == 1:
        perimeter = at_the_perimeter(case.borders, case.parties, period, timezone)
        found |= {border for border, *_ in perimeter}
    return found


def _cause_of_transit(before: tuple[Case, Result], after: tuple[Case, Result]) -> str:
    """Names what moved transit. Summed volumes cannot tell reductions from flows if both did."""
    (old, _), (new, _) = before, after
    is_first_version = old.method_version == new.method_version == 1
    if is_first_version or _applied_reductions(old) == _applied_reductions(new):
        return "Flows"
    old_flows, new_flows = (
        [(party.unreduced_transit_mwh, party.net_flow_mwh) for party in result.parties]
        for _, result in (before, after)
    )
    return "Reductions" if old_flows == new_flows else "Flows and reductions"


def effects(before: tuple[Case, Result], after: tuple[Case, Result]) -> list[Effect]:
    """Applies one kind of change after another, and settles again after each.

    Both ends are the recorded results, so a party's effects add up to its difference exactly. Where
    causes interact, the later one in CAUSES is credited. The cases need no series.
    """
    first, last = nets_of(before[1]), nets_of(after[1])
    together = [effect_of(TOGETHER, first, last)]
    if first.keys() != last.keys():
        return together
    now, goal = _Facts.of(*before), _Facts.of(*after)
    stages, signature = [], now.signature
    for cause, swap in CAUSES.items():
        now = swap(now, goal)
        if signature != (signature := now.signature):
            stages.append((_cause_of_transit(before, after) if cause == "Flows" else cause, now))
    if not stages:
        return together if first != last else []
    try:
        between = [
            nets_of(settle_volumes(each.case, each.volumes, each.grid, each.later_fees))
            for _, each in stages[:-1]
        ]
    except InputError:
        # The method has no answer for some mixture of the two.
        return together
    nets = [first, *between, last]
    found = (effect_of(cause, nets[n], nets[n + 1]) for n, (cause, _) in enumerate(stages))
    return [each for each in found if any(each.cents.values())]
