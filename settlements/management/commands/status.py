from typing import Any

from django.core.management import CommandParser

from calculations.reports.text_table import text_table
from settlements.clearing.accounts.due_dates import calendar_warnings, payment_in_words
from settlements.clearing.documents import sealing
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.queries import changed_since
from settlements.clearing.stamps.queries import stamp_backlog
from settlements.core.access.queries import has_dual_control
from settlements.core.approvals.events import JOINT_ACT
from settlements.core.approvals.models import ApprovalRequest, State
from settlements.core.approvals.queries import waiting_for
from settlements.core.control.events import ACCESS_REQUEST, SOLE_CONTROL
from settlements.core.refusals import OutOfOrder
from settlements.core.wording import listed
from settlements.core.years.models import Year
from settlements.core.years.queries import get_year
from settlements.inputs.submissions.versions import has_terms, terms_of
from settlements.interfaces.workers import backlog
from settlements.interfaces.workers.life import alive
from settlements.management.base import NO_YEAR, LedgerCommand
from settlements.oversight.schedule.timeline import timeline


class Command(LedgerCommand):
    help = "Show a year's steps and deadlines, its runs, who is waited for, jobs and mail."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--year", type=int, help="default: the latest")

    def run(self, **options: Any) -> None:
        latest = Year.objects.order_by("year").values_list("year", flat=True).last()
        year = latest if options["year"] is None else options["year"]
        if year is None:
            self._show_control()
            self._show_backlog()
            raise OutOfOrder(NO_YEAR)
        self._show_year(year)
        self.stdout.write("")
        self._show_control()
        self._show_backlog()

    def _show_control(self) -> None:
        if not has_dual_control():
            self.stdout.write(SOLE_CONTROL)
            return
        kinds = (JOINT_ACT, ACCESS_REQUEST)
        waiting = ApprovalRequest.objects.filter(kind__in=kinds, state=State.OPEN).order_by("id")
        self.stdout.write("The ledger is under dual control.")
        for each in waiting:
            self.stdout.write(f"  {each.label} waits for {listed(waiting_for(each))}.")

    def _show_backlog(self) -> None:
        self.stdout.write(f"{sealing.summary()}\n{stamp_backlog().summary}")
        self.stdout.write(f"Workers alive: {alive()}. Jobs queued: {backlog.jobs_queued():,}.")
        lists = {"Job": backlog.jobs_in_trouble(), "Mail": backlog.mail_not_sent()}
        for heading, troubles in lists.items():
            if rows := [[each.what, each.state, each.cause] for each in troubles]:
                self.stdout.write("\n" + text_table([heading, "State", "Cause"], rows))

    def _show_year(self, year: int) -> None:
        steps = timeline(year)
        rows = [
            [step.title, str(step.due_on), str(step.done_on or ""), "late" if step.late else ""]
            for step in steps
        ]
        self.stdout.write(text_table([f"Steps of {year}", "Due", "Done", ""], rows))
        if has_terms(open_year := get_year(year)):
            terms = terms_of(open_year)[1]
            notes = [payment_in_words(open_year, terms), *calendar_warnings(open_year, terms)]
            self.stdout.write("\n" + "\n".join(notes))
        runs = Run.objects.filter(year=year).select_related("approval").order_by("id")
        if runs:
            rows = [[str(run.id), run.round.title, _state(run)] for run in runs]
            self.stdout.write("\n" + text_table(["Run", "", "State"], rows, right=[0]))
        for step in steps:
            if step.waiting_for:
                self.stdout.write(f'\n"{step.title}" waits for:')
                self.stdout.write("\n".join(f"  {who}" for who in step.waiting_for))


def _state(run: Run) -> str:
    if run.approval is None:
        return ": ".join(filter(None, [run.state, run.failure or run.step]))
    state = run.approval.state if run.approvers else run.state
    if run.posted_seq:
        state = "invoiced"
    changed = changed_since(run)
    return f"{state}; stale after a change to {listed(changed)}" if changed else state
