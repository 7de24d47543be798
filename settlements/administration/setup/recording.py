"""Recording a workbook's rows through the usual commands, and noting what each did or refused."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from calculations.compensation.reductions import StatedReductions
from calculations.errors import MAX_ALIKE, InputError
from settlements.administration.setup import layout, terms
from settlements.administration.setup.reading import SetupBook, SetupFault, SetupRow
from settlements.administration.setup.steps import SetupStep, tentatively
from settlements.administration.undoing.commands import change_method
from settlements.clearing.accounts.commands import set_issuer
from settlements.clearing.accounts.models import Issuer
from settlements.clearing.accounts.vat import state_vat
from settlements.core.access.models import Grant, User
from settlements.core.access.queries import find_grant, has_dual_control
from settlements.core.approvals.joint_acts import joint_events
from settlements.core.commands import Command
from settlements.core.parties import commands as register
from settlements.core.parties.models import Dated, Jurisdiction, Membership, Party, Regulator
from settlements.core.parties.queries import get_party, get_regulator
from settlements.core.parties.staffing import amend_login, grant_role, invite_user
from settlements.core.refusals import BadInput, Refusal
from settlements.core.roles import Role
from settlements.core.wording import checked_text, day_name, listed
from settlements.core.years.commands import open_year
from settlements.core.years.models import Year
from settlements.inputs.submissions.calendar import amend_year
from settlements.inputs.submissions.figures import propose_terms
from settlements.inputs.submissions.models import Submission


@dataclass(frozen=True)
class SetupChange:
    sheet: str
    row: int
    words: str
    # Under dual control: the Commission must countersign it, before any other change is made.
    needs_two: bool


@dataclass
class SetupReport:
    """What a workbook does. With any fault, it does nothing."""

    changes: list[SetupChange] = field(default_factory=list)
    # By sheet: how many rows are recorded the same already.
    unchanged: dict[str, int] = field(default_factory=dict)
    faults: list[SetupFault] = field(default_factory=list)
    # What would still be lacking afterwards.
    warnings: list[str] = field(default_factory=list)


class Recorder:
    """Goes on past a fault, to find all the others. Its caller then takes everything back."""

    def __init__(self, actor: str, book: SetupBook) -> None:
        self.actor, self.rows = actor, book.rows
        self.report = SetupReport(faults=list(book.faults))
        self.joint_steps: list[SetupStep] = []
        year = next((row.given.get("year") for row in self.rows[layout.YEAR]), None)
        self._new_year = date(year, 1, 1) if year else None

    def record(self) -> SetupReport:
        recorders: dict[str, Callable[..., None]] = {
            layout.ISSUER: self._issuer,
            layout.PARTIES: self._party,
            layout.REGULATORS: self._regulator,
            layout.JURISDICTIONS: self._jurisdiction,
            layout.PEOPLE: self._person,
            layout.YEAR: self._year,
        }
        for sheet, record in recorders.items():
            before = len(self.report.changes)
            for row in self.rows[sheet]:
                with self._noting_faults(row):
                    if row.is_sound:
                        record(row, **row.given)
                if self.report.faults:
                    self._stand_in_for(row)
            changed = {each.row for each in self.report.changes[before:]}
            self.report.unchanged[sheet] = len(self.rows[sheet]) - len(changed)
        self._terms()
        order = {name: place for place, name in enumerate(layout.SHEETS)}
        self.report.faults.sort(key=lambda each: (order.get(each.sheet, -1), each.row or 0))
        self.report.faults = _grouped(self.report.faults)
        return self.report

    @contextmanager
    def _noting_faults(self, row: SetupRow) -> Iterator[None]:
        try:
            yield
        except (Refusal, InputError) as error:
            fault = row.fault(error.field.partition(",")[0], error.cause)
            if fault.column == "Username" and row.given["username"] == row.given.get("email"):
                cause = error.cause.replace("username", "e-mail address")
                fault = row.fault("email", cause)
            self.report.faults.append(fault)

    def _give(self, row: SetupRow, words: str, command: Command[...], /, **given: Any) -> None:
        step = SetupStep(command.name, given)
        with tentatively() as events:
            step.carry_out(self.actor)
        if needs_two := bool(joint_events(events)) and has_dual_control():
            self.joint_steps.append(step)
        self.report.changes.append(SetupChange(row.sheet, row.number, words, needs_two))

    def _stand_in_for(self, row: SetupRow) -> None:
        """Register the code of a faulty row, or each row that names it would show a fault too."""
        for argument in layout.KEYS[row.sheet] if row.sheet in _REGISTERING else ():
            given = {argument: row.given.get(argument, ""), "name": "Stand-in"}
            with suppress(Refusal), tentatively():
                SetupStep(_REGISTERING[row.sheet].name, given).carry_out(self.actor)

    def _issuer(self, row: SetupRow, **given: Any) -> None:
        fields = [each.argument for each in layout.SHEETS[row.sheet]]
        last: dict[str, Any] = dict(Issuer.objects.order_by("id").values(*fields).last() or {})
        if _differs(last, given):
            words = f"Set the issuer: {_details(row, last | given)}"
            self._give(row, words, set_issuer, **last | given)

    def _party(
        self, row: SetupRow, party: str, takes_part: bool, start: date | None = None, **given: str
    ) -> None:
        known = Party.objects.filter(code=party).first()
        vat = {
            name: given.pop(name) for name in ("country", "treatment", "reason") if name in given
        }
        if known is None:
            words = f"Register the party {party}: {_details(row, given)}"
            self._give(row, words, register.register_party, party=party, **given)
        elif _differs(vars(known.identity), given):
            given = vars(known.identity) | given
            words = f"Amend the party {party}, now {known.name}, to: {_details(row, given)}"
            self._give(row, words, register.amend_party, party=party, **given)
        stated = (known or Party()).vat_statement
        if _differs(stated, vat):
            words = f"State for {party}: {_details(row, stated | vat)}"
            self._give(row, words, state_vat, party=party, **stated | vat)
        spans = _lasting(Membership.objects.filter(party=party))
        if not takes_part:
            if start:
                raise BadInput("a perimeter country has no first day.", field="start")
            if any(each.end is None for each in spans):
                cause = f"{party} is admitted. Write yes, or end its membership on its page."
                raise BadInput(cause, field="takes_part")
        elif start := self._first_day(spans, start, self._new_year):
            if slip := _mistaken_start(spans):
                words = f"Undo the admission of {party} from {day_name(slip)}"
                self._give(row, words, register.withdraw_party, party=party, end=slip)
            words = f"Admit {party} from {day_name(start)}"
            self._give(row, words, register.admit_party, party=party, start=start)

    def _first_day(self, spans: list[Dated], given: date | None, usual: date | None) -> date | None:
        """The day from which to record a relation. None if it is recorded, or cannot be told."""
        if given:
            return None if any(each.start == given for each in spans) else given
        if usual is None:
            # A year that cannot be read has its own fault.
            if not spans and not self.rows[layout.YEAR]:
                raise BadInput("give the first day, or a year on the sheet Year.", field="start")
            return None
        year = max(usual, self._new_year or usual).year
        if any(year in each.years for each in spans) or (spans and not self._new_year):
            return None
        if any(each.end for each in spans):
            raise BadInput(f"it does not hold in {year}. Give the day to start on.", field="start")
        return usual

    def _regulator(self, row: SetupRow, regulator: str, name: str) -> None:
        known = Regulator.objects.filter(code=regulator).first()
        if known is None:
            words = f"Register the regulator {regulator}: {name}"
            self._give(row, words, register.register_regulator, regulator=regulator, name=name)
        elif _differs({"name": known.name}, {"name": name}):
            raise BadInput(f"{regulator} is registered as {known.name}. Write that.", field="name")

    def _jurisdiction(self, row: SetupRow, start: date | None = None, **pair: str) -> None:
        regulator, party = get_regulator(pair["regulator"]).code, get_party(pair["party"]).code
        joined = [each.start for each in _lasting(Membership.objects.filter(party=party))]
        spans = _lasting(Jurisdiction.objects.filter(**pair))
        if start := self._first_day(spans, start, max(joined, default=self._new_year)):
            if slip := _mistaken_start(spans):
                words = f"Undo the jurisdiction of {regulator} over {party} from {day_name(slip)}"
                self._give(row, words, register.end_jurisdiction, **pair, end=slip)
            words = f"Put {party} under {regulator} from {day_name(start)}"
            self._give(row, words, register.assign_jurisdiction, **pair, start=start)

    def _person(self, row: SetupRow, username: str, role: Role, **given: str) -> None:
        post = {"role": role, "organisation": given.pop("organisation", "")}
        title = role.titled(post["organisation"])
        login = User.objects.filter(username__iexact=username).first()
        if login is None:
            words = f"Invite {', '.join(dict.fromkeys([*given.values(), username]))}, as {title}"
            self._give(row, words, invite_user, username=username, **given, **post)
            return
        user, held = str(login.pk), {"name": login.name, "email": login.email}
        grant = find_grant(user, even_waiting=True)
        is_unused = grant is None and not login.has_usable_password() and not login.last_login
        # A role that was revoked is not given back, since the workbook may be an old one.
        if is_unused and not Grant.objects.filter(user=user, **post).exists():
            self._give(row, f"Invite {username} again, as {title}", grant_role, user=user, **post)
        elif grant is None or grant.title != title:
            has = f"acts as {grant.holder}" if grant else "has no role"
            cause = f"the login {username} {has}. Change that under People, or delete this row."
            raise BadInput(cause, field="role")
        if not _differs(held, given):
            return
        # An old workbook must not undo what a person has since changed, or take their power away.
        if login.has_usable_password() and (user != self.actor or has_dual_control()):
            raise BadInput(
                f"the login {username} is in use, as {listed(filter(None, held.values()))}. "
                "Write that, or amend it under People.",
                field="name" if _differs(held, {"name": given["name"]}) else "email",
            )
        words = f"Amend the login {username} to: {', '.join(given.values())}"
        self._give(row, words, amend_login, user=user, **held | given)

    def _year(self, row: SetupRow, year: int, **cells: Any) -> None:
        given = {name: each for name, each in cells.items() if name not in terms.ON_THE_YEAR_SHEET}
        known = Year.objects.filter(year=year).first()
        if known is None:
            words = f"Open the year {year}" + (f": {_details(row, given)}" if given else "")
            self._give(row, words, open_year, year=year, **given)
            return
        if (method := given.pop("method", known.method)) != known.method:
            words = f"Put {year} under the method {method}"
            self._give(row, words, change_method, year=year, method=method)
        calendar = {"timezone": known.timezone, "reference_year": known.reference_year}
        if _differs(calendar, given):
            words = f"Amend the calendar of {year} to: {_details(row, given)}"
            self._give(row, words, amend_year, year=year, **calendar | given)

    def _terms(self) -> None:
        rows, stated = self.rows[layout.BORDERS], dict[tuple[str, str], StatedReductions]()
        for row in rows:
            with self._noting_faults(row):
                if row.is_sound:
                    terms.add_border(stated, row.number, **row.given)
        borders = [each.border() for each in stated.values()]
        if rows and not self.rows[layout.YEAR]:
            cause = "borders belong to a year's terms. Fill in the sheet Year."
            self.report.faults.append(rows[0].fault("", cause))
        self.report.unchanged[layout.BORDERS] = len(rows)
        for row in self.rows[layout.YEAR]:
            year = Year.objects.filter(year=row.given.get("year", 0)).first()
            if not (year and row.is_sound) or (rows and not borders):
                continue
            with self._noting_faults(row):
                if proposal := terms.proposal(year, borders, row.given):
                    self._give(row, proposal[0], propose_terms, **proposal[1])
                    self.report.unchanged |= {layout.YEAR: 0, layout.BORDERS: 0}
                self.report.warnings = terms.lacking(year)


_PARTICULAR = re.compile(r'"[^"]*"|\b[A-Z][A-Z0-9_-]+\b')
_REGISTERING: dict[str, Command[...]] = {
    layout.PARTIES: register.register_party,
    layout.REGULATORS: register.register_regulator,
}


def _grouped(faults: list[SetupFault]) -> list[SetupFault]:
    """Make one fault of many in a sheet that differ only in a code or a quoted cell."""
    alike = defaultdict(list)
    for each in faults:
        alike[each.sheet, _PARTICULAR.sub("", each.cause)].append(each)
    hidden, summed = set(), {}
    for first, *others in (own for own in alike.values() if len(own) > MAX_ALIKE):
        rows = listed(str(row) for row in dict.fromkeys(each.row for each in others))
        more = f"{len(others):,} more cells have the like fault, in the rows {rows}."
        summed[first] = replace(first, cause=f"{first.cause} {more}")
        hidden.update(others)
    return [summed.get(each, each) for each in faults if each not in hidden]


def _lasting(spans: Iterable[Dated]) -> list[Dated]:
    return [each for each in spans if each.years]


def _mistaken_start(spans: list[Dated]) -> date | None:
    """The first day that a workbook may move: that of a party which has submitted nothing yet."""
    is_lone = len(spans) == 1 and spans[0].end is None
    is_free = is_lone and not Submission.objects.filter(party=spans[0].party_id).exists()
    return spans[0].start if is_free else None


def _differs(recorded: dict[str, Any], given: dict[str, Any]) -> bool:
    """Whether a filled cell says something else than the ledger. An empty one changes nothing."""

    def plain(name: str, value: object) -> list[str]:
        return checked_text(str(value), name, most=10**5, required=False).split()

    return any(plain(name, recorded.get(name, "")) != plain(name, e) for name, e in given.items())


def _details(row: SetupRow, values: dict[str, Any]) -> str:
    """Show all that a row records, since whoever countersigns it sees no more than this."""
    parts = []
    for column in layout.SHEETS[row.sheet]:
        if text := ", ".join(str(values.get(column.argument, "")).splitlines()):
            label = column.heading if "VAT" in column.heading else column.heading.lower()
            parts.append(text if column.argument in ("name", "address") else f"{label} {text}")
    return "; ".join(parts)
