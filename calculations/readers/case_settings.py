"""case.toml: the method, the year and the rule for gaps."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass
from datetime import date
from decimal import Decimal
from typing import Annotated, Any

import msgspec

from calculations.base.parameters import Parameter, exact_number, resolve
from calculations.base.periods import DEFAULT_TIMEZONE, year_period, zone
from calculations.base.series import MAX_MW
from calculations.compensation.case import (
    MAX_PRICE_EUR_PER_MWH,
    Assumed,
    Caps,
    FeeChange,
    Fill,
    Pool,
)
from calculations.compensation.fees import FEE_FROM, PERIMETER_FEE
from calculations.compensation.methods import DEFAULT_METHOD, METHODS, find_method
from calculations.errors import InputError
from calculations.tables.options import NOTHING_STATED, ReadingOptions, stated_options
from calculations.tables.problems import Problems, quoted
from calculations.tables.text import decode
from calculations.tariffs import METHOD as TARIFFS

MAX_SETTINGS_BYTES = 2**16
SNAPSHOT_GAPS, NEAREST = "snapshot_gaps", "nearest"
_KEYS = (
    *("method", "year", "timezone", "gaps", "month", "method_version", "forecast_snapshots"),
    SNAPSHOT_GAPS,
)
_READING, _CAPS, _POOLS, _ZONES = "reading", "caps", "pools", "zones"
ASSUMPTIONS, NOTES, LOAD_MW = "assumptions", "notes", "load_mw"
TOTAL_LOAD = "total_load"
ASSUMED_FIGURES = {
    "loss_price_eur_per_mwh": Parameter("Loss price (€/MWh)", None, MAX_PRICE_EUR_PER_MWH, 6),
    "transit_losses_percent": Parameter("Transit losses (% of transit)", None, 20, 6),
}
_GAPS: Mapping[str, Fill | None] = {
    "refuse": None,
    **{fill.value: fill for fill in (Fill.ZERO, Fill.INTERPOLATE)},
}


@dataclass(frozen=True)
class CaseSettings:
    method: str
    parameters: Mapping[str, Decimal]
    year: int
    timezone: str
    fill: Fill | None
    options: ReadingOptions
    month: int | None
    method_version: int | None
    # Whether a month's snapshots are the whole year's forecast.
    forecast_snapshots: bool
    assumed: Assumed
    # These four are still to be checked against the parties.
    caps: Caps
    pools: tuple[Pool, ...]
    zones: dict[str, str]
    # The parties that are named as giving total load. For all of them, the option is set instead.
    total_load: tuple[str, ...] = ()
    fee_changes: tuple[FeeChange, ...] = ()
    # Whether the hours of a missing or unsolvable snapshot fall to the nearest.
    fills_snapshots: bool = False


def read_settings(name: str, content: bytes, *, method: str | None = None) -> CaseSettings:
    given = parse_toml(name, content)
    if method is None and _word(given, "method", "") == TARIFFS:
        raise InputError(f"{name}, method: this case sets tariffs. Use `itc-ledger tariffs`.")
    # This is checked first and alone, since the keys of an unknown method cannot be judged.
    try:
        chosen = find_method(_word(given, "method", DEFAULT_METHOD) if method is None else method)
    except InputError as error:
        raise InputError(f"{name}, method: {error}" if method is None else str(error)) from None

    problems = Problems()
    tables = {_READING, _CAPS, _POOLS, _ZONES, ASSUMPTIONS, TARIFFS}
    tables |= {each.name for each in METHODS}
    for key, value in given.items():
        if key in chosen.parameters or (key == FEE_FROM and chosen.proposes_fee):
            problems.add(f"{name}: {key} is a parameter. Put it under a line [{chosen.name}].")
        elif key in ASSUMED_FIGURES:
            problems.add(f"{name}: {key} is an assumption. Put it under a line [{ASSUMPTIONS}].")
        elif key in tables and not isinstance(value, dict):
            problems.add(f"{name}: {key} is not a table. Put its parameters under a line [{key}].")
        elif key not in tables and key not in _KEYS:
            problems.add(
                f"{name}: {quoted(key)} is not a key. Use {', '.join(_KEYS)} or [{chosen.name}]."
            )
        elif key in tables and isinstance(value, dict):
            # Otherwise a setting typed at the end of the file would be dropped without a word.
            for each in _KEYS:
                if each in value and (key, each) != (_READING, "timezone"):
                    problems.add(f"{name}, [{key}]: {each} is not a parameter. Move it to the top.")
    parameters, dated_fees = {}, dict[str, object]()
    if isinstance(table := given.get(chosen.name, {}), dict):
        dated_fees = table.pop(FEE_FROM, {}) if chosen.proposes_fee else {}
        with problems.gathered():
            own = {key: value for key, value in table.items() if key not in _KEYS}
            parameters = resolve(chosen.parameters, own, f"{name}, [{chosen.name}]")

    timezone = DEFAULT_TIMEZONE
    with problems.gathered(f"{name}, timezone"):
        timezone = zone(str(given.get("timezone", timezone)).strip()).key
    year = 0
    with problems.gathered(f"{name}, year"):
        digits = _word(given, "year", "")
        if not (digits.isdecimal() and len(digits) == 4):
            raise InputError("give the year to settle, as in year = 2024.")
        year = int(digits)
        year_period(year, timezone)
    fee_changes: tuple[FeeChange, ...] = ()
    if year:
        with problems.gathered():
            fee_changes = _fee_changes(dated_fees, year, f"{name}, [{chosen.name}], {FEE_FROM}")
    if PERIMETER_FEE in parameters and fee_changes and fee_changes[0].first_day == date(year, 1, 1):
        problems.add(
            f"{name}, [{chosen.name}]: {PERIMETER_FEE} and {FEE_FROM} both give the fee from "
            "1 January. Keep only one."
        )
    gaps = _word(given, "gaps", "refuse")
    if gaps not in _GAPS:
        problems.add(f"{name}, gaps: {quoted(gaps)} is not a rule. Use {', '.join(_GAPS)}.")
    if (snapshot_gaps := _word(given, SNAPSHOT_GAPS, "refuse")) not in ("refuse", NEAREST):
        problems.add(
            f"{name}, {SNAPSHOT_GAPS}: {quoted(snapshot_gaps)} is not a rule. Use refuse or "
            f"{NEAREST}."
        )
    options, total_load = NOTHING_STATED, tuple[str, ...]()
    if isinstance(stated := given.get(_READING, {}), dict):
        with problems.gathered(f"{name}, [{_READING}]"):
            own = {k: v for k, v in stated.items() if k == "timezone" or k not in _KEYS}
            if isinstance(own.get(TOTAL_LOAD), list):
                total_load = tuple(str(code).strip().upper() for code in own.pop(TOTAL_LOAD))
            options = stated_options(own)
    caps, pools = Caps(), ()
    with problems.gathered(f"{name}, [{_CAPS}]"):
        caps = shaped(given.get(_CAPS, {}), Caps)
    with problems.gathered(f"{name}, [{_POOLS}]"):
        named = shaped(given.get(_POOLS, {}), dict[str, dict[str, object]])
        pools = tuple(shaped(each | {"name": key}, Pool) for key, each in named.items())
    zones, month, version, stand_in = {}, None, None, False
    with problems.gathered(f"{name}, [{_ZONES}]"):
        zones = shaped(given.get(_ZONES, {}), dict[str, str])
    with problems.gathered(f"{name}, month"):
        month = shaped(given.get("month"), Annotated[int, msgspec.Meta(ge=1, le=12)] | None)
    with problems.gathered(f"{name}, method_version"):
        if chosen.name == _word(given, "method", DEFAULT_METHOD):
            version = shaped(given.get("method_version"), int | None)
            find_method(chosen.name, version)
    with problems.gathered(f"{name}, forecast_snapshots"):
        stand_in = shaped(given.get("forecast_snapshots", False), bool) and month is not None
    assumed = Assumed()
    if isinstance(table := given.get(ASSUMPTIONS, {}), dict):
        with problems.gathered():
            assumed = _assumed(table, f"{name}, [{ASSUMPTIONS}]")
    problems.refuse_if_any()
    return CaseSettings(
        method=chosen.name,
        parameters=parameters,
        year=year,
        timezone=timezone,
        fill=_GAPS[gaps],
        options=options,
        month=month,
        method_version=version,
        forecast_snapshots=stand_in,
        assumed=assumed,
        caps=caps,
        pools=pools,
        zones=zones,
        total_load=total_load,
        fee_changes=fee_changes,
        fills_snapshots=snapshot_gaps == NEAREST,
    )


def _fee_changes(table: object, year: int, place: str) -> tuple[FeeChange, ...]:
    example = f"as in {{ {year}-09-01 = 1.2 }}"
    if not isinstance(table, dict):
        raise InputError(f"{place}: give each first day with its fee in €/MWh, {example}.")
    changes = []
    for key, fee in sorted(table.items()):
        try:
            day = msgspec.convert(key, date)
        except msgspec.ValidationError:
            raise InputError(f"{place}: {quoted(key)} is not a day. Write it {example}.") from None
        if day.year != year:
            raise InputError(f"{place}: {day} is not in {year}. Give a day of that year.")
        checked = exact_number(
            fee, f"{place}, {day}", least=0, most=MAX_PRICE_EUR_PER_MWH, places=6
        )
        changes.append(FeeChange(day, checked))
    return tuple(changes)


def _assumed(table: Mapping[str, object], place: str) -> Assumed:
    figures = {key: value for key, value in table.items() if key not in (NOTES, LOAD_MW, *_KEYS)}
    notes = table.get(NOTES, [])
    if not (isinstance(notes, list) and all(isinstance(e, str) and e.isprintable() for e in notes)):
        raise InputError(f'{place}, {NOTES}: give a list of one-line texts, as in ["Text."].')
    if not isinstance(loads := table.get(LOAD_MW, {}), dict):
        raise InputError(f"{place}, {LOAD_MW}: give mean MW by party, as in {{ GB = 26000 }}.")
    load_mw = {
        code.upper(): exact_number(
            mw, f"{place}, {LOAD_MW}, {code}", least=0, most=MAX_MW, places=6
        )
        for code, mw in loads.items()
    }
    return Assumed(**resolve(ASSUMED_FIGURES, figures, place), load_mw=load_mw, notes=tuple(notes))


def shaped(table: object, shape: Any) -> Any:
    if is_dataclass(shape) and isinstance(table, dict):
        known = [each.name for each in fields(shape)]
        if unknown := [key for key in table if key not in known]:
            raise InputError(f"{quoted(unknown[0])} is not a key. Use {', '.join(known)}.")
    try:
        return msgspec.convert(table, shape)
    except msgspec.ValidationError as error:
        raise InputError(f"{error}.") from None


def parse_toml(name: str, content: bytes) -> dict[str, object]:
    if len(content) > MAX_SETTINGS_BYTES:
        raise InputError(f"{name}: the file is over {MAX_SETTINGS_BYTES // 2**10} KiB. Shorten it.")
    try:
        given = tomllib.loads(decode(name, content), parse_float=Decimal)
        # Raises for an integer that is too long to be shown in any later message.
        repr(given)
        return given
    except tomllib.TOMLDecodeError as error:
        cause = str(error)
    except (ValueError, ArithmeticError, RecursionError):
        cause = "a value is too large"
    raise InputError(
        f"{name}: this is not valid TOML: {cause}. Put text in straight double quotes, and write "
        "numbers as 1234.5."
    )


def _word(given: Mapping[str, object], key: str, default: str) -> str:
    return str(given.get(key, default)).strip().lower()
