"""A folder's outlook as a table with range bars, as JSON, as CSV and as a page of HTML."""

from calendar import month_name
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from textwrap import fill

from calculations.base.money import CENTS_PER_EUR, direction_of, euros, round_half_away
from calculations.compensation.outlook import PartyOutlook
from calculations.compensation.year_months import named
from calculations.reports.markup import whole_page
from calculations.reports.outlook_chart import outlook_chart
from calculations.reports.outlook_folder import OutlookReport
from calculations.reports.outlook_ranges import ranges_chart
from calculations.reports.outlook_words import expectation, in_words
from calculations.reports.settlement import fees_for_json, filled_for_json
from calculations.reports.table_report import json_of
from calculations.reports.text_table import text_table
from calculations.tables.writing import Value, csv_of

LINE_WIDTH = 100
BAR_WIDTH = 33
# The fields of a PartyOutlook that a table shows, with their headings, and those that data adds.
_SHOWN = {
    "provisional_cents": "So far",
    "remaining_months_cents": "+ Months to come",
    "reconciliation_cents": "+ Reconciliation",
    "net_cents": "= Final",
    "low_cents": "Low",
    "high_cents": "High",
}
_AMOUNTS = (*_SHOWN, "to_come_cents", "reconciliation_low_cents", "reconciliation_high_cents")
# The parts of the expected final position, as `calculate` names them.
_PARTS = {
    "infrastructure_cents": "Infrastructure",
    "losses_cents": "+ Losses",
    "perimeter_cents": "− Perimeter",
    "contribution_cents": "− Contribution",
}
_BARS = "Range: o is expected, | is zero"


def notes(report: OutlookReport, file_format: str) -> list[str]:
    """What goes to standard error. CSV has no room for the basis, so that goes there too."""
    found = report.outlook
    basis = [*_what_ifs(report), *found.basis, *found.range_basis] if file_format == "csv" else []
    return [*report.warnings, *basis, *report.assumptions]


def as_table(report: OutlookReport) -> bytes:
    found, parties = report.outlook, report.parties
    head = [f"{_title(report)}, by {found.result.method}", _state(report), *_what_ifs(report)]
    head += [f"Assumption: {each}" for each in report.assumptions]
    head += [f"Warning: {each}" for each in report.warnings]
    blocks = [_paragraphs(head)]
    if report.only:
        blocks += [_paragraphs(_story(report, parties[0])), _months_table(parties[0])]
    else:
        blocks.append(_parties_table(report))
    blocks.append(
        "Amounts are in whole euros. A positive one is received, and a negative one paid."
    )
    blocks += [_paragraphs(found.basis), _paragraphs(found.range_basis)]
    return ("\n\n".join(blocks) + "\n").encode()


def as_json(report: OutlookReport) -> bytes:
    found = report.outlook
    return json_of(
        {
            "method": found.result.method,
            "year": found.year,
            "months_in": found.months_in,
            "reference_year": found.reference_year,
            "fund_cents": found.result.fund_cents,
            "parameters": {name: f"{value:f}" for name, value in found.result.parameters.items()},
            **fees_for_json(found.result),
            "parties": [
                {"code": party.code, **_amounts(report, party), "path": party.path}
                for party in report.parties
            ],
            "filled": filled_for_json(found.result),
            "caps": found.result.caps,
            "what_ifs": report.what_ifs,
            "basis": found.basis,
            "range_basis": found.range_basis,
            "warnings": found.warnings,
            "assumptions": report.assumptions,
        }
    )


def as_csv(report: OutlookReport) -> bytes:
    stated = {
        "what_ifs": report.what_ifs,
        "assumptions": report.assumptions,
        "warnings": report.warnings,
    }
    rows: list[dict[str, Value]] = [
        {
            "code": party.code,
            "name": report.names[party.code],
            "months_in": len(report.outlook.months_in),
            **{k.replace("_cents", "_eur"): euros(v) for k, v in _amounts(report, party).items()},
            "position": direction_of(party.net_cents),
            **{key: " ".join(sentences) for key, sentences in stated.items() if sentences},
        }
        for party in report.parties
    ]
    return csv_of([list(rows[0]), *(list(row.values()) for row in rows)])


def as_page(report: OutlookReport) -> bytes:
    links = {party.code: f"#party-{party.code}" for party in report.parties}
    unchanged = report.unchanged
    return whole_page(
        "outlook.html",
        title=_title(report),
        report=report,
        state=_state(report),
        ranges=ranges_chart("Expected final positions", report.parties, links),
        shown=_SHOWN,
        stories={party.code: _story(report, party) for party in report.parties},
        charts={
            each.code: outlook_chart(unchanged.party(each.code), each)
            if unchanged
            else outlook_chart(each)
            for each in report.parties
        },
        whole=_whole,
    )


FORMATS: Mapping[str, Callable[[OutlookReport], bytes]] = {
    "table": as_table,
    "json": as_json,
    "csv": as_csv,
    "html": as_page,
}


def _title(report: OutlookReport) -> str:
    whose = f" of {report.only}" if report.only else ""
    return f"Outlook{whose} for {report.outlook.year}"


def _state(report: OutlookReport) -> str:
    months, reference = report.outlook.months_in, report.outlook.reference_year
    return (
        f"Months in: {named(months) if months else 'none'}. Reference year: {reference or 'none'}."
    )


def _what_ifs(report: OutlookReport) -> list[str]:
    return [f"What if: {each}" for each in report.what_ifs]


def _amounts(report: OutlookReport, party: PartyOutlook) -> dict[str, int]:
    final = next(each for each in report.outlook.result.parties if each.code == party.code)
    return {
        **{field: getattr(party, field) for field in _AMOUNTS},
        **{field: getattr(final, field) for field in _PARTS},
        **({"change_cents": report.change_cents(party)} if report.what_ifs else {}),
    }


def _story(report: OutlookReport, party: PartyOutlook) -> list[str]:
    """One party's outlook in sentences."""
    amounts = _amounts(report, party)
    reconciled = party.reconciliation_low_cents, party.reconciliation_high_cents
    parts = " ".join(
        f"{label.lower()} €{_whole(amounts[field])}".replace("€-", "-€")
        for field, label in _PARTS.items()
    )
    sentences = [
        f"For the whole year, {party.code} is "
        f"{expectation(party.net_cents, party.low_cents, party.high_cents)}.",
        f"For the months that are in, it {_moves(party.provisional_cents)}. Beyond that, it is "
        f"{expectation(party.to_come_cents, 0, 0)}.",
        "That includes the reconciliation, in which it is "
        f"{expectation(party.reconciliation_cents, *reconciled)}.",
        f"The year's position is {parts}.",
    ]
    if report.unchanged:
        before, change = report.unchanged.party(party.code).net_cents, report.change_cents(party)
        better = f"€{_whole(abs(change))} {'worse' if change < 0 else 'better'} off"
        sentences.append(f"Without the what-if it {_moves(before)}, so it is {better} with it.")
    return sentences


def _moves(cents: int) -> str:
    return in_words(cents) if cents else "pays nothing"


def _parties_table(report: OutlookReport) -> str:
    parties, change = report.parties, ["Change"] if report.what_ifs else []
    bars = _bars([(each.low_cents, each.net_cents, each.high_cents) for each in parties])
    rows = [
        [
            party.code,
            *(_whole(getattr(party, field)) for field in _SHOWN),
            *(_whole(report.change_cents(party)) for _ in change),
            direction_of(party.net_cents),
            bar,
        ]
        for party, bar in zip(parties, bars, strict=True)
    ]
    header = ["Party", *_SHOWN.values(), *change, "Position", _BARS]
    return text_table(header, rows, right=range(1, len(header) - 2))


def _months_table(party: PartyOutlook) -> str:
    steps = [
        (
            month_name[e.month],
            e.is_actual,
            e.net_cents,
            e.low_cents,
            e.cumulative_cents,
            e.high_cents,
        )
        for e in party.path
    ]
    final = party.low_cents, party.net_cents, party.high_cents
    steps.append(("Reconciliation", False, party.reconciliation_cents, *final))
    bars = _bars([step[3:] for step in steps])
    rows = [
        [label, "in" if is_in else "expected", *map(_whole, (cents, total, low, high)), bar]
        for (label, is_in, cents, low, total, high), bar in zip(steps, bars, strict=True)
    ]
    return text_table(["Month", "", "Amount", "Sum", "Low", "High", _BARS], rows, right=range(2, 6))


def _bars(ranges: Sequence[tuple[int, int, int]]) -> list[str]:
    """Draws each low, expected and high amount as a line of text, all on one scale."""
    least, most = min(0, *(each[0] for each in ranges)), max(0, *(each[2] for each in ranges))

    def column(cents: int) -> int:
        return round_half_away(Fraction((cents - least) * (BAR_WIDTH - 1), most - least or 1))

    bars = []
    for low, expected, high in ranges:
        cells = ["=" if column(low) <= n <= column(high) else " " for n in range(BAR_WIDTH)]
        cells[column(0)] = "|"
        cells[column(expected)] = "o"
        bars.append("".join(cells))
    return bars


def _paragraphs(sentences: Sequence[str]) -> str:
    return "\n".join(fill(each, LINE_WIDTH, subsequent_indent="  ") for each in sentences)


def _whole(cents: int) -> str:
    return f"{round_half_away(Fraction(cents, CENTS_PER_EUR)):,}"
