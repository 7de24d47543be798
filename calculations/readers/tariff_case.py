"""A case for tariffs: a folder, or the same files in a zip."""

import re
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from difflib import get_close_matches
from pathlib import Path, PurePosixPath
from typing import Any

from calculations.base.countries import country_fault
from calculations.base.parameters import exact_number, resolve
from calculations.base.periods import DEFAULT_TIMEZONE, zone
from calculations.base.reader_versions import READER_VERSION
from calculations.base.slow_work import slow_work
from calculations.errors import InputError
from calculations.grid.formats.files import read_grid
from calculations.grid.study_data import File
from calculations.readers.case_files import entries_in, read_file
from calculations.readers.case_settings import parse_toml, shaped
from calculations.tables.archives import unpacked
from calculations.tables.options import ReadingOptions, stated_options
from calculations.tables.problems import Problems, quoted
from calculations.tables.row_types import AnyRow, Row, refuse_any, repeats
from calculations.tables.rows import read_rows
from calculations.tariffs import METHOD
from calculations.tariffs.charges import PUBLISHED_PLACES, RATED, Charge
from calculations.tariffs.g_charge import ISLES
from calculations.tariffs.setting import (
    LOSS_FACTORS,
    PARAMETERS,
    Adjustment,
    Allowed,
    Circuit,
    Fee,
    Generator,
    LossFactor,
    TariffCase,
    TariffPeriod,
    TariffSetting,
)

TABLES: dict[str, type[Row]] = {
    "circuits": Circuit,
    "generators": Generator,
    "loss_factors": LossFactor,
    "application_fees": Fee,
}
_KEYS = ("method", "timezone", "country", "year", "first_month", "months", METHOD)
_MORE = ("revenue", "adjustments", "rates", "reading")
_TABLE_ENDINGS, _GRID_ENDINGS = (".csv", ".xlsx", ".tsv"), (".m", ".uct", ".zip")
MAX_RATE_EUR = 10**7


def read_tariff_folder(folder: Path) -> TariffCase:
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder.")
    paths = [own for e in entries_in(folder) for own in (entries_in(e) if e.is_dir() else [e])]
    named = {path.relative_to(folder).as_posix(): path for path in paths}
    case = _case(str(folder), named, lambda name: read_file(named[name], name))
    # Only a folder's country is used. It may name a zone, as DK1, and the ranges know UK and NI.
    country = re.split(r"[\d_-]", case.country)[0]
    if case.country and country not in ISLES and (fault := country_fault(country or case.country)):
        raise InputError(f"case.toml, country: {fault}")
    return case


@slow_work
def read_tariff_zip(name: str, content: bytes, version: int = READER_VERSION) -> TariffCase:
    members = dict(unpacked(name, content, may_nest=True))
    if name in members:
        raise InputError(f"{name}: give a zip of the grid file, circuits.csv and generators.csv.")
    top = min((PurePosixPath(each).parent for each in members), key=lambda each: len(each.parts))
    named = {each.removeprefix(f"{top}/"): each for each in members}
    return _case(name, named, lambda own: (own, members[named[own]]), version)


def checked_rate(value: object, place: str) -> Decimal:
    return exact_number(value, place, least=0, most=MAX_RATE_EUR, places=PUBLISHED_PLACES)


def _case(
    where: str, names: Iterable[str], read: Callable[[str], File], version: int = READER_VERSION
) -> TariffCase:
    known, problems = {name.lower(): name for name in names}, Problems()
    given = parse_toml(*read(known["case.toml"])) if "case.toml" in known else {}
    if (method := str(given.get("method", METHOD)).strip().lower()) != METHOD:
        raise InputError(f"case.toml, method: tariffs are set by {METHOD}, not {quoted(method)}.")
    for key in (key for key in given if key not in _KEYS + _MORE):
        problems.add(f"case.toml: {quoted(key)} is not a key. Use {', '.join(_KEYS + _MORE)}.")
    for key in (METHOD, "revenue", "rates", "reading"):
        if not isinstance(given.get(key, {}), dict):
            raise InputError(f"case.toml, {key}: this is a table, whose name stands in [brackets].")
    own, options, setting = {}, ReadingOptions(), {}
    with problems.gathered("case.toml"):
        own = shaped(given.get(METHOD, {}), dict[str, object])
        options = stated_options(shaped(given.get("reading", {}), dict[str, object]))
        setting = _setting(given, {k: v for k, v in own.items() if k != "grid"})

    def table(stem: str, shape: type[AnyRow], *, is_needed: bool = False) -> tuple[AnyRow, ...]:
        with problems.gathered():
            found = [known[stem + each] for each in _TABLE_ENDINGS if stem + each in known]
            if len(found) > 1:
                raise InputError(f"{' and '.join(found)}: each holds the {stem}. Keep only one.")
            rows = read_rows(*read(found[0]), shape, options) if found else ()
            stray = [e for e in known if PurePosixPath(e).stem not in TABLES or e.startswith(stem)]
            if not found and (close := get_close_matches(f"{stem}.csv", stray, 1, 0.7)):
                raise InputError(f"{known[close[0]]}: this would not be read. Name it {stem}.csv.")
            if not rows and (is_needed or found):
                raise InputError(f"{where}: the {stem} are missing. Give their rows in {stem}.csv.")
            return rows
        return ()

    circuits = table("circuits", Circuit, is_needed=True)
    generators = table("generators", Generator, is_needed=True)
    factors, fees = table("loss_factors", LossFactor), table("application_fees", Fee)
    grids = [each for each in known if each.endswith(_GRID_ENDINGS)]
    grids = [PurePosixPath(str(own["grid"]).strip().lower()).as_posix()] if "grid" in own else grids
    if len(grids) != 1 or grids[0] not in known:
        lack = "it needs one grid file"
        if "grid" in own:
            lack = f"{quoted(str(own['grid']))} is not there"
        problems.add(
            f'{where}: {lack}. Name it in case.toml, under [{METHOD}], as grid = "grid.m".'
        )
    problems.refuse_if_any()
    faults = repeats(((each.voltage.replace(" ", ""), each) for each in factors), "voltage")
    faults += repeats(((each.up_to_mw, each) for each in fees), "size")
    for each in factors:
        if min(each.day, each.night) < 0.5:
            faults.append(f"{each.place}: a loss factor is about 1.")
    refuse_any(faults)
    by_size = sorted(fees, key=lambda each: (each.up_to_mw is None, each.up_to_mw))
    return TariffCase(
        TariffSetting(**setting, loss_factors=factors or LOSS_FACTORS, fees=tuple(by_size)),
        read_grid(*read(known[grids[0]]), version),
        circuits,
        generators,
        str(given.get("country", "")).strip().upper(),
    )


def _setting(given: Mapping[str, object], parameters: Mapping[str, object]) -> dict[str, Any]:
    allowed, problems = {}, Problems()
    for year, own in shaped(given.get("revenue", {}), dict[str, dict[str, object]]).items():
        with problems.gathered(f"[revenue.{year:.20}]"):
            allowed[int(year) if year.isdecimal() else 0] = shaped(own, Allowed).checked()
    problems.refuse_if_any()
    period = None
    if allowed:
        stated = {key: given[key] for key in ("year", "first_month", "months") if key in given}
        period = shaped({"year": min(allowed)} | stated, TariffPeriod).checked()
        if allowed.keys() != period.months_in.keys():
            tables = " and ".join(f"[revenue.{year}]" for year in period.months_in)
            raise InputError(f"the period needs {tables}, and no other year.")
    elif needless := {"first_month", "months", "adjustments"} & given.keys():
        raise InputError(f"{min(needless)}: this needs a table such as [revenue.2026].")
    rates = shaped(given.get("rates", {}), dict[str, object])
    if unknown := [key for key in rates if key not in RATED]:
        raise InputError(f"[rates]: {quoted(unknown[0])} is not a rate. Use {', '.join(RATED)}.")
    resolved = resolve(PARAMETERS, parameters, f"[{METHOD}]")
    if resolved["day_start"] >= resolved["day_end"]:
        raise InputError(f"[{METHOD}], day_end: the day must end after it starts.")
    adjustments = shaped(given.get("adjustments", []), list[dict[str, object]])
    return {
        "parameters": resolved,
        "timezone": zone(str(given.get("timezone", DEFAULT_TIMEZONE)).strip()).key,
        "period": period,
        "allowed": allowed,
        "adjustments": tuple(shaped(each, Adjustment) for each in adjustments),
        "entered": {Charge(k): checked_rate(v, f"[rates], {k}") for k, v in rates.items()},
    }
