"""What a submission for tariffs or congestion shows on its page."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from django.http import HttpRequest

from auditing import files
from calculations.base.money import to_decimal
from calculations.congestion.auctions import EACH_DAY, days_of, is_daily
from calculations.congestion.rights import Nomination
from calculations.congestion.rules import CongestionRules
from calculations.errors import InputError
from calculations.tables.row_types import Row, columns_of
from calculations.tariffs.charges import NATURES, POT_TITLES
from calculations.tariffs.g_charge import (
    Rule,
    forecast_check,
    forecast_doubts,
    forecast_payers,
    rebates,
)
from calculations.tariffs.meters import Meters
from calculations.tariffs.schedules import Tariffs
from calculations.tariffs.setting import ALLOWED_LABELS, PARAMETERS, Fee, LossFactor, TariffSetting
from calculations.tariffs.vat import VatRow
from settlements.core.approvals.models import State
from settlements.core.wording import day_name, listed, sentence_case
from settlements.core.years.queries import get_year
from settlements.inputs.submissions.events import InputReference
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.national import by_ids, content_of, rows_of
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.interfaces.portal import cells
from settlements.interfaces.portal.cells import Cell
from settlements.interfaces.portal.links import to
from settlements.interfaces.portal.tables import Table, paged
from settlements.national.congestion.income import months_of
from settlements.national.congestion.market import (
    Auction,
    Market,
    RulesChoice,
    income_from,
    nominations_in,
    sold_in,
)
from settlements.national.tariffs.bonds import change_statuses
from settlements.national.tariffs.books import Books, books_of, proposed_in
from settlements.national.tariffs.carrying import itc_notes
from settlements.national.tariffs.expected import ExpectedPosition, moved_since
from settlements.national.tariffs.g_charge import range_in
from settlements.national.tariffs.publishing import shortcomings, why_stale
from settlements.national.tariffs.vat_review import vat_warnings
from settlements.oversight.explanations.national import ROWS, metered_mwh


def contents_of(request: HttpRequest, shown: Submission) -> dict[str, Any]:
    match SubmissionKind(shown.kind):
        case SubmissionKind.REVENUE:
            return {}
        case SubmissionKind.TARIFFS:
            return _tariffs(request, shown, books_of(shown.party))
        case SubmissionKind.METERS:
            return {"meters": _meters(request, files.get_json(shown.approval.digest, Meters))}
        case SubmissionKind.AUCTION:
            return _auction(request, shown)
        case SubmissionKind.NOMINATIONS:
            nominated = rows_of(shown, Nomination)
            return {
                "warnings": _days_left_out(shown, Market(shown.party, shown.year)),
                "rows": rows_table(request, "rows", "Its rows", Nomination, nominated),
            }
        case SubmissionKind.CONGESTION_RULES:
            return _rules(shown)
        case SubmissionKind.VAT:
            stated = rows_of(shown, VatRow)
            return {
                "warnings": vat_warnings(books_of(shown.party), shown),
                "rows": rows_table(request, "rows", "Its rows", VatRow, stated),
            }
        case kind:
            rows = rows_of(shown, ROWS[kind])
            return {"rows": rows_table(request, "rows", "Its rows", ROWS[kind], rows)}


def _cell(value: object) -> Cell:
    if isinstance(value, bool):
        return cells.text("yes" if value else "no")
    if isinstance(value, Decimal):
        return cells.number(value)
    if isinstance(value, date):
        return cells.moment(value) if isinstance(value, datetime) else cells.day(value)
    return cells.text(None if value is None else str(value))


def rows_table(
    request: HttpRequest, name: str, caption: str, shape: type[Row], rows: Sequence[Row]
) -> Table:
    """Show an uploaded table with its own headings, so a download can be edited and sent again."""
    columns, (shown, pager) = columns_of(shape), paged(request, name, rows)
    body = [[_cell(getattr(row, each)) for each in columns.values()] for row in shown]
    return Table(caption, list(columns), body, "None.", pager=pager, stacks=False)


def inputs_table(inputs: Sequence[Submission]) -> Table:
    rows = [[cells.text(sentence_case(e.approval.title), to("submission", e.pk))] for e in inputs]
    return Table("Based on", ["Submission"], rows, "No other submission.")


def _referenced(inputs: Sequence[InputReference]) -> Table:
    return inputs_table(by_ids(each.seq for each in inputs))


def _meters(request: HttpRequest, meters: Meters) -> Table:
    shown, pager = paged(request, "meters", sorted(metered_mwh(meters).items()))
    peaks = {(code, way): e.peak_w for way, own in meters.by_way.items() for code, e in own.items()}
    rows = [
        [*map(cells.text, key), cells.number(mwh), cells.number(Decimal(peaks[key]).scaleb(-3))]  # type: ignore[index]
        for key, mwh in shown
    ]
    note = f"Before loss factors. The month has {meters.period.hours * 4:,} quarter-hours."
    headings = ["Connection", "Way", "Energy (MWh)", "Peak (kW)"]
    return Table("Meters", headings, rows, "None.", note, pager=pager)


def _days_left_out(shown: Submission, market: Market) -> list[str]:
    """Name the days for which a month's nominations or daily auctions do not count."""
    if shown.kind == SubmissionKind.NOMINATIONS and not is_daily(shown.product):
        recorded = set(nominations_in([shown], get_year(shown.year).timezone))
    elif shown.product.endswith(EACH_DAY):
        recorded = set(sold_in([shown]))
    else:
        return []
    first, end = days_of(shown.product)
    single = {each.product for each in market.of_single_days(shown.slot)}
    month = {str(first + timedelta(days=n)) for n in range((end - first).days)}
    notes = {
        "This has no rows for these days, and does not record them": month - recorded - single,
        "These days have a file of their own, which wins over this one": single,
    }
    return [
        f"{note}: {', '.join(day[8:].lstrip('0') for day in sorted(days))} {first:%B}."
        for note, days in notes.items()
        if days
    ]


def _auction(request: HttpRequest, shown: Submission) -> dict[str, Any]:
    own, market = content_of(shown, Auction), Market(shown.party, shown.year)
    hours, hours_pager = paged(request, "rounds", own.rounds)
    bidders = sorted({bidder for each in own.rounds for bidder in each.awards_mw})
    rounds = [
        [
            cells.moment(e.period.start),
            cells.number(e.period.hours),
            *map(cells.number, (e.offered_mw, e.requested_mw, e.unsold_mw, e.eur_per_mwh)),
        ]
        for e in hours
    ]
    awarded = [(e, bidder) for bidder in bidders for e in own.rounds if bidder in e.awards_mw]
    some, pager = paged(request, "awards", awarded)
    awards = [
        [cells.text(b), cells.moment(e.period.start), cells.number(e.awards_mw[b])] for e, b in some
    ]
    stale = "This is stale: the capacity on offer has changed since. Clear the auction again."
    return {
        "warnings": ([stale] if market.is_stale(shown) else []) + _days_left_out(shown, market),
        "rounds": Table(
            "Clearing",
            ["From", "Hours", "Offered (MW)", "Requested (MW)", "Unsold (MW)", "Price (€/MWh)"],
            rounds,
            note=f"Its own capacity is {own.capacity_mw:f} MW. {shown.party} keeps a share of "
            f"{own.share:f} of the net income, and {shown.other} the rest.",
            pager=hours_pager,
        ),
        "awards": Table(
            "Awards", ["Bidder", "From", "Award (MW)"], awards, "No bids.", pager=pager
        ),
        "bids": rows_table(request, "bids", "Bids", ROWS[SubmissionKind.AUCTION], own.bids.rows),
        "inputs": _referenced(own.inputs),
    }


def _rules(shown: Submission) -> dict[str, Any]:
    """Show what each side's income would be under either rules, from the auctions in force."""
    year, ends = get_year(shown.year), (shown.party, shown.other)
    market = Market(shown.party, shown.year)
    months = months_of(shown.party, shown.year)
    own = [each for each in months if shown.other in (each.scope.party, each.scope.other)]

    def row(rules: CongestionRules) -> list[Cell]:
        cents, days = dict.fromkeys(ends, 0), 0
        for each in own:
            income = income_from(year, each.scope.month or 0, each.inputs, rules)
            cents[each.scope.party] += income.exporter_cents
            cents[each.scope.other] += income.importer_cents
            days += len(income.open_days)
        label = cells.text(
            sentence_case(rules.label), note="this choice" if rules == chosen else ""
        )
        return [label, *map(cells.money, cents.values()), cells.number(days)]

    chosen, empty = content_of(shown, RulesChoice).rules, "No auction is confirmed yet."
    try:
        rows = [row(each) for each in CongestionRules] if own else []
    except InputError as error:
        rows, empty = [], f"It cannot be calculated: {error}"
    headings = ["Rules", *(f"{code} (€)" for code in ends), "Days with unknown remuneration"]
    last = market.choice_on(*ends)
    is_replaced = shown in market.in_force.values() and shown != last
    return {
        "warnings": [f"{last.approval.label} has replaced this."] if last and is_replaced else [],
        "incomes": Table("The border's net income under either rules", headings, rows, empty),
    }


def changes_table(books: Books, changes: Submission) -> Table:
    rows = [
        [
            cells.text(each.connection),
            cells.day(each.requested),
            cells.number(each.before_mw),
            cells.number(each.import_mw),
            cells.day(each.takes_effect) if each.takes_effect else cells.text("on delivery"),
            cells.money(each.bond_cents),
        ]
        for each in change_statuses(books, changes)
    ]
    headings = ["Connection", "Requested", "Before (MW)", "After (MW)", "Takes effect", "Bond (€)"]
    note = "A bond needs published tariffs for the day of its agreement."
    return Table("Notices and bonds", headings, rows, "No change is listed.", note)


def _requirement(tariffs: Tariffs) -> Table:
    parts = tariffs.recoveries
    cents = {e.pot: (e.required_cents, e.forecast_cents, e.carried_cents) for e in parts}
    return Table(
        "Revenue requirement for the period",
        ["Part", "Required (€)", "Published rates on the forecast (€)", "Carried forward (€)"],
        [[cells.text(POT_TITLES[pot]), *map(cells.money, own)] for pot, own in cents.items()],
        note="What is carried forward comes from rounding, from blending, and from entered rates.",
        total=cells.totals(cells.money, cents.values()),
    )


def _adjustments(setting: TariffSetting) -> Table:
    return Table(
        "Adjustments to the revenue requirement",
        ["Source", "Amount (€)"],
        [[cells.text(each.title), cells.change(each.amount_cents)] for each in setting.adjustments],
        "Nothing: no ITC position, congestion income or recovery is left to take.",
        "A plus raises tariffs. Each is the amount known so far, less what other periods included.",
    )


def _expected(positions: Sequence[ExpectedPosition]) -> Table:
    rows = [
        [
            cells.text(each.year, to("outlook", each.year)),
            *map(cells.position, (each.net_cents, each.low_cents, each.high_cents)),
            cells.text(f"{len(each.months_in)} of 12"),
            cells.together(*(cells.text(e.id, to("run", e.id)) for e in each.inputs.runs)),
        ]
        for each in positions
    ]
    headings = ["Year", "Expected (€)", "At worst (€)", "At best (€)", "Months in", "From the runs"]
    note = "As the outlook stood when these tariffs were proposed. Later months do not change it."
    return Table("Expected ITC positions", headings, rows, note=note)


def _allowed(setting: TariffSetting) -> Table:
    rows = [
        [cells.text(label), *(cells.number(getattr(e, name)) for e in setting.allowed.values())]
        for name, label in ALLOWED_LABELS.items()
    ]
    return Table("Approved costs and forecasts", ["Item", *map(str, setting.allowed)], rows)


def _rates(tariffs: Tariffs) -> Table:
    years = tariffs.energy_shares if len(tariffs.energy_shares) > 1 else {}
    rows = [
        [
            cells.text(NATURES[each.charge].title, note="entered" if each.is_entered else ""),
            *(cells.number(each.by_year_eur.get(year), places=6) for year in years),
            cells.number(each.published_eur, places=4),
            cells.text(NATURES[each.charge].unit),
            cells.number(each.forecast_quantity, places=0),
            cells.money(each.forecast_cents),
        ]
        for each in tariffs.rates
    ]
    blended = (f"{year}, with {share:.1%} of the energy (€)" for year, share in years.items())
    headings = ["Charge", *blended, "Rate (€)", "For each", "Forecast", "Yields (€)"]
    return Table("Rates", headings, rows)


def _tariffs(request: HttpRequest, shown: Submission, books: Books) -> dict[str, Any]:
    proposed = proposed_in(shown)
    tariffs, period, setting = proposed.tariffs, proposed.period, proposed.tariffs.setting
    check = forecast_check(tariffs, period, range_in(books, period.year))
    cure = rebates(check, forecast_payers(tariffs, period.months))
    some, pager = paged(request, "generators", list(enumerate(tariffs.generators)))
    generators = [
        [
            cells.text(
                each.generator.code, link := to("generator", shown.pk, number + 1), note=each.held
            ),
            cells.text(each.generator.kind),
            cells.number(each.generator.mec_mw),
            cells.number(each.locational_eur_per_kw, link, places=4),
            cells.number(each.published_eur_per_kw, link, places=4),
            cells.number(each.non_firm_eur_per_mwh, places=4),
            cells.money(each.payment_cents),
            *([cells.money(cure[number])] if check.is_breach else []),
        ]
        for number, each in some
    ]
    rates = ["Locational (€/kW)", "Tariff (€/kW)", "Non-firm (€/MWh)"]
    rebate = ["Rebate to meet the limit (€)"] if check.is_breach else []
    headings = ["Generator", "Kind", "Export (MW)", *rates, "A year (€)", *rebate]
    g_charge = (
        f"On the forecast, the G charge is €{check.eur_per_mwh:f}/MWh, "
        f"{'outside' if check.is_breach else 'within'} its range of €0 to "
        f"{to_decimal(check.most, 4):f}."
    )
    if check.range.rule == Rule.AVERAGE:
        g_charge += f" {check.basis}"
    zone, parameters = setting.timezone, setting.parameters
    is_current = shown.approval.state in (State.OPEN, State.APPROVED)
    is_pending = is_current and not hasattr(shown, "charges")
    stale = why_stale(books, shown) if is_pending else ""
    warnings = [f"This is stale. {stale}"] if stale else []
    if negative := [NATURES[e.charge].title for e in tariffs.rates if e.published_eur < 0]:
        warnings.append(
            f"These rates are below zero, so customers would be paid: {listed(negative)}. A short "
            "period takes what is carried from other years in full: see the adjustments."
        )
    remarks = [f"From {day_name(period.start)} until {day_name(period.end)}, in {zone} time."]
    if check.is_breach:
        warnings.append(g_charge)
    else:
        remarks.append(g_charge)
    values = [[cells.text(PARAMETERS[k].label), cells.number(v)] for k, v in parameters.items()]
    return {
        "warnings": [
            *warnings,
            *forecast_doubts(tariffs, check.range),
            *shortcomings(books, proposed),
        ],
        "estimates": [
            *itc_notes(proposed),
            *(moved_since(shown.party, proposed.expected) if is_pending else ()),
        ],
        "remarks": [*remarks, *tariffs.warnings],
        "rates": _rates(tariffs),
        "generators": Table(
            "Generators",
            headings,
            generators,
            note=f"The postage stamp is €{round(tariffs.postage_stamp_eur_per_kw, 4):f}/kW. "
            "Click a generator for the circuits that make its tariff.",
            pager=pager,
        ),
        "requirement": _requirement(tariffs),
        "adjustments": _adjustments(setting),
        "expected": proposed.expected and _expected(proposed.expected),
        "allowed": _allowed(setting),
        "factors": rows_table(request, "factors", "Loss factors", LossFactor, setting.loss_factors),
        "fees": rows_table(request, "fees", "Application fees", Fee, setting.fees),
        "parameters": Table("Parameters", ["Parameter", "Value"], values),
        "inputs": _referenced(proposed.inputs),
    }
