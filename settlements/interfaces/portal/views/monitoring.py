"""The tables and charts for the Agency's yearly monitoring, across years."""

from collections.abc import Iterator, Sequence
from typing import Any

from django.http import HttpRequest

from calculations.base.money import euros
from calculations.compensation.total_load import WHY_IT_MATTERS
from calculations.reports import charts
from settlements.core.parties.register import party_names
from settlements.core.wording import counted, listed, sentence_case
from settlements.core.years.models import Year
from settlements.interfaces.portal import cells
from settlements.interfaces.portal.cells import Cell
from settlements.interfaces.portal.links import to
from settlements.interfaces.portal.pages import Page, asked, page
from settlements.interfaces.portal.tables import Table, paged
from settlements.oversight.monitoring import (
    MONITORS,
    MonitoredPrice,
    MonitoredYear,
    YearStanding,
    monitored,
)
from settlements.oversight.permissions.viewer import Viewer

YEARS_A_PAGE = 10
_NONE = "No year has invoices yet."


@page(*MONITORS)
def monitoring(request: HttpRequest, viewer: Viewer) -> Page:
    until = asked(request, "until", int)
    rows = Year.objects.filter(year__lte=until) if until else Year.objects.all()
    newest = list(rows.order_by("-year")[: YEARS_A_PAGE + 1])
    every = monitored(viewer, newest[:YEARS_A_PAGE])
    years, names = [each for each in every if each.fund], party_names()
    links = [("Latest years", to("monitoring"))] if until else []
    links += [("Earlier years", to("monitoring", until=e.year)) for e in newest[YEARS_A_PAGE:]]
    context = {
        "states": [(each.year, _state_in_words(each)) for each in every],
        "departures": [(each.year, said) for each in years for said in _departures(each)],
        "fund": _fund(years),
        "fees": _fees(years),
        "price_ranges": _price_ranges(years),
        "prices": _prices(request, years, names),
        "net_positions": _net_positions(years, names),
        "positions": _positions(request, years, names),
        **(_charts(years[::-1]) if years else {}),
    }
    return Page("monitoring", "Monitoring", context, "monitoring", links=links)


def _state_in_words(year: MonitoredYear) -> str:
    months = counted(len(year.runs), "invoiced month")
    return {
        YearStanding.DECIDED: "is decided",
        YearStanding.BEING_CORRECTED: "is shown as last decided, and a correction is open",
        YearStanding.PROVISIONAL: f"is provisional: the sum of {months}, at forecast prices",
        YearStanding.NO_FIGURES: "has no figures yet, since no month is invoiced",
    }[year.state]


def _departures(year: MonitoredYear) -> Iterator[str]:
    if year.caps:
        said = [*(each.sentence for each in year.caps.applied), year.caps.note]
        if year.state == YearStanding.PROVISIONAL:
            said.append("Each is summed over the months in which it changed an amount.")
        yield " ".join(said)
    if year.total_load:
        yield f"The figures rest on total load for {listed(year.total_load)}. {WHY_IT_MATTERS}"


def _year(year: MonitoredYear) -> list[Cell]:
    return [cells.text(year.year, to("runs", year.year)), cells.badge(year.state)]


def _fund(years: Sequence[MonitoredYear]) -> Table:
    rows = [
        [
            *_year(each),
            cells.text(each.method),
            cells.number(len(each.positions)),
            cells.money(fund.infrastructure_cents),
            cells.money(fund.losses_cents),
            cells.strong(cells.money(fund.fund_cents)),
            cells.money(fund.perimeter_cents),
            cells.number(fund.perimeter_percent, places=2),
            cells.together(
                cells.badge("capped" if each.caps else ""),
                cells.badge("total load" if each.total_load else ""),
            ),
        ]
        for each in years
        if (fund := each.fund)
    ]
    headings = ["Year", "State", "Method", "Parties", "Infrastructure (€)", "Losses (€)"]
    headings += ["Fund (€)", "Perimeter income (€)", "Perimeter share (%)", "Note"]
    return Table("The fund", headings, rows, _NONE)


def _fees(years: Sequence[MonitoredYear]) -> Table:
    rows = [
        [*_year(each), cells.day(e.first_day), cells.day(e.last_day), cells.number(e.eur_per_mwh)]
        for each in years
        for e in each.fees
    ]
    headings = ["Year", "State", "From", "To", "Fee (€/MWh)"]
    return Table("Perimeter fee", headings, rows, "No fee has been charged.", stacks=False)


def _price_ranges(years: Sequence[MonitoredYear]) -> Table:
    rows = [
        [*_year(each), *(cells.number(e, places=2) for e in vars(each.price_range).values())]
        for each in years
    ]
    headings = ["Year", "State", "Lowest (€/MWh)", "Mean (€/MWh)", "Highest (€/MWh)"]
    return Table("Loss prices", headings, rows, _NONE, "In the mean, each party counts once.")


def _prices(request: HttpRequest, years: Sequence[MonitoredYear], names: dict[str, str]) -> Table:
    def stated(price: MonitoredPrice) -> list[Cell]:
        if price.submission is None:
            return [cells.text("Outside your jurisdiction"), cells.BLANK]
        return [
            cells.text(price.price_basis or "Not stated", to("submission", price.submission)),
            cells.text(sentence_case(listed(price.approved_by or ()))),
        ]

    shown, pager = paged(request, "prices", [(y, each) for y in years for each in y.prices])
    rows = [
        [*_year(y), cells.party(e.party, names[e.party]), cells.number(e.eur_per_mwh), *stated(e)]
        for y, e in shown
    ]
    headings = ["Year", "State", "Party", "Price (€/MWh)", "Basis", "Approved by"]
    return Table("Loss prices by party", headings, rows, _NONE, pager=pager)


def _net_positions(years: Sequence[MonitoredYear], names: dict[str, str]) -> Table:
    nets = [{each.party: each.net_cents for each in year.positions} for year in years]
    rows = [
        [cells.party(code, names[code]), *(cells.position(own.get(code)) for own in nets)]
        for code in sorted({code for own in nets for code in own})
    ]
    headings = ["Party", *(f"{each.year}, {each.state} (€)" for each in years)]
    return Table("Net positions", headings, rows, _NONE)


def _positions(
    request: HttpRequest, years: Sequence[MonitoredYear], names: dict[str, str]
) -> Table:
    parts = ("infrastructure", "losses", "perimeter", "contribution")
    shown, pager = paged(request, "positions", [(y, each) for y in years for each in y.positions])
    rows = [
        [
            *_year(year),
            cells.party(each.party, names[each.party]),
            *(cells.money(getattr(each, f"{part}_cents")) for part in parts),
            cells.position(each.net_cents),
        ]
        for year, each in shown
    ]
    headings = ["Year", "State", "Party", *(f"{e.capitalize()} (€)" for e in parts), "Net (€)"]
    return Table("Positions, by their parts", headings, rows, _NONE, pager=pager)


def _charts(years: Sequence[MonitoredYear]) -> dict[str, Any]:
    """Draw the years, oldest first, and the positions of the last decided year if there is one."""
    provisional = {each.year for each in years if each.state == YearStanding.PROVISIONAL}
    labels = {e.year: f"{e.year}*" if e.year in provisional else str(e.year) for e in years}
    fund = {
        labels[each.year]: [
            float(euros(cents))
            for cents in (f.infrastructure_cents, f.losses_cents, f.perimeter_cents)
        ]
        for each in years
        if (f := each.fund)
    }
    prices = {labels[e.year]: [*map(float, vars(e.price_range).values())] for e in years}
    fees = [
        (
            labels[each.year] if fee is each.fees[0] else f"{fee.first_day.day} {fee.first_day:%b}",
            float(fee.eur_per_mwh),
            "",
        )
        for each in years
        for fee in each.fees
    ]
    last = next((each for each in reversed(years) if each.year not in provisional), years[-1])
    nets = {each.party: each.net_cents for each in last.positions}
    parts = ("infrastructure", "losses", "perimeter income")
    return {
        "has_provisional": bool(provisional),
        "fund_chart": charts.grouped("The fund's parts (€)", parts, fund),
        "price_chart": charts.grouped("Loss prices (€/MWh)", ("lowest", "mean", "highest"), prices),
        "fee_chart": fees and charts.columns("Perimeter fee (€/MWh)", fees, money=False),
        "ranking": charts.ranked(f"Net positions in {labels[last.year]}", nets, {}),
    }
