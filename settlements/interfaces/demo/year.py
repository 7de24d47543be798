"""One year of a demo, step by step."""

from collections.abc import Callable, Iterable
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from itertools import count
from typing import Any

from auditing import files
from calculations.base.money import euros
from calculations.base.periods import Period
from calculations.base.series import GAP, Energy, SeriesKind, SeriesTable
from calculations.compensation.case import Case, Fill, RequiredFigure
from calculations.compensation.eu838 import PERIMETER_FEE
from calculations.compensation.methods import find_method
from calculations.compensation.year_months import calendar_year
from calculations.reports.wide_csv import wide_csv
from calculations.tables.options import ReadingOptions
from settlements import ledger
from settlements.clearing.runs.queries import get_run, result_of
from settlements.core.commands import Command
from settlements.core.jobs import MAX_ATTEMPTS
from settlements.core.roles import Role
from settlements.core.years.stages import Basis, Round, Stage
from settlements.inputs.submissions.contents import SubmittedFigure
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.obligations import ReportingScope
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.interfaces.demo.actor import DemoActor
from settlements.interfaces.demo.cast import regulator, tso
from settlements.interfaces.demo.grids import DemoGrids
from settlements.interfaces.demo.money import DemoMoney
from settlements.interfaces.demo.scenario import YearData

RUNS_A_YEAR = 14
PAID_AFTER = timedelta(days=20)
CORRECTED_HOURS = slice(7 * 24, 14 * 24)
MISREAD_HOURS = slice(11 * 24, 13 * 24)
# Attempts are told apart by their number, so a month's second run counts from here.
AFTER_CORRECTION = 1000
# The month and day on which the story ends, before the deadline of May's data.
LAST_DAY = (6, 26)
PRICE_BASES = {
    Basis.FORECAST: "Year-ahead futures (demonstration)",
    Basis.ACTUAL: "Mean day-ahead price (demonstration)",
}
Scene = tuple[date, Callable[[], object]]


class DemoYear:
    def __init__(self, demo_actor: DemoActor, data: YearData) -> None:
        self.actor, self.data = demo_actor, data
        self.do = demo_actor.do
        self.year = calendar_year(data.actual)
        self.parties = [party.code for party in data.actual.participants]
        self.method = find_method(data.actual.method)
        self.grids = DemoGrids(demo_actor, data.actual, self.year)
        self.money = DemoMoney(demo_actor, self.year, self.parties)
        # Rules that can only be applied once the whole year's readings are there.
        self.deferred_rules: list[tuple[str, int, dict[str, Fill]]] = []

    def script(self, in_progress: int | None = None) -> list[Scene]:
        """The year's scenes. With `in_progress` they stop at that month, on the last day."""
        year = self.year
        scenes: list[Scene] = [
            (date(year - 1, 9, 15), self.start),
            (date(year - 1, 11, 17), self.seek_authorisation),
        ]
        for month in range(1, in_progress or 13):
            day = date(year + month // 12, month % 12 + 1, 16)
            scenes.append((day, partial(self.settle_month, month)))
            # In the year in progress, January's largest transfer is never paid.
            pay = partial(self.money.pay, month, but_the_first=bool(in_progress))
            if month + 1 == in_progress:
                pay = partial(self.money.pay_by_bank_statement, month)
            scenes.append((day + PAID_AFTER, pay))
        if in_progress:
            last = in_progress - 1
            scenes += [
                (day + timedelta(days=3), partial(self.money.dispute, self.parties[0], last)),
                (day + timedelta(days=7), partial(self.correct_month, last)),
                (day + timedelta(days=7) + PAID_AFTER, partial(self.money.pay, last)),
            ]
            return [*scenes, (date(year, *LAST_DAY), partial(self.leave_work_waiting, in_progress))]
        return [
            *scenes,
            (date(year + 1, 3, 24), self.cut_off),
            (date(year + 1, 5, 12), self.close),
            (date(year + 1, 5, 12) + PAID_AFTER, self.money.close),
        ]

    def start(self) -> None:
        """Open the year, and settle its terms and forecast figures."""
        year, actual, forecast = self.year, self.data.actual, self.data.forecast
        rules = {"method": actual.method, "timezone": actual.timezone}
        self.do(
            "admin", ledger.open_year, year=year, reference_year=calendar_year(forecast), **rules
        )
        parameters = dict(actual.parameters)
        if self.method.proposes_fee:
            parameters.pop(PERIMETER_FEE, None)
        given = {"parameters": parameters, "borders": actual.borders, **self.grids.terms()}
        if self.data.late_interest_percent:
            given["late_interest_percent"] = self.data.late_interest_percent
        terms = self.do("admin", ledger.propose_terms, year=year, **given)
        self.actor.approve("commission", terms)
        self.grids.agree_times()
        self.submit_figures(forecast, Basis.FORECAST)
        self.grids.cap_unit_costs()

    def seek_authorisation(self) -> None:
        year, fee = self.year, self.data.actual.parameters.get(PERIMETER_FEE)
        self.submit_series(None)
        if RequiredFigure.TRANSIT_LOSSES not in self.method.figures:
            self.grids.submit(None)
        run = self.run(Round(year, Stage.INDICATIVE))
        self.collect_answers(run, objector=None)
        self.actor.answer_run("commission", ledger.grant_leave, run)
        if not self.method.proposes_fee:
            self.actor.tell("        Authorised to operate.")
            return
        proposed = result_of(get_run(run)).proposed_perimeter_fee_eur_per_mwh
        self.actor.tell(
            f"        Authorised to operate, with a perimeter fee of €{proposed:.2f}/MWh."
        )
        if fee is not None and fee != proposed:
            self.actor.approve("commission", self.propose_fee(fee))
            self.actor.tell(f"        The fee is confirmed at the case's €{fee}/MWh.")
        for each in self.data.actual.fee_changes:
            self.actor.approve("commission", self.propose_fee(each.eur_per_mwh, each.first_day))
            self.actor.tell(f"        From {each.first_day}, the fee is €{each.eur_per_mwh}/MWh.")

    def settle_month(self, month: int, *, issue: bool = True) -> None:
        scope = _scope(self.data.actual)
        if scope.participants(scope.period(month)):
            self.submit_series(month)
            self.grids.submit(month)
            run = self.run(Round(self.year, Stage.PROVISIONAL, month))
            if issue and get_run(run).approval:
                self.do("admin", ledger.issue_invoices, run_id=run)

    def correct_month(self, month: int) -> None:
        """A party finds that its meters read high for a week, and the month is run again."""
        case, party = self.data.actual, self.parties[0]
        period = _scope(case).period(month)
        flows = case.series[SeriesKind.FLOWS]
        obligation = _scope(case).obligations(period)[SeriesKind.FLOWS, party]
        wh = _hours_of(flows, obligation, period)
        for column in wh.values():
            column[CORRECTED_HOURS] -= column[CORRECTED_HOURS] // 5
        reason = "The meters read high in the second week."
        self.send_flows(party, month, SeriesTable(period, wh), "corrected", reason=reason)
        run = self.run(Round(self.year, Stage.PROVISIONAL, month), first_attempt=AFTER_CORRECTION)
        self.do("admin", ledger.issue_invoices, run_id=run)

    def cut_off(self) -> None:
        for party, submission, fills in self.deferred_rules:
            self.rule_gaps(party, submission, fills, "The case's rule, now that the year is whole.")
        self.submit_figures(self.data.actual, Basis.ACTUAL)
        self.do("admin", ledger.record_cutoff, year=self.year)
        self.grids.cap_payments()

    def close(self) -> None:
        """Make the final run, sign the decision and invoice the reconciliation."""
        run = self.run(Round(self.year, Stage.FINAL))
        self.collect_answers(run, self.data.objector)
        self.actor.answer_run(
            "commission", ledger.sign_decision, run, capacity="Demonstration signatory"
        )
        self.do("admin", ledger.issue_invoices, run_id=run)
        self.actor.tell(f"        The decision for {self.year} is signed and reconciled.")

    def leave_work_waiting(self, month: int) -> None:
        """Leave a task for the administrator, the Commission, each TSO and each regulator."""
        self.settle_month(month, issue=False)
        self.submit_series(month + 1, confirm=False)
        self.grids.submit(month + 1, confirm=False)
        self.submit_figures(self.data.actual, Basis.ACTUAL, answer=False)
        self.grids.cap_payments(vote=False)
        self.propose_fee(Decimal("1.2"))
        self.disagree(month + 2)
        self.actor.tell(f"        {self.year} is in progress, with work waiting for each role.")

    def disagree(self, month: int) -> None:
        """Two neighbours each report both directions, and one's meter reads high for two days."""
        case, border = self.data.actual, self.data.actual.borders[1]
        flows, period = case.series[SeriesKind.FLOWS], _scope(case).period(month)
        for party in (border.a, border.b):
            names = [n for b in case.borders if party in (b.a, b.b) for n in b.directions]
            wh = _hours_of(flows, names, period)
            for name in border.directions if party == border.b else ():
                wh[name][MISREAD_HOURS] += wh[name][MISREAD_HOURS] // 4
            self.send_flows(party, month, SeriesTable(period, wh), "both_ways")

    def send_flows(self, party: str, month: int, flows: SeriesTable, tag: str, **more: str) -> None:
        name = f"{party}_flows_{self.year}-{month:02}_{tag}.csv"
        file = {"file_name": name, "content": wide_csv(flows, flows.wh, flows.period)}
        self.actor.confirm(party, self.send(party, SeriesKind.FLOWS, month, **file, **more))

    def send(self, party: str, kind: SeriesKind, month: int | None, **given: Any) -> int:
        basis = Basis.ACTUAL if month else Basis.FORECAST
        slot = {"year": self.year, "party": party, "kind": kind, "basis": basis, "month": month}
        return self.do(tso(party, 1), ledger.submit_series, **slot, **given)

    def propose_fee(self, fee: Decimal, first_day: date | None = None) -> int:
        given = {"eur_per_mwh": fee} | ({"first_day": first_day} if first_day else {})
        return self.do("admin", ledger.propose_perimeter_fee, year=self.year, **given)

    def submit_figures(self, case: Case, basis: Basis, *, answer: bool = True) -> None:
        """Submit each party's figures. With `answer`, add its costs and approve them all."""
        is_measured = basis == Basis.ACTUAL and case.grids is not None
        stated = {"price_basis": PRICE_BASES[basis]} if _states_bases() else {}
        for party in case.participants:
            code = party.code
            figures: dict[Command[...], dict[str, Any]] = {
                ledger.submit_loss_price: {"eur_per_mwh": party.loss_price_eur_per_mwh, **stated}
            }
            if party.transit_losses_mwh is not None and not is_measured:
                figures[ledger.submit_transit_losses] = {"mwh": party.transit_losses_mwh}
            if party.grid_cost and answer:
                figures[ledger.submit_grid_cost] = vars(party.grid_cost)
            if party.network_losses_mwh is not None and answer:
                figures[ledger.submit_network_losses] = {"mwh": party.network_losses_mwh}
            slot = {"year": self.year, "party": code, "basis": basis}
            sent = {e: self.do(tso(code, 1), e, **slot, **given) for e, given in figures.items()}
            for command, submission in sent.items() if answer else ():
                if Role.REGULATOR in command.roles:
                    self.actor.approve(regulator(code), submission)
                else:
                    self.actor.confirm(code, submission)

    def submit_series(self, month: int | None, *, confirm: bool = True) -> None:
        """Submit each party's files for a month, or with no month for the forecast."""
        case = self.data.actual if month else self.data.forecast
        scope = _scope(case)
        period = scope.period(month)
        case_fills = {(rule.kind, rule.series): rule.fill for rule in case.gap_rules}
        label = f"{self.year}-{month:02}" if month else f"{self.year}-forecast"
        for (kind, party), obligation in sorted(scope.obligations(period).items()):
            table = case.series[kind]
            file_name, content = f"{party}_{kind}_{label}.csv", wide_csv(table, obligation, period)
            file: dict[str, Any] = {"file_name": file_name, "content": content}
            if kind == SeriesKind.LOAD and party in case.total_load:
                file["options"] = ReadingOptions(total_load=True)
            submission = self.send(party, kind, month, **file)
            if not confirm:
                continue
            self.actor.confirm(party, submission)
            sent = _hours_of(table, obligation, period)
            gapped = [name for name, owed in obligation.items() if (sent[name][owed] == GAP).any()]
            if fills := {name: case_fills[kind, name] for name in gapped}:
                # A month with no reading at all has nothing to interpolate from by itself.
                for_now = fills | {name: Fill.ZERO for name in fills if (sent[name] == GAP).all()}
                self.rule_gaps(party, submission, for_now, "No reading is available.")
                if for_now != fills:
                    self.deferred_rules.append((party, submission, fills))

    def rule_gaps(self, party: str, submission: int, fills: dict[str, Fill], reason: str) -> None:
        given = {"submission_id": submission, "fills": fills, "reason": reason}
        self.actor.confirm(party, self.do(tso(party, 1), ledger.propose_gap_rule, **given))

    def run(self, round_: Round, first_attempt: int = 1) -> int:
        for attempt in count(first_attempt):
            run_id = self.do("admin", ledger.request_run, attempt, **vars(round_))
            self.actor.calculate(run_id)
            run = get_run(run_id)
            # A demo that is stopped again and again in one run uses up that run's attempts.
            if run.approval or run.refused or run.attempts < MAX_ATTEMPTS:
                break
        position = {Stage.INDICATIVE: 1, Stage.FINAL: RUNS_A_YEAR}.get(round_.stage)
        place = f"[{position or (round_.month or 0) + 1:2}/{RUNS_A_YEAR}] {run.label}"
        if run.refused and round_.month:
            self.actor.tell(f"{place} is left to the reconciliation: {run.failure}")
        else:
            self.actor.tell(f"{place}: compensation €{euros(result_of(run).fund_cents):,}")
        return run_id

    def collect_answers(self, run: int, objector: str | None) -> None:
        answer = self.actor.answer_run
        for party in self.parties:
            if party == objector:
                reason = "Our neighbours' loss prices are higher than their markets support."
                answer(tso(party, 1), ledger.object_to_run, run, reason=reason)
            else:
                answer(tso(party, 1), ledger.agree_to_run, run)
            answer(regulator(party), ledger.approve_run, run)
        if objector:
            reason = "Each loss price was approved by the regulator that is competent for it."
            overruled = {"role": Role.TSO, "organisation": objector}
            answer("commission", ledger.overrule, run, **overruled, reason=reason)


def _hours_of(table: SeriesTable, names: Iterable[str], period: Period) -> dict[str, Energy]:
    return {name: table.column(name)[table.period.positions(period)].copy() for name in names}


def _scope(case: Case) -> ReportingScope:
    membership = {party.code: party.membership for party in case.parties}
    return ReportingScope(
        case.timezone, calendar_year(case), membership, case.borders, case.counting
    )


def _states_bases() -> bool:
    """A demo that began with no bases must repeat its commands exactly, to have them skipped."""
    first = Submission.objects.filter(kind=SubmissionKind.LOSS_PRICE).order_by("pk").first()
    return first is None or bool(files.get_json(first.approval.digest, SubmittedFigure).price_basis)
