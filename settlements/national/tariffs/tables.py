"""The tables that bills are made from. Each is checked on upload, and a colleague confirms it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from enum import StrEnum
from typing import Any

from auditing import files
from auditing.attempts import outside_lock
from auditing.store import now
from calculations.base.periods import MONTHS, month_period
from calculations.grid.study_data import File
from calculations.readers.meters import read_meters
from calculations.tables.options import NOTHING_STATED, ReadingOptions, stated_options
from calculations.tariffs import connections
from calculations.tariffs.bills import bill, check_registered
from calculations.tariffs.month import Month
from calculations.tariffs.occasional import occasional
from calculations.tariffs.vat import check_vat_rows
from settlements.core.commands import command, form, route
from settlements.core.form_fields import MonthNumber, ReasonText
from settlements.core.refusals import BadInput, OutOfOrder
from settlements.core.roles import Role
from settlements.core.wording import bare_name
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.national import read_submitted_table, rows_of
from settlements.inputs.submissions.recording import record, submits, year_to_send_for
from settlements.inputs.submissions.slots import FOR_BILLS, Slot, SubmissionKind
from settlements.national.tariffs.books import ROWS, STANDING, books_of, month_from

NOTICE_RECORDED_WITHIN_DAYS = 90
InForce = Mapping[SubmissionKind, Submission | None]


class TableKind(StrEnum):
    CONNECTIONS = "connections"
    CAPACITY_CHANGES = "capacity_changes"
    VAT = "vat"
    METERS = "meters"
    TRIPS = "trips"
    APPLICATIONS = "applications"


def first_day(year: int, month: int | None) -> date:
    if month is None or month not in MONTHS:
        raise BadInput("give one from 1 to 12.", field="month")
    return date(year, month, 1)


def _meters(
    first: date, inputs: Sequence[Submission], sent: File, options: ReadingOptions
) -> bytes:
    month = _month_to_try(first, inputs)
    check_registered(month)
    period = month_period(first.year, first.month, month.tariffs.setting.timezone)
    if now() < period.end:
        raise OutOfOrder(f"{first:%B %Y} has not ended, so its meters cannot have been read.")
    bill(month, meters := read_meters(*sent, period, stated_options(vars(options))))
    return files.as_json(meters)


def _occasional_table(
    kind: SubmissionKind,
    first: date,
    inputs: Sequence[Submission],
    sent: File,
    options: ReadingOptions,
) -> bytes:
    table = read_submitted_table(*sent, ROWS[kind], options)
    rows: dict[str, Any] = {kind.value: table.rows}
    occasional(replace(_month_to_try(first, inputs), **rows))
    return files.as_json(table)


def _month_to_try(first: date, inputs: Sequence[Submission]) -> Month:
    return replace(month_from(first, inputs), trips=(), applications=())


@submits(*FOR_BILLS)
@route("Tariffs", "submissions/tables/")
@form("Submit the table", "Submitted", about=("year", "party", "kind"))
@command("submit a table for bills", Role.TSO)
def submit_table(
    *,
    actor: str,
    year: int,
    party: str,
    kind: TableKind,
    month: MonthNumber | None = None,
    file_name: str,
    content: bytes,
    reason: ReasonText = "",
    options: ReadingOptions = NOTHING_STATED,
) -> None:
    """Submit a table that bills are made from. It takes the place of the last version, whole."""
    slot = Slot(year, SubmissionKind(kind), party, month=month)
    open_year, books = year_to_send_for(actor, slot), books_of(party)
    sent = (bare_name(file_name), content)
    if slot.kind in STANDING:
        if month is not None:
            raise BadInput(
                "this table is dated, and holds for every month. Give none.", field="month"
            )
        in_force = {each: books.standing(each, year) for each in STANDING}
        read = outside_lock(_standing_table, slot.kind, in_force, sent, options, reason)
    else:
        first = first_day(year, month)
        needed = SubmissionKind.TARIFFS, SubmissionKind.CONNECTIONS
        inputs = list(books.require(first, *needed).values())
        if slot.kind == SubmissionKind.METERS:
            read = outside_lock(_meters, first, inputs, sent, options)
        else:
            read = outside_lock(_occasional_table, slot.kind, first, inputs, sent, options)
    record(actor, open_year, slot, read, reason=reason, sent=sent)


def _standing_table(
    kind: SubmissionKind, in_force: InForce, sent: File, options: ReadingOptions, reason: str
) -> bytes:
    table = read_submitted_table(*sent, ROWS[kind], options)
    _check_standing(kind, in_force, table.rows, reason)
    return files.as_json(table)


def _check_standing(kind: SubmissionKind, in_force: InForce, rows: Any, reason: str) -> None:
    if kind == SubmissionKind.VAT:
        check_vat_rows(rows)
        return
    register = rows_of(in_force[SubmissionKind.CONNECTIONS], connections.Connection)
    listed = rows_of(in_force[SubmissionKind.CAPACITY_CHANGES], connections.CapacityChange)
    if kind == SubmissionKind.CAPACITY_CHANGES:
        connections.capacities(register, rows, notice_months=0)
        oldest = now().date() - timedelta(days=NOTICE_RECORDED_WITHIN_DAYS)
        late = [each for each in rows if each.requested < oldest and each not in listed]
        if late and not reason.strip():
            raise BadInput(
                f"{late[0].place} was requested over {NOTICE_RECORDED_WITHIN_DAYS} days "
                "ago, and its notice would count from then. Say why it comes only now.",
                field="reason",
            )
        return
    connections.check_register(rows)
    connections.capacities(rows, listed, 0)
    known, agreed_mw = set(register), dict[str, object]()
    for each in (*register, *rows) if not reason.strip() else ():
        if each.grid != connections.ConnectionLevel.TRANSMISSION or each.import_mw is None:
            continue
        if each in known:
            agreed_mw[each.connection] = each.import_mw
        elif agreed_mw.setdefault(each.connection, each.import_mw) != each.import_mw:
            raise BadInput(
                f"{each.place} changes the import capacity of {each.connection}. That "
                "needs notice or a bond, so list it under capacity changes. To correct an error, "
                "give a reason.",
                field="reason",
            )
