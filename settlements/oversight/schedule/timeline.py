"""A year's steps: when each is due, when it was done, and who holds up the next."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import partial

from auditing.store import receipts_of
from calculations.base.periods import MONTHS, zone
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.queries import unsettled_months
from settlements.core.approvals.queries import first_approved_seqs
from settlements.core.parties.queries import memberships
from settlements.core.years.models import Correction, Year
from settlements.core.years.queries import cutoff_seq, get_year
from settlements.core.years.stages import Basis, Round, Stage
from settlements.core.years.story import shown_day, story_day
from settlements.inputs.submissions.slots import Slot, SubmissionKind
from settlements.oversight.schedule import deadlines, holdups
from settlements.oversight.schedule.holdups import ADMINISTRATOR, Holdup, Need, holding_up, owing


@dataclass(frozen=True)
class Step:
    title: str
    due_on: date
    done_on: date | None
    # Lateness is shown, but blocks nothing.
    late: bool
    # Only the first step that is not done waits for anyone.
    waiting_for: list[str]


@dataclass(frozen=True)
class Milestone:
    title: str
    progress_label: str
    due_on: date
    done_seq: int | None
    holdups: Callable[[], list[Holdup]]
    round: Round | None = None


@dataclass(frozen=True)
class Progress:
    steps: list[Step]
    milestones: list[Milestone]
    # The first step that is not done, and who holds it up.
    next: Step | None
    holdups: list[Holdup]

    @property
    def pairs(self) -> list[tuple[Step, Milestone]]:
        return list(zip(self.steps, self.milestones, strict=True))


def timeline(year: int, today: date | None = None) -> list[Step]:
    """The steps of a year, in order."""
    return progress_of(get_year(year), today).steps


def progress_of(year: Year, today: date | None = None) -> Progress:
    today = today or shown_day(year.year)
    milestones, latest = _milestones(year), story_day() or date.max
    receipts = receipts_of({each.done_seq for each in milestones if each.done_seq})
    pending = next((each for each in milestones if not each.done_seq), None)
    held_by = pending.holdups() if pending else []
    steps = []
    for milestone in milestones:
        done = receipts.get(milestone.done_seq or 0)
        done_on = done.at.astimezone(zone(year.timezone)).date() if done else None
        waiting = [str(each) for each in held_by] if milestone is pending else []
        # What a visitor does in a demo counts as done on the story's day.
        late = (min(done_on, latest) if done_on else today) > milestone.due_on
        steps.append(Step(milestone.title, milestone.due_on, done_on, late, waiting))
    return Progress(steps, milestones, next((s for s in steps if not s.done_on), None), held_by)


def _milestones(year: Year) -> list[Milestone]:
    y = year.year
    final = Round(y, Stage.FINAL)
    parties = sorted(memberships(y))
    forecast, actual = (
        [Slot(y, SubmissionKind.LOSS_PRICE, party, basis) for party in parties]
        for basis in (Basis.FORECAST, Basis.ACTUAL)
    )
    of_terms = [Slot(y, SubmissionKind.TERMS)]
    firsts = first_approved_seqs([slot.topic for slot in (*of_terms, *forecast, *actual)])
    approved = partial(_approved, firsts)
    terms = approved("Terms approved", "Terms", deadlines.terms_due_on(y), of_terms)
    runs = Run.objects.filter(year=y).exclude(posted_seq=None).order_by("-posted_seq")
    # The first posting of each month, and under None that of the year.
    posted = dict(runs.values_list("month", "posted_seq"))
    months = {*filter(None, posted), *(unsettled_months(year) if terms.done_seq else MONTHS)}

    def of_round(title: str, label: str, round_: Round, done_seq: int | None) -> Milestone:
        due_on, held_by = deadlines.round_due_on(round_), partial(holding_up, year, round_)
        return Milestone(title, label, due_on, done_seq, held_by, round_)

    def of_month(month: int) -> Milestone:
        round_ = Round(y, Stage.PROVISIONAL, month)
        name = round_.period_name
        return of_round(f"{name} invoiced", name[:3], round_, posted.get(month))

    indicative, closing = Round(y, Stage.INDICATIVE), partial(holding_up, year, final)
    cutoff_on, reconciled_on = deadlines.cutoff_due_on(y), deadlines.reconciliation_due_on(y)
    of_year = Correction.objects.filter(year=y, dropped_seq=None).exclude(amends_seq=None)
    corrections = list(of_year.order_by("id"))
    cutoffs = [*(each.earlier_cutoff_seq for each in corrections), cutoff_seq(final)]
    decided_seq = corrections[0].amends_seq if corrections else year.decision_seq
    amending, closed_on = [], deadlines.closing_due_on(y)
    opened = receipts_of([each.id for each in corrections])
    for number, each in enumerate(corrections, 1):
        cut, signed, issued, paid = deadlines.correction_due_on(opened[each.id].at.date())
        name, closed_on = f"Correction {number}", max(closed_on, paid)
        amending += [
            Milestone(f"{name}: data cut-off", "Cut-off", cut, cutoffs[number], closing),
            Milestone(
                f"{name}: amending decision", "Amend", signed, each.decision_seq, closing, final
            ),
            Milestone(f"{name} invoiced", "Final", issued, each.posted_seq, closing, final),
        ]
    authorisation = "Indicative run and authorisation to operate"
    invoiced_seq, unpaid = posted.get(None), partial(holdups.before_closing, y)
    return [
        terms,
        approved("Forecast loss prices approved", "Prices", deadlines.terms_due_on(y), forecast),
        of_round(authorisation, "Start", indicative, year.authorisation_seq),
        *map(of_month, sorted(months)),
        approved("Actual loss prices approved", "Prices", cutoff_on, actual),
        Milestone("Data cut-off", "Cut-off", cutoff_on, cutoffs[0], closing),
        of_round("Final run and decision", "Decision", final, decided_seq),
        Milestone("Reconciliation invoiced", "Final", reconciled_on, invoiced_seq, closing, final),
        *amending,
        Milestone("Paid and closed", "Closed", closed_on, year.closed_seq, unpaid),
    ]


def _approved(
    firsts: dict[str, int], title: str, label: str, due_on: date, slots: list[Slot]
) -> Milestone:
    """A step that is done once each of the slots has had an approved version."""
    missing = [slot for slot in slots if slot.topic not in firsts]
    done_seq = None if missing else max((firsts[slot.topic] for slot in slots), default=None)
    no_parties = Holdup(ADMINISTRATOR, Need.REGISTER_PARTIES, "to admit parties")
    return Milestone(title, label, due_on, done_seq, lambda: owing(missing) or [no_parties])
