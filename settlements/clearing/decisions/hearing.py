"""Under dual control, an approver that has not answered a run is first given time to."""

from datetime import datetime, timedelta

from auditing.models import Event
from auditing.store import now
from settlements.clearing.runs.models import RUN, Run
from settlements.clearing.runs.queries import terms_in
from settlements.core.access.queries import has_dual_control
from settlements.core.approvals.queries import approvers_of, blocking
from settlements.core.roles import Role
from settlements.core.wording import counted, day_name, listed, sentence_case


def hearing_refusals(run: Run) -> dict[tuple[str, str], str]:
    """Say, by role and organisation, why each approver that cannot be overruled yet cannot.

    A TSO's period starts with the result, and a regulator's once its TSOs have been heard. An
    objection can be overruled at once.
    """
    if run.approval is None or not has_dual_control():
        return {}
    approvers, days, found = approvers_of(run.approval), terms_in(run).hearing_days, {}
    events = Event.objects.filter(stream=f"{RUN}/{run.id}")
    completed_at, times = events.get(type="run.completed").at, dict(events.values_list("seq", "at"))
    heard_at = {
        each.organisation: times[min(filter(None, (each.answered_seq, each.overruled_seq)))]
        for each in approvers
        if each.role == Role.TSO and each.heard
    }
    for approver in (each for each in approvers if not each.heard and not each.binding):
        key, who = (approver.role, approver.organisation), sentence_case(approver.name)
        if earlier := blocking(approver, approvers):
            found[key] = f"{who} cannot approve before {listed(each.name for each in earlier)}."
            continue
        started_at = max([completed_at, *(heard_at[party] for party in approver.after)])
        if now() < (ends_at := datetime.fromisoformat(started_at) + timedelta(days)):
            until = f"{day_name(ends_at.date())}, {ends_at:%H:%M} UTC"
            found[key] = f"{who} has {counted(days, 'day')} to answer, until {until}."
    return found
