"""What is changed in a year, and the case that follows from it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal

from auditing import files
from calculations.base.parameters import resolve
from calculations.base.periods import MONTHS
from calculations.base.reader_versions import GRID_READER_VERSION
from calculations.base.series import SeriesKind
from calculations.compensation.case import (
    MAX_PRICE_EUR_PER_MWH,
    Caps,
    Case,
    GridCost,
    RequiredFigure,
)
from calculations.compensation.checks import checked_caps
from calculations.compensation.costs.cost_base import checked_amount
from calculations.compensation.fees import with_parameters
from calculations.compensation.methods import Method, find_method, parameter_label
from settlements.clearing.runs.assembly import assemble
from settlements.clearing.runs.inputs import RunInputs
from settlements.clearing.runs.snapshot_choice import lacking_models
from settlements.core.refusals import BadInput
from settlements.core.wording import listed
from settlements.core.years.queries import get_year
from settlements.core.years.stages import Basis
from settlements.inputs.submissions.needs import needs_of
from settlements.inputs.submissions.slots import Slot, SubmissionKind
from settlements.inputs.submissions.versions import Version, in_force


@dataclass(frozen=True)
class Assumptions:
    """What a what-if changes. Whatever is not given stays as in the decision or the outlook."""

    method: str | None = None
    parameters: dict[str, Decimal] = field(default_factory=dict)
    loss_prices_eur_per_mwh: dict[str, Decimal] = field(default_factory=dict)
    # These take the place of all the year's caps.
    caps: Caps | None = None

    def in_words(self) -> Iterator[str]:
        if self.method:
            yield f"Method: {self.method}"
        for name, value in self.parameters.items():
            yield f"{parameter_label(name)}: {value:,}"
        for code, price in self.loss_prices_eur_per_mwh.items():
            yield f"Loss price of {code} (€/MWh): {price:,}"
        if self.caps is not None:
            yield from [f"{k}: {v:,}" for k, v in self.caps.labelled().items()] or ["No caps"]


def checked(assumed: Assumptions, inputs: RunInputs) -> Assumptions:
    method, parties = find_method(assumed.method or inputs.method), inputs.participants
    parameters = resolve(method.parameters, assumed.parameters, "parameters")
    prices, place = {}, "loss_prices_eur_per_mwh"
    for code, price in sorted(assumed.loss_prices_eur_per_mwh.items()):
        if code not in parties:
            raise BadInput(f"{code:.20} took no part in this year.", field=place)
        prices[code] = checked_amount(price, f"{place}, {code}", MAX_PRICE_EUR_PER_MWH)
    _inputs_under(method, inputs)
    return Assumptions(
        None if method.name == inputs.method else method.name,
        {name: parameters[name] for name in assumed.parameters},
        prices,
        assumed.caps and checked_caps(assumed.caps, parties),
    )


def case_of(
    assumed: Assumptions, inputs: RunInputs, build: Callable[[RunInputs], Case] = assemble
) -> Case:
    method = find_method(assumed.method or inputs.method)
    case = build(_inputs_under(method, inputs))
    if assumed.method:
        case = replace(case, parameters={}, fee_changes=())
    prices = assumed.loss_prices_eur_per_mwh
    return replace(
        with_parameters(case, assumed.parameters),
        method=method.name,
        method_version=None if assumed.method else case.method_version,
        parties=tuple(
            replace(each, loss_price_eur_per_mwh=prices.get(each.code, each.loss_price_eur_per_mwh))
            for each in case.parties
        ),
        caps=assumed.caps or case.caps,
    )


def _inputs_under(method: Method, inputs: RunInputs) -> RunInputs:
    """Add the inputs that another method needs: the actual, or else the forecast."""
    if method.name == inputs.method:
        return inputs
    year, area = get_year(inputs.round.year), inputs.area
    needs, added, lacking = needs_of(year), list[Version](), list[str]()
    has_snapshots = bool(inputs.of(SubmissionKind.SNAPSHOTS))
    if needs.planned and not has_snapshots:
        slots = [slot for month in MONTHS for slot in needs.snapshot_slots(area, month)]
        versions = (needs.planned, *in_force(slots).values())
        if len(versions) > len(slots) > 0 and not lacking_models(versions, year.timezone):
            has_snapshots = True
            added += versions
            inputs = replace(inputs, reader_version=GRID_READER_VERSION)
    if method.needs_snapshots and not has_snapshots:
        lacking.append("snapshots for every agreed time")
    for figure in method.figures:
        kind = SubmissionKind(figure)
        if inputs.of(kind) or (figure == RequiredFigure.TRANSIT_LOSSES and has_snapshots):
            continue
        slots = [Slot(year.year, kind, p, b) for p in inputs.participants for b in Basis]
        approved = sorted(in_force(slots).items(), key=_actual_last)
        found = {slot.party: version for slot, version in approved}
        added += found.values()
        if short := [code for code in inputs.participants if code not in found]:
            lacking.append(f"the {kind.replace('_', ' ')} of {listed(short)}")
    costs = [e for e in (*inputs.versions, *added) if e.slot.kind == SubmissionKind.GRID_COST]
    if RequiredFigure.GRID_COST in method.figures and (unfit := _of_another_form(method, costs)):
        form = "the horizontal network" if method.has_pools else "a cost base"
        lacking.append(f"{form} or an annual sum of {listed(unfit)}")
    obligations = replace(area, counting=method.counting).obligations(area.period())
    owing = sorted(party for kind, party in obligations if kind == SeriesKind.SCHEDULES)
    if owing and not area.counting.schedules:
        lacking.append(f"the perimeter schedules of {listed(owing)}")
    if lacking:
        cause = f"{method.name} needs what {year.year} lacks: {'; '.join(lacking)}."
        raise BadInput(cause, field="method")
    return replace(inputs, versions=(*inputs.versions, *added))


def _of_another_form(method: Method, versions: list[Version]) -> list[str]:
    costs = files.get_many_json({each.digest for each in versions}, GridCost)
    form = "horizontal" if method.has_pools else "base"
    # The actual one counts, where there are both.
    last = dict(sorted(((each.slot, each) for each in versions), key=_actual_last))
    by_party = {slot.party: costs[each.digest] for slot, each in last.items()}
    return sorted(k for k, v in by_party.items() if v.annual_eur is None and not getattr(v, form))


def _actual_last(item: tuple[Slot, Version]) -> bool:
    return item[0].basis == Basis.ACTUAL
