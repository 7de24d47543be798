"""A year's tariffs: every party's G charge, one party's steps, and one generator's circuits."""

from datetime import date

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from calculations.base.money import to_decimal
from calculations.base.periods import MONTHS
from calculations.tariffs.charges import POT_TITLES
from calculations.tariffs.g_charge import Check
from settlements import ledger
from settlements.clearing.accounts.billings import vat_by_month
from settlements.core.parties.register import party_names
from settlements.core.roles import Role
from settlements.core.wording import day_name, month_name, sentence_case
from settlements.core.years.queries import get_year
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.slots import FOR_BILLS, Slot, SubmissionKind
from settlements.interfaces import downloads
from settlements.interfaces.downloads import Download
from settlements.interfaces.portal import actions, cells
from settlements.interfaces.portal.bill_tables import vat_account_table
from settlements.interfaces.portal.cells import Cell
from settlements.interfaces.portal.links import to, to_fill, to_form, to_pdfs
from settlements.interfaces.portal.pages import Page, page
from settlements.interfaces.portal.tables import Table, paged
from settlements.interfaces.portal.views.national_contents import changes_table
from settlements.national.tariffs.books import STANDING, Books, books_of, books_of_each, proposed_in
from settlements.national.tariffs.carrying import recovered
from settlements.national.tariffs.g_charge import GYear, g_year, rebates_are_due
from settlements.national.tariffs.proposals import circuits_behind
from settlements.oversight.permissions.viewer import Viewer, found

_STEPS = {
    SubmissionKind.REVENUE: "The year's costs and forecasts, which the regulator approves",
    SubmissionKind.TARIFFS: "Based on the revenue and the peak case. Published once approved",
    SubmissionKind.CONNECTIONS: "Who is billed for what. This also applies in later years",
    SubmissionKind.CAPACITY_CHANGES: "Reductions with their notice, and increases with their bond",
    SubmissionKind.VAT: "Without these, a bill is a plain PDF that shows no VAT",
}
_MONTHLY = [each for each in FOR_BILLS if each not in STANDING]


def _verdict(check: Check | None, rebated_cents: int = 0) -> list[Cell]:
    breach = "rebated" if rebated_cents else "breach"
    state = "" if check is None else breach if check.is_breach else "within"
    return [cells.number(check.eur_per_mwh if check else None, places=4), cells.badge(state)]


def _g_table(caption: str, years: list[GYear]) -> Table:
    names = party_names()
    rows = [
        [
            cells.party(e.party, names[e.party], to("party_tariffs", e.year, e.party)),
            cells.text(e.range.rule),
            cells.number(to_decimal(e.before.most, 4) if e.before else e.range.most_eur_per_mwh),
            *_verdict(e.before),
            cells.text(f"{e.billed_months} of {e.months}" if e.months else "no tariffs"),
            *_verdict(e.after, e.rebated_cents),
            cells.money(e.rebated_cents if e.after else None),
            cells.number(e.after.injected_mwh if e.after else None, places=0),
        ]
        for e in years
    ]
    headings = ["Party", "Rule", "Limit (€/MWh)", "Forecast (€/MWh)", "Check of forecast"]
    headings += ["Months billed", "Billed (€/MWh)", "Check of bills", "Rebated (€)"]
    headings.append("Injected (MWh)")
    note = (
        "Generators' charges, without fees and trips and before any rebate, over the energy "
        "injected into the transmission system. That leaves out the energy of embedded plant."
    )
    return Table(caption, headings, rows, "No party.", note)


@page()
def tariffs(request: HttpRequest, viewer: Viewer, year: int) -> Page | HttpResponse:
    parties = viewer.parties_in(get_year(year).year)
    if viewer.role == Role.TSO:
        return redirect("party_tariffs", year, viewer.organisation)
    years = [g_year(each, year) for each in books_of_each(parties).values()]
    table = _g_table("The G charge in each country", sorted(years, key=lambda e: not e.months))
    return Page("tables", f"Tariffs for {year}", {"g_charges": table}, "tariffs", year)


def _state(newest: Submission | None, counting: Submission | None) -> Cell:
    shown = []
    if newest and newest != counting:
        shown.append(cells.badge(newest.approval.state, to("submission", newest.pk)))
    if counting:
        state = "published" if counting.kind == SubmissionKind.TARIFFS else "in force"
        shown.append(cells.badge(state, to("submission", counting.pk)))
    return cells.together(*shown)


@page()
def party_tariffs(request: HttpRequest, viewer: Viewer, year: int, code: str) -> Page:
    viewer.party(code, get_year(year).year)
    books, is_tso = books_of(code), viewer.role == Role.TSO
    sent = viewer.submissions().filter(party=code, year=year, kind__in=[*_STEPS, *_MONTHLY])
    newest = {each.slot: each for each in sent.order_by("pk")}
    charges, vat_cents = books.published.get(year), vat_by_month(code, year)

    def step(kind: SubmissionKind, words: str) -> list[Cell]:
        slot = Slot(year, kind, code)
        counting = books.standing(kind, year) if kind in STANDING else books.in_force.get(slot)
        if kind == SubmissionKind.TARIFFS:
            counting = charges.submission if charges else None
        verb = "Upload" if kind in STANDING else "Propose"
        return [
            cells.text(sentence_case(kind.words), note=words),
            _state(newest.get(slot), counting),
            cells.button(verb, to_fill(slot)) if is_tso else cells.BLANK,
        ]

    def of_month(month: int) -> list[Cell]:
        first, billing = date(year, month, 1), books.billed.get((year, month))
        inputs, is_current = books.inputs_of(first), books.is_current(first)
        slots = [Slot(year, kind, code, month=month) for kind in _MONTHLY]
        states = [
            _state(newest.get(each), inputs.get(each.kind))
            if each in newest or inputs.get(each.kind) or not is_tso
            else cells.button("Upload", to_fill(each))
            for each in slots
        ]
        link = to("billing", billing.id) if billing else None
        may_bill = is_tso and SubmissionKind.METERS in inputs and not is_current
        form = to_form(ledger.issue_bills, year=year, party=code, month=month)
        return [
            cells.text(month_name(year, month)),
            *states,
            cells.money(books.income[year, month].total() if billing else None, link),
            cells.money(vat_cents.get(month)),
            cells.badge("" if not billing else "billed" if is_current else "stale", link),
            cells.button("Bill again" if billing else "Bill", form) if may_bill else cells.BLANK,
        ]

    own = g_year(books, year)
    changes = books.standing(SubmissionKind.CAPACITY_CHANGES, year)
    context = {
        "steps": Table(
            "Setting the tariffs", ["Step", "State", ""], [step(*each) for each in _STEPS.items()]
        ),
        "months": Table(
            "Bills",
            [
                "Month",
                *(each.capitalize() for each in _MONTHLY),
                "Billed (€)",
                "VAT on top (€)",
                "State",
                "",
            ],
            [of_month(each) for each in MONTHS if books.covering(date(year, each, 1))],
            "A month can be billed once tariffs are published for it.",
            "Trips and applications are needed only where there were some.",
        ),
        "vat_account": vat_cents and vat_account_table(request, viewer, code, year),
        "g_charge": own.months and _g_table("The G charge", [own]),
        "recovery": charges and _recovery(books, year),
        "changes": changes and changes_table(books, changes),
    }
    links = actions.links(viewer, ledger.set_g_range, year=year, party=code)
    if rebates_are_due(books, own):
        links += actions.links(viewer, ledger.issue_rebates, year=year, party=code)
    if rebates := books.billed.get((year, None)):
        links.append(("The rebates", to("billing", rebates.id)))
    if charges:
        document = viewer.documents().get(name=charges.document_name)
        links += to_pdfs(document, "Statement of Charges (PDF)")
    trail = [] if is_tso else [(f"Tariffs for {year}", to("tariffs", year))]
    return Page("tables", f"Tariffs of {code} for {year}", context, "tariffs", year, trail, links)


def _recovery(books: Books, year: int) -> Table:
    own = recovered(books, charges := books.published[year])
    cents = {e.pot: (e.required_cents, e.billed_cents, e.carried_cents) for e in own}
    return Table(
        f"Recovery of the tariffs from {day_name(charges.start)}",
        ["Part", "Required (€)", "Billed (€)", "To carry forward (€)"],
        [[cells.text(POT_TITLES[pot]), *map(cells.money, each)] for pot, each in cents.items()],
        note=f"Months of that period that are billed: {own[0].months}. "
        "A positive amount raises the next tariffs.",
        total=cells.totals(cells.money, cents.values()),
    )


@page()
def generator(request: HttpRequest, viewer: Viewer, submission_id: int, number: int) -> Page:
    proposals = viewer.submissions().filter(kind=SubmissionKind.TARIFFS)
    shown = found(proposals, "proposal of tariffs", submission_id)
    uses, set_ = circuits_behind(shown, number), proposed_in(shown).tariffs
    own, (some, pager) = set_.generators[number - 1], paged(request, "circuits", uses)
    rows = [
        [
            cells.text(f"{e.from_node} to {e.to_node}, circuit {e.circuit}"),
            *map(cells.number, (e.capacity_mw, e.annual_cost_eur)),
            *(cells.number(mw, places=2) for mw in (e.total_mw, e.own_mw)),
            cells.text(
                "too little used" if not e.counts else "adds" if e.eur_per_kw > 0 else "offsets"
            ),
            cells.number(e.eur_per_kw, places=6),
        ]
        for e in some
    ]
    locational, stamp = round(own.locational_eur_per_kw, 6), round(set_.postage_stamp_eur_per_kw, 6)
    flows = ["Total flow (MW)", "Its flow (MW)"]
    total = cells.number(own.locational_eur_per_kw, places=6)
    held = {
        "exempt": " It is small and embedded, so it pays nothing.",
        "floored": " Its floor is zero.",
    }
    context = {
        "lead": f"Locational {locational:f} + postage stamp {stamp:f} = "
        f"{locational + stamp:f} €/kW."
        f"{held.get(own.held, '')} It is published as €{own.published_eur_per_kw:f}/kW a year.",
        "circuits": Table(
            "The circuits that its power flows on",
            ["Circuit", "Capacity (MW)", "Annual cost (€)", *flows, "Effect", "Part (€/kW)"],
            rows,
            "None: it feeds only load at its own bus.",
            f"Its {own.generator.mec_mw:f} MW go from bus {own.generator.bus} to all load, "
            "pro rata. A part is cost ÷ capacity × its flow, for each kW, and a credit if that "
            "opposes the total.",
            [cells.text("Locational tariff"), *[cells.BLANK] * 5, total],
            pager,
        ),
    }
    trail = [(sentence_case(shown.approval.title), to("submission", shown.pk))]
    return Page("tables", f"Tariff of {own.generator.code}", context, "tariffs", shown.year, trail)


@page()
def table_template(request: HttpRequest, viewer: Viewer, table: str, file_format: str) -> Download:
    return downloads.table_template(table, file_format)
