"""The tables that bills are made from. Each is tried as it comes, and a colleague confirms it."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta
from enum import StrEnum
from typing import Any

from auditing.store import now
from calculations.periods import MONTHS, month_period
from calculations.readers.meters import read_meters
from calculations.readers.options import NOTHING_STATED, ReadingOptions, stated_options
from calculations.tariffs.bills import bill, check_registered
from calculations.tariffs.connections import (
    CapacityChange,
    Connection,
    Level,
    capacities,
    check_register,
)
from calculations.tariffs.meters import Meters
from calculations.tariffs.occasional import occasional
from settlements.access.ahead import ahead, once
from settlements.access.command import command
from settlements.access.roles import Role
from settlements.refusals import BadInput, OutOfOrder
from settlements.submissions.national import read_sheet, rows_of
from settlements.submissions.recording import record, year_to_send_for
from settlements.submissions.slots import Kind, Slot
from settlements.tariffs.books import ROWS, STANDING, Books, books_of, month_from, proposed_in
from settlements.wording import bare_name

NOTICE_RECORDED_WITHIN_DAYS = 90


class TableKind(StrEnum):
    CONNECTIONS = "connections"
    CAPACITY_CHANGES = "capacity_changes"
    METERS = "meters"
    TRIPS = "trips"
    APPLICATIONS = "applications"


def first_day(year: int, month: int | None) -> date:
    if month is None or month not in MONTHS:
        raise BadInput("month: give one from 1 to 12.")
    return date(year, month, 1)


def _meters(
    books: Books, first: date, name: str, content: bytes, options: ReadingOptions
) -> Meters:
    tariffs = proposed_in(
        books.require(first, Kind.TARIFFS, Kind.CONNECTIONS)[Kind.TARIFFS]
    ).tariffs
    period = month_period(first.year, first.month, tariffs.setting.timezone)
    if now() < period.end:
        raise OutOfOrder(f"{first:%B %Y} has not ended, so its meters cannot have been read.")
    return once(read_meters, name, content, period, stated_options(vars(options)))


def _read(given: Mapping[str, Any]) -> None:
    if given["kind"] == TableKind.METERS:
        year_to_send_for(given["actor"], Slot(given["year"], Kind.METERS, given["party"]))
        first, name = first_day(given["year"], given.get("month")), bare_name(given["file_name"])
        options = given.get("options", NOTHING_STATED)
        _meters(books_of(given["party"]), first, name, given["content"], options)


@command("submit a table for bills", Role.TSO, prepared=ahead(_read))
def submit_table(
    *,
    actor: str,
    year: int,
    party: str,
    kind: TableKind,
    month: int | None = None,
    file_name: str,
    content: bytes,
    reason: str = "",
    options: ReadingOptions = NOTHING_STATED,
) -> None:
    """Submit a table that bills are made from. It takes the place of the last version, whole."""
    slot = Slot(year, Kind(kind), party, month=month)
    open_year, name, books = year_to_send_for(actor, slot), bare_name(file_name), books_of(party)
    read: Any
    if slot.kind in STANDING:
        if month is not None:
            raise BadInput("month: this table is dated, and holds for every month. Give none.")
        read = read_sheet(name, content, ROWS[slot.kind], options)
        _check_standing(books, slot, read.rows, reason)
    else:
        first = first_day(year, month)
        tried = month_from(first, books.require(first, Kind.TARIFFS, Kind.CONNECTIONS).values())
        tried = replace(tried, trips=(), applications=())
        if slot.kind == Kind.METERS:
            check_registered(tried)
            bill(tried, read := _meters(books, first, name, content, options))
        else:
            read = read_sheet(name, content, ROWS[slot.kind], options)
            occasional(replace(tried, **{slot.kind.value: read.rows}))
    record(actor, open_year, slot, read, reason=reason, sent=(name, content))


def _check_standing(books: Books, slot: Slot, rows: Any, reason: str) -> None:
    register = rows_of(books.standing(Kind.CONNECTIONS, slot.year), Connection)
    if slot.kind == Kind.CAPACITY_CHANGES:
        capacities(register, rows, notice_months=0)
        listed = rows_of(books.standing(slot.kind, slot.year), CapacityChange)
        oldest = now().date() - timedelta(days=NOTICE_RECORDED_WITHIN_DAYS)
        late = [each for each in rows if each.requested < oldest and each not in listed]
        if late and not reason.strip():
            raise BadInput(
                f"reason: {late[0].place} was requested over {NOTICE_RECORDED_WITHIN_DAYS} days "
                "ago, and its notice would count from then. Say why it comes only now."
            )
        return
    check_register(rows)
    capacities(rows, rows_of(books.standing(Kind.CAPACITY_CHANGES, slot.year), CapacityChange), 0)
    known, agreed_mw = set(register), dict[str, object]()
    for each in (*register, *rows) if not reason.strip() else ():
        is_direct = each.grid == Level.TRANSMISSION and each.import_mw is not None
        if is_direct and each in known:
            agreed_mw[each.connection] = each.import_mw
        elif is_direct and agreed_mw.setdefault(each.connection, each.import_mw) != each.import_mw:
            raise BadInput(
                f"reason: {each.place} changes the import capacity of {each.connection}. That "
                "needs notice or a bond, so list it under capacity changes. To correct an error, "
                "give a reason."
            )
