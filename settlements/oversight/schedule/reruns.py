"""Months that were invoiced, and need another run or its invoices."""

from django.db.models import Max

from settlements.clearing.runs.inputs import select_inputs
from settlements.clearing.runs.models import UNFINISHED, Run
from settlements.clearing.runs.queries import inputs_of
from settlements.core.approvals.models import State
from settlements.core.years.models import Cutoff, Year
from settlements.core.years.stages import Round, Stage
from settlements.inputs.borders.models import AgreedValue
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.slots import NATIONAL
from settlements.oversight.schedule.holdups import ADMINISTRATOR, Holdup, Need


def reruns(year: Year) -> list[Holdup]:
    """Find the months that must be run or invoiced again.

    Only a change to a month's own series counts. Any other is left to the reconciliation.
    """
    of_year = Cutoff.objects.filter(round__startswith=f"{year.year}/")
    cutoffs = set(of_year.values_list("round", flat=True))
    if year.decision_seq or Round(year.year, Stage.FINAL).key in cutoffs:
        return []
    runs = list(Run.objects.filter(year=year.year, stage=Stage.PROVISIONAL).order_by("id"))
    invoiced = {run.month for run in runs if run.posted_seq}
    counted = Submission.objects.filter(
        year=year.year, approval__state__in=(State.APPROVED, State.SET_ASIDE)
    ).exclude(kind__in=NATIONAL)
    changed_at = dict(counted.values_list("month").annotate(Max("approval__closed_seq")))
    agreed_values = AgreedValue.objects.filter(year=year.year, approval__state=State.APPROVED)
    values, rules = agreed_values.filter(standing=False), agreed_values.filter(standing=True)
    for month, seq in values.values_list("month", "approval__closed_seq"):
        changed_at[month] = max(changed_at.get(month, 0), seq or 0)
    ruled_at = rules.aggregate(seq=Max("approval__closed_seq"))["seq"] or 0
    for run in {run.month: run for run in runs}.values():
        if run.id < ruled_at and inputs_of(run).accords != select_inputs(year, run.round).accords:
            changed_at[run.month] = ruled_at
    holdups = []
    for run in {run.month: run for run in runs if run.month in invoiced}.values():
        is_stale = changed_at.get(run.month, 0) > run.id and run.round.key not in cutoffs
        if is_stale or (run.failure and not run.refused):
            what = "to request a new run"
            holdups.append(Holdup(ADMINISTRATOR, Need.REQUEST_RUN, what, round=run.round))
        elif not run.posted_seq and not run.failure and run.state not in UNFINISHED:
            what = f"to issue the invoices of run {run.id}"
            holdups.append(
                Holdup(ADMINISTRATOR, Need.ISSUE_INVOICES, what, run.id, round=run.round)
            )
    return holdups
