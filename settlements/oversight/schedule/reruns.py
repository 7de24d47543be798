"""Months that were invoiced, and need another run or its invoices."""

from dataclasses import dataclass

from settlements.clearing.runs.models import UNFINISHED, Run
from settlements.core.wording import listed
from settlements.core.years.models import Cutoff, Year
from settlements.core.years.stages import Round, Stage
from settlements.oversight.schedule.holdups import Need
from settlements.oversight.schedule.staleness import changes_since


@dataclass(frozen=True)
class Rerun:
    # The month's latest run, and the one that was invoiced last.
    run: Run
    invoiced: Run
    # To request a run, to await it, or to issue its invoices.
    need: Need
    # What has changed since the latest run or, if that is fresh, since the invoiced one.
    changed: list[str]

    @property
    def round(self) -> Round:
        return self.run.round

    @property
    def cause(self) -> str:
        if self.changed:
            return f"There is a change to {listed(self.changed)}."
        return f"Run {self.run.id} met a fault." if self.run.failure else ""


def reruns(year: Year) -> list[Rerun]:
    """Find the months that must be run or invoiced again. After the year's cut-off, none can be."""
    of_year = Cutoff.objects.filter(round__startswith=f"{year.year}/")
    cutoffs = dict(of_year.values_list("round", "seq"))
    if year.decision_seq or Round(year.year, Stage.FINAL).key in cutoffs:
        return []
    rows = Run.objects.filter(year=year.year, stage=Stage.PROVISIONAL).select_related("approval")
    runs = list(rows.order_by("month", "id"))
    invoiced = {run.month: run for run in runs if run.posted_seq}
    latest = {run.month: run for run in runs if run.month in invoiced}
    changes = changes_since(year, list({*invoiced.values(), *latest.values()}), cutoffs)
    found = []
    for month, run in latest.items():
        if run.state in UNFINISHED:
            need = Need.AWAIT_RUN
        elif changes[run.id] or (run.failure and not run.refused):
            need = Need.REQUEST_RUN
        elif not run.posted_seq and not run.failure:
            need = Need.ISSUE_INVOICES
        else:
            continue
        changed = changes[run.id] or changes[invoiced[month].id]
        found.append(Rerun(run, invoiced[month], need, changed))
    return found
