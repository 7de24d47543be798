"""The table of methods. Every version stays, so that every recorded run recomputes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial

from calculations.base.money import to_decimal
from calculations.base.parameters import Parameter, resolve
from calculations.base.slow_work import slow_work
from calculations.compensation import (
    assumed,
    by_use,
    by_use_breakdown,
    caps,
    caps_breakdown,
    ec2005,
    ec2005_breakdown,
    ergeg2006,
    eu838,
    eu838_breakdown,
    eu838_effects,
    participations,
)
from calculations.compensation.breakdown import TOGETHER, Effect, LineBreakdown, effect_of, nets_of
from calculations.compensation.breakdown_builder import BreakdownBuilder, Steps
from calculations.compensation.case import Case, Counting, NetFlow, RequiredFigure
from calculations.compensation.lines import QUANTITY_PLACES
from calculations.compensation.result import SCHEDULES, Component, Result
from calculations.errors import InputError
from calculations.grid.study_data import Aspect, StudySpecification

DEFAULT_METHOD = "eu-838"
Settled = tuple[Case, Result]


@dataclass(frozen=True, kw_only=True)
class Method:
    name: str
    version: int
    title: str
    parameters: Mapping[str, Parameter]
    figures: tuple[RequiredFigure, ...]
    counting: Counting
    # What it asks of each snapshot of a case, if anything.
    specification: Callable[[Case], StudySpecification | None]
    settle: Callable[[Case], Result]
    # Each result line's title, and the steps of its breakdown, by the line's item.
    titles: Mapping[str, str]
    steps: Steps
    # The difference between two uncapped results by cause, where the method can take it apart.
    causes: Callable[[Settled, Settled], list[Effect]] | None = None
    needs_snapshots: bool = False
    # Whether it takes pools, and measured generation.
    has_pools: bool = False
    # Whether the indicative run sets its perimeter fee.
    proposes_fee: bool = False
    # Whether a reduction also applies to a border with a perimeter country.
    reduces_perimeter: bool = False
    # What it adds to a snapshot's losses and loop flows.
    aspects: tuple[Aspect, ...] = ()
    # Whether an hour belongs to the snapshot taken in it, before any that is nearest.
    own_hours: bool = True
    # What caps take as a party's payments.
    contributions: tuple[Component, ...] = (Component.CONTRIBUTION,)

    @property
    def lines(self) -> Mapping[str, str]:
        return {**self.titles, **caps_breakdown.TITLES}

    def titles_in(self, result: Result) -> dict[str, str]:
        """The title of each line of a result, by its item. Several fees each name their days."""
        dated = {e.item: f"{self.titles[SCHEDULES]}, {e.days}" for e in result.perimeter_fees}
        return {**self.lines, **dated}

    def parameters_in(self, result: Result) -> dict[str, Decimal]:
        """The parameters of a result by their labels, and each of several fees by its days."""
        values = {self.parameters[name].label: value for name, value in result.parameters.items()}
        for each in result.perimeter_fees:
            values.pop(self.parameters[eu838.PERIMETER_FEE].label, None)
            values[each.label] = each.eur_per_mwh
        return values

    def breakdown(self, case: Case, result: Result, code: str, item: str) -> LineBreakdown:
        """Explains one line of a party's result. The case needs no series.

        The amount is worked out again from the recorded figures, so this also checks it.
        """
        is_of_caps = item in caps_breakdown.STEPS
        breakdown = BreakdownBuilder(case, result if is_of_caps else caps.uncapped(result), code)
        dated = {e.item: partial(eu838_breakdown.perimeter, dated=e) for e in result.perimeter_fees}
        steps: Steps = {**self.steps, **dated, **caps_breakdown.STEPS}
        meaning, exact_eur, rounding = steps[item](breakdown)
        return LineBreakdown(
            item=item,
            title=self.titles_in(result)[item],
            meaning=meaning,
            terms=breakdown.terms,
            equations=breakdown.equations,
            exact_eur=to_decimal(exact_eur, QUANTITY_PLACES),
            rounding=rounding,
            amount_cents=breakdown.own.line(item).amount_cents,
        )

    def effects(self, before: Settled, after: Settled) -> list[Effect]:
        """Splits the difference between two results into effects that add up to it exactly."""
        old, new = ((case, caps.uncapped(result)) for case, result in (before, after))
        found = [effect_of(TOGETHER, nets_of(old[1]), nets_of(new[1]))]
        if self.causes and before[1].method == after[1].method:
            found = self.causes(old, new)
        by_caps = (
            effect_of("", nets_of(bare[1]), nets_of(whole[1])).cents
            for bare, whole in ((old, before), (new, after))
        )
        return [each for each in (*found, effect_of("Caps", *by_caps)) if any(each.cents.values())]


_BY_USE = Counting(schedules=False, reductions=False, net_flow=NetFlow.POSITION)
_EU_838 = Method(
    name="eu-838",
    version=3,
    title="A fixed fund plus losses",
    parameters=eu838.PARAMETERS,
    figures=(RequiredFigure.LOSS_PRICE, RequiredFigure.TRANSIT_LOSSES),
    counting=Counting(),
    specification=eu838.specification,
    settle=eu838.settle,
    titles=eu838_breakdown.TITLES,
    steps=eu838_breakdown.STEPS,
    causes=eu838_effects.effects,
    proposes_fee=True,
)
_NEWEST = (
    _EU_838,
    Method(
        name="ergeg-2006",
        version=2,
        title="Sensitivity factors and reference exchanges",
        parameters=by_use.PARAMETERS,
        figures=(RequiredFigure.LOSS_PRICE, RequiredFigure.GRID_COST),
        counting=_BY_USE,
        specification=ergeg2006.specification,
        settle=ergeg2006.settle,
        aspects=ergeg2006.ASPECTS,
        titles=by_use_breakdown.TITLES,
        steps=by_use_breakdown.steps(by_use_breakdown.BY_EXCHANGES),
        needs_snapshots=True,
        contributions=by_use.CONTRIBUTIONS,
    ),
    Method(
        name="ec-2005",
        version=2,
        title="The transit ratio",
        parameters=ec2005.PARAMETERS,
        figures=(
            RequiredFigure.LOSS_PRICE,
            RequiredFigure.GRID_COST,
            RequiredFigure.NETWORK_LOSSES,
        ),
        counting=Counting(schedules=False, reductions=False, net_flow=NetFlow.TO_PARTICIPANTS),
        specification=ec2005.specification,
        settle=ec2005.settle,
        aspects=ec2005.ASPECTS,
        titles=ec2005_breakdown.TITLES,
        steps=ec2005_breakdown.STEPS,
        has_pools=True,
    ),
    Method(
        name="average-participations",
        version=2,
        title="Flows traced to generation and load",
        parameters=by_use.PARAMETERS,
        figures=(RequiredFigure.LOSS_PRICE, RequiredFigure.GRID_COST),
        counting=_BY_USE,
        specification=participations.specification,
        settle=participations.settle,
        aspects=participations.ASPECTS,
        titles=by_use_breakdown.TITLES,
        steps=by_use_breakdown.steps(by_use_breakdown.BY_TRACING),
        needs_snapshots=True,
        contributions=by_use.CONTRIBUTIONS,
    ),
)
METHODS = (
    *_NEWEST,
    *(replace(each, version=each.version - 1, own_hours=False) for each in _NEWEST),
    replace(
        _EU_838, version=1, settle=eu838.settle_version_1, reduces_perimeter=True, own_hours=False
    ),
)


def find_method(name: str, version: int | None = None) -> Method:
    found = [each for each in METHODS if each.name == name and version in (None, each.version)]
    if not found:
        asked = f'"{name}"' if version is None else f'"{name}" version {version}'
        names = ", ".join(sorted({each.name for each in METHODS}))
        raise InputError(f"{asked} is not a method of this release. Use {names}.")
    return max(found, key=lambda each: each.version)


def parameter_label(name: str) -> str:
    return next(each.parameters[name].label for each in METHODS if name in each.parameters)


def prepared(case: Case, method: Method) -> Case:
    """The case with the method's default parameters, and without options that it does not use."""
    generation = case.counting.generation if method.has_pools else ()
    return replace(
        case,
        parameters=resolve(method.parameters, case.parameters, method.name),
        counting=replace(method.counting, generation=generation),
        pools=case.pools if method.has_pools else (),
        grids=case.grids and replace(case.grids, own_hours=method.own_hours),
    )


@slow_work
def settle(case: Case, version: int | None = None) -> Result:
    method = find_method(case.method, version or case.method_version)
    if not case.participants:
        raise InputError("No party takes part in this period, so there is nothing to settle.")
    case = assumed.applied(prepared(case, method))
    return caps.capped(case, method.settle(case), method.contributions)
