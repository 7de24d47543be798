"""Choosing what an outlook rests on.

A party's series and figures count only once a run with a result has taken them. So an outlook
rests on nothing that the results have not made common, and a few digests name all of it.
"""

from dataclasses import dataclass

from django.db.models import QuerySet

from calculations.base.periods import MONTHS
from calculations.compensation.methods import find_method
from calculations.compensation.outlook import VERSION
from settlements.clearing.runs.inputs import RunInputs, caps_in_force, parameters_in_force
from settlements.clearing.runs.models import Run
from settlements.core.approvals.models import State
from settlements.core.refusals import OutOfOrder
from settlements.core.years.models import Year
from settlements.core.years.stages import Basis, Round, Stage
from settlements.inputs.submissions.needs import needs_of
from settlements.inputs.submissions.obligations import reporting_scope


@dataclass(frozen=True)
class TakenRun:
    id: int
    round: Round
    # The digests of its inputs and of its outcome.
    inputs_file: str
    outcome_file: str


@dataclass(frozen=True)
class OutlookInputs:
    """All that decides an outlook. Data is named by digest."""

    # The terms, fee, caps and membership in force, which every role may see. No party's input.
    common: RunInputs
    # At most one for each round, from the oldest to the newest.
    runs: tuple[TakenRun, ...]
    method_version: int
    outlook_version: int = 1

    @property
    def year(self) -> int:
        return self.common.round.year

    def run_for(self, stage: Stage, month: int | None = None) -> TakenRun | None:
        return next((e for e in self.runs if e.round == Round(self.year, stage, month)), None)

    @property
    def idle_months(self) -> list[int]:
        """The months in which no party takes part, and which therefore have no run."""
        area = self.common.area
        return [each for each in MONTHS if not area.participants(area.period(each))]


def _with_result() -> QuerySet[Run]:
    return Run.objects.exclude(approval=None).exclude(approval__state=State.REJECTED)


def years_with_outlook() -> list[int]:
    undecided = Year.objects.filter(decision_seq=None, year__in=_with_result().values("year"))
    return list(undecided.order_by("year").values_list("year", flat=True))


def outlook_inputs(year: Year) -> OutlookInputs:
    """What the year's outlook rests on now. If it has none, the refusal says what is missing."""
    if year.decision_seq:
        raise OutOfOrder(
            f"The Commission decided {year.year} at event {year.decision_seq}. The decision has "
            "each party's final position, so there is no outlook."
        )
    runs = list(_with_result().filter(year=year.year).select_related("approval").order_by("id"))
    if not runs:
        raise OutOfOrder(
            f"{year.year} has no outlook until its indicative run has a result. That run needs "
            f"the terms, each party's forecast figures, and its series of {year.reference_year}."
        )
    if any(run.stage == Stage.FINAL for run in runs):
        # After the cut-off no month is invoiced, so the reconciliation settles what was not.
        runs = [run for run in runs if run.posted_seq or not run.month]
    newest = sorted({run.round: run for run in runs}.values(), key=lambda run: run.id)
    taken = (
        TakenRun(e.id, e.round, e.inputs_file, e.approval.digest) for e in newest if e.approval
    )
    # The final run that is still to come will take the newest version of the method.
    finals = [run.method_version for run in newest if run.stage == Stage.FINAL]
    version = finals[0] if finals else find_method(year.method).version
    return OutlookInputs(_common(year), tuple(taken), version, VERSION)


def _common(year: Year) -> RunInputs:
    parameters, versions = parameters_in_force(year, with_fee=bool(year.authorisation_seq))
    needs = needs_of(year)
    versions += caps_in_force(year, needs.figure_kinds(Basis.FORECAST))
    if needs.takes_snapshots and needs.planned:
        versions.append(needs.planned)
    area = reporting_scope(year, Basis.ACTUAL)
    return RunInputs(
        Round(year.year, Stage.FINAL), year.method, parameters, area, tuple(versions), ()
    )
