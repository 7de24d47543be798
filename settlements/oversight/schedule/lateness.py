"""Who is past a deadline of a year, and with what."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from calculations.base.money import euros
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.queries import changed_since
from settlements.core.approvals.models import Approver, State
from settlements.core.approvals.queries import approvers_due
from settlements.core.parties.queries import memberships
from settlements.core.request_cache import request_cache
from settlements.core.roles import Role
from settlements.core.wording import counted, day_name, listed
from settlements.core.years.models import Year
from settlements.core.years.queries import cutoff_seq, get_year
from settlements.core.years.stages import Basis, Round, Stage
from settlements.core.years.story import shown_day
from settlements.inputs.submissions.slots import FIGURES, NATIONAL, Slot
from settlements.oversight.schedule.board import Standing, board
from settlements.oversight.schedule.deadlines import round_due_on, slot_due_on
from settlements.treasury.closing import open_transfers

# A role, and the party or regulator for which it is held.
Who = tuple[Role, str]
_VERBS = {
    Standing.MISSING: "submit",
    Standing.GAPS: "fill the gaps in",
    Standing.DIFFERS: "settle with the neighbour",
}


@dataclass(frozen=True)
class Late:
    role: Role
    # The party or the regulator. It is empty for the Commission.
    organisation: str
    # What it has to do, such as "submit the flows and load of CZ for March".
    owed: list[str]
    # The earliest deadline that it has missed.
    due_on: date


def who_is_late(year: int) -> list[Late]:
    """List the TSOs, the regulators and the Commission, if they owe data, an answer or money."""
    owed: dict[Who, list[tuple[date, str]]] = defaultdict(list)
    with request_cache():
        open_year, today = get_year(year), shown_day(year)
        debts = (*_inputs(open_year, today), *_answers(year, today), *_payments(year, today))
    for who, due_on, what in sorted(debts):
        owed[who].append((due_on, what))
    return [
        Late(*who, [what for _, what in owed[who]], owed[who][0][0])
        for who in sorted(owed, key=lambda who: (list(Role).index(who[0]), who[1]))
    ]


def _inputs(year: Year, today: date) -> Iterator[tuple[Who, date, str]]:
    """Find the late submissions and approvals, with like ones in one phrase."""
    if year.is_sealed:
        return
    slots: dict[tuple[Who, str], list[Slot]] = defaultdict(list)
    is_cut_off = cutoff_seq(Round(year.year, Stage.FINAL))
    for each in () if is_cut_off else board(year, memberships(year.year)):
        if each.state in _VERBS and _is_asked_for(year, each.slot):
            slots[(Role.TSO, each.slot.party), _VERBS[each.state]].append(each.slot)
    pending = Approver.objects.filter(
        approval__submission__year=year.year, approval__state=State.OPEN, consents=None
    ).exclude(approval__submission__kind__in=NATIONAL)
    for approver in pending.select_related("approval__submission").order_by("approval"):
        slot, role = approver.approval.submission.slot, Role(approver.role)
        verb = "confirm" if role == Role.TSO else "approve or reject"
        slots[(role, approver.organisation), verb].append(slot)
    for (who, verb), own in slots.items():
        for due_on, what in _together([slot for slot in own if slot_due_on(slot) < today]):
            yield who, due_on, f"{verb} the {what}"


def _is_asked_for(year: Year, slot: Slot) -> bool:
    """Actual data is owed once the year is authorised, and forecast series only until then."""
    if slot.basis == Basis.FORECAST:
        return not year.authorisation_seq or slot.kind in FIGURES
    return bool(year.authorisation_seq)


def _together(slots: list[Slot]) -> Iterator[tuple[date, str]]:
    """Name the slots, each with its deadline. Months that lack the same kinds share a phrase."""
    by_month: dict[tuple[str, int], list[Slot]] = defaultdict(list)
    for slot in slots:
        if slot.month:
            by_month[slot.party, slot.month].append(slot)
        else:
            yield slot_due_on(slot), slot.title
    alike: dict[tuple[str, str], list[Slot]] = defaultdict(list)
    for (party, _), own in sorted(by_month.items()):
        alike[party, listed(sorted({slot.kind.replace("_", " ") for slot in own}))].append(own[0])
    for (party, kinds), own in alike.items():
        months = listed(f"{date(slot.year, slot.month or 1, 1):%B}" for slot in own)
        yield slot_due_on(own[0]), f"{kinds} of {party} for {months}"


def _answers(year: int, today: date) -> Iterator[tuple[Who, date, str]]:
    runs = Run.objects.filter(year=year, approval__state=State.OPEN).select_related("approval")
    for run in runs:
        if run.approval and (due_on := round_due_on(run.round)) < today and not changed_since(run):
            for each in (each for each in approvers_due(run.approval) if not each.heard):
                yield (Role(each.role), each.organisation), due_on, f"answer {run.round.title}"


def _payments(year: int, today: date) -> Iterator[tuple[Who, date, str]]:
    by_payer = defaultdict(list)
    for each in open_transfers(year):
        if each.unsent_cents > 0 and each.days_late(today):
            by_payer[each.payer].append(each)
    for payer, own in by_payer.items():
        cents, due_on = sum(e.unsent_cents for e in own), min(e.due_on for e in own)
        what = f"pay €{euros(cents):,} in {counted(len(own), 'transfer')}"
        yield (Role.TSO, payer), due_on, f"{what}, due since {day_name(due_on)}"
