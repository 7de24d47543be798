from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from calculations.base.money import euros, to_decimal
from calculations.errors import InputError
from calculations.readers.tariff_case import read_tariff_folder
from calculations.reports.table_report import json_of
from calculations.reports.text_table import text_table
from calculations.tables.problems import quoted
from calculations.tables.writing import Rows, Value, csv_of, shown
from calculations.tariffs import METHOD
from calculations.tariffs.charges import NATURES, POT_TITLES
from calculations.tariffs.g_charge import Check, Rule, forecast_check, forecast_doubts, range_for
from calculations.tariffs.mw_mile import Use, priced
from calculations.tariffs.schedules import Tariffs, set_tariffs

# The JSON explains every generator only if generators × circuits is at most this.
MAX_USES = 100_000
_PLACES = 6


@dataclass(frozen=True)
class TariffReport:
    tariffs: Tariffs
    uses: dict[str, list[Use]]
    # The generator that was asked for.
    chosen: str | None
    g_check: Check | None

    @property
    def warnings(self) -> list[str]:
        doubts = forecast_doubts(self.tariffs, self.g_check.range) if self.g_check else []
        return [*self.tariffs.warnings, *doubts]


def report_on(folder: Path, generator: str | None = None) -> TariffReport:
    grid = priced(case := read_tariff_folder(folder))
    tariffs, codes = set_tariffs(grid), [each.code for each in case.generators]
    chosen = next((e for e in codes if generator and e.upper() == generator.upper()), None)
    if generator and not chosen:
        raise InputError(f"--generator: the case has no generator {quoted(generator)}.")
    explains_all = len(codes) * len(case.circuits) <= MAX_USES
    uses = {e: grid.uses(n) for n, e in enumerate(codes) if explains_all or e == chosen}
    period = case.setting.period
    check = (
        forecast_check(tariffs, period, range_for(case.country, period.year)) if period else None
    )
    return TariffReport(tariffs, uses, chosen, check)


def _short(value: Decimal) -> Decimal:
    return round(value, _PLACES) + 0


def as_json(report: TariffReport) -> bytes:
    tariffs, check = report.tariffs, report.g_check
    generators = [
        {
            **{k: v for k, v in vars(each.generator).items() if k != "place"},
            **{k: v for k, v in vars(each).items() if k != "generator"},
            "locational_eur_per_kw": _short(each.locational_eur_per_kw),
            "tariff_eur_per_kw": _short(each.tariff_eur_per_kw),
            "circuits": report.uses.get(each.generator.code),
        }
        for each in tariffs.generators
    ]
    written = {
        "method": METHOD,
        "revenue_cents": tariffs.revenue_cents,
        "postage_stamp_eur_per_kw": _short(tariffs.postage_stamp_eur_per_kw),
        "generators": generators,
        "rates": tariffs.rates,
        "recoveries": [vars(e) | {"carried_cents": e.carried_cents} for e in tariffs.recoveries],
        "g_charge": check
        and {
            **vars(check.range),
            "eur_per_mwh": check.eur_per_mwh,
            "breach": check.is_breach,
            "injected_mwh": check.injected_mwh,
        },
    }
    return json_of(written, indent=1)


def _generators(report: TariffReport) -> Rows:
    header = "code bus mec_mw locational_eur_per_kw tariff_eur_per_kw non_firm_eur_per_mwh"
    rows: list[list[Value]] = [[*header.split(), "payment_eur", "held"]]
    for each in report.tariffs.generators:
        rows.append([each.generator.code, each.generator.bus, each.generator.mec_mw])
        rows[-1] += map(_short, (each.locational_eur_per_kw, each.tariff_eur_per_kw))
        rows[-1] += [round(each.non_firm_eur_per_mwh, 4), euros(each.payment_cents), each.held]
    return rows


def _circuits(uses: Sequence[Use]) -> Rows:
    header = ["from", "to", "circuit", "capacity_mw", "annual_cost_eur", "total_mw", "own_mw"]
    rows: list[list[Value]] = [[*header, "counts", "eur_per_kw"]]
    for each in uses:
        *figures, counts, eur_per_kw = vars(each).values()
        rows.append([*figures, "yes" if counts else "no", _short(eur_per_kw)])
    return rows


def as_csv(report: TariffReport) -> bytes:
    return csv_of(_circuits(report.uses[report.chosen]) if report.chosen else _generators(report))


def _laid_out(rows: Rows) -> str:
    header = [str(each).replace("_", " ") for each in rows[0]]
    right = [n for n, cell in enumerate(rows[-1]) if isinstance(cell, Decimal)]
    return text_table(header, [[*map(shown, row)] for row in rows[1:]], right=right)


def _parts(report: TariffReport) -> Iterator[str]:
    tariffs = report.tariffs
    if report.chosen:
        yield f"The circuits that make the locational tariff of {report.chosen}:"
        yield _laid_out(_circuits(report.uses[report.chosen]))
        return
    yield _laid_out(_generators(report))
    yield f"The postage stamp is €{_short(tariffs.postage_stamp_eur_per_kw)}/kW."
    rates: list[list[Value]] = [
        [NATURES[each.charge].title, round(each.published_eur, 4), NATURES[each.charge].unit]
        for each in tariffs.rates
    ]
    if rates:
        yield _laid_out([["charge", "rate_eur", "for_each"], *rates])
    sums: list[list[Value]] = [
        [POT_TITLES[e.pot], *map(euros, (e.required_cents, e.forecast_cents, e.carried_cents))]
        for e in tariffs.recoveries
    ]
    yield _laid_out([["revenue", "required_eur", "at_published_rates_eur", "carried_eur"], *sums])
    if check := report.g_check:
        verdict = "breaches" if check.is_breach else "is within"
        most = to_decimal(check.most, 4)
        yield f"The G charge of €{check.eur_per_mwh}/MWh {verdict} its range, of €0 to {most}."
        if check.range.rule == Rule.AVERAGE:
            yield check.basis


def as_table(report: TariffReport) -> bytes:
    return ("\n\n".join(_parts(report)) + "\n").encode()


FORMATS = {"table": as_table, "json": as_json, "csv": as_csv}
