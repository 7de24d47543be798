import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import Any

from calculations.base.periods import Period, days_period, days_within
from calculations.compensation.case import (
    FIGURE_COLUMNS,
    MAX_PARTIES,
    PARTY_CODE,
    PLAIN_FIGURES,
    CaseParty,
    GridCost,
    RequiredFigure,
)
from calculations.errors import InputError
from calculations.tables.options import ReadingOptions
from calculations.tables.problems import Problems, quoted
from calculations.tables.records import TableRecord, read_records
from calculations.tables.text import UNKNOWN_CHARACTER

MAX_NAME_CHARACTERS = 200
PLACES = 6
# Stands in for the party of a zone that several parties name.
SHARED = "several"
_DATES = _FROM, _UNTIL = "member_from", "member_until"
_OR_ASSUME = {
    figure: f" Or assume one for all who have none: {key} under [assumptions] in case.toml."
    for figure, key in (
        (RequiredFigure.LOSS_PRICE, "loss_price_eur_per_mwh"),
        (RequiredFigure.TRANSIT_LOSSES, "transit_losses_percent"),
    )
}
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def read_parties(
    name: str,
    content: bytes,
    *,
    year: int,
    timezone: str,
    options: ReadingOptions,
    wanted: Mapping[RequiredFigure, bool],
) -> tuple[tuple[CaseParty, ...], dict[str, str]]:
    """The parties by code, each with its membership within the year; and each zone's party.

    Only the figures in `wanted` are read. Its values say whether a participant must give them.
    """
    needed = [FIGURE_COLUMNS[each][0] for each in wanted if wanted[each]]
    others = [column for column, *_ in FIGURE_COLUMNS.values() if column not in needed]
    zones: dict[str, str] = {}
    problems = Problems()
    found: dict[str, tuple[CaseParty, TableRecord]] = {}
    with problems.gathered():
        for record in read_records(
            name,
            content,
            problems,
            required=("code", "name", "kind", *needed),
            optional=(*_DATES, *others, "zone"),
            numbers=[FIGURE_COLUMNS[each][0] for each in wanted],
            dates=_DATES,
            options=options,
        ):
            party = _party(record, year, timezone, wanted, problems)
            for zone in record.text("zone").upper().split():
                zones[zone] = party.code if zones.get(zone, party.code) == party.code else SHARED
            earlier, its_record = found.setdefault(party.code, (party, record))
            if (joined := _rejoining(earlier, party)) is not None:
                found[party.code] = joined, its_record
            elif party.code and earlier != party:
                problems.add(
                    f"{record.place()}: {quoted(party.code)} conflicts with its row at "
                    f"{its_record.place()}. Keep only one."
                )
    problems.refuse_if_any()
    if not 0 < len(found) <= MAX_PARTIES:
        raise InputError(f"{name}: there are {len(found):,} parties. List 1 to {MAX_PARTIES}.")
    return tuple(found[code][0] for code in sorted(found)), zones


def _rejoining(earlier: CaseParty, later: CaseParty) -> CaseParty | None:
    """Joins two rows of a party into one, if they differ only in dates that do not overlap."""
    spans = sorted((*earlier.membership, *later.membership), key=lambda each: each.start)
    if not (earlier.membership and later.membership) or any(
        one.end > other.start for one, other in pairwise(spans)
    ):
        return None
    joined = replace(earlier, membership=tuple(spans))
    return joined if joined == replace(later, membership=tuple(spans)) else None


def _party(
    record: TableRecord,
    year: int,
    timezone: str,
    wanted: Mapping[RequiredFigure, bool],
    problems: Problems,
) -> CaseParty:
    code, name, kind = record.text("code").upper(), record.text("name"), record.text("kind").lower()
    if not PARTY_CODE.fullmatch(code):
        problems.add(
            f"{record.place('code')}: {quoted(code)} is not a party code. Use 1 to 16 letters, "
            "digits, _ or -, starting with a letter or digit."
        )
    if UNKNOWN_CHARACTER in name:
        problems.add(
            f"{record.place('name')}: {quoted(name)} has a letter that depends on the code page, "
            'which the file does not name. Save it as "CSV UTF-8" or xlsx, or state the option '
            '"encoding".'
        )
    elif not (0 < len(name) <= MAX_NAME_CHARACTERS and not _CONTROL.search(name)):
        problems.add(
            f"{record.place('name')}: give a name of 1 to {MAX_NAME_CHARACTERS} printable "
            "characters."
        )
    if kind not in ("participant", "perimeter"):
        problems.add(
            f"{record.place('kind')}: {quoted(kind)} is not a kind. Use participant or perimeter."
        )
    figures: dict[RequiredFigure, Decimal | None] = {}
    for each, is_needed in wanted.items():
        column, least, most = FIGURE_COLUMNS[each]
        with problems.gathered():
            figures[each] = record.number(column, least=least, most=most, places=PLACES)
            if figures[each] is None and is_needed and kind == "participant":
                cause = "a participant needs this figure. Write 0 for none."
                raise record.refusal(column, cause + _OR_ASSUME.get(each, ""))
    membership: tuple[Period, ...] = ()
    with problems.gathered():
        membership = _membership(record, kind, year, timezone)
    cost_eur = figures.get(RequiredFigure.GRID_COST)
    cost = None if cost_eur is None else GridCost(cost_eur)
    plain: dict[str, Any] = {field: figures.get(each) for each, field in PLAIN_FIGURES.items()}
    return CaseParty(code, name, membership, grid_cost=cost, **plain)


def _membership(record: TableRecord, kind: str, year: int, timezone: str) -> tuple[Period, ...]:
    first, until = record.day(_FROM), record.day(_UNTIL)
    if kind == "perimeter":
        if first or until:
            raise record.refusal(
                _FROM if first else _UNTIL,
                "a perimeter country has no membership. Make it a participant, or delete the date.",
            )
        return ()
    if first and until and until <= first:
        raise record.refusal(
            _UNTIL, f"{until} is not after {first}. Give the first day without membership."
        )
    days = days_within(year, first or date.min, until)
    return (days_period(*days, timezone),) if days else ()
