"""The tables by which a run is judged: its outliers, its prices, and its amounts."""

from collections.abc import Callable, Collection, Sequence
from decimal import Decimal
from statistics import median
from typing import Any

from django.db.models import Sum

from auditing.store import last_seq
from calculations.base.money import euros
from calculations.compensation.breakdown import nets_of
from calculations.compensation.outliers import LOSS_PRICE, loss_price_of
from calculations.compensation.result import PartyResult
from calculations.reports.markup import typeset
from settlements.clearing.accounts.models import Invoice
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.queries import result_of
from settlements.core.approvals.models import State
from settlements.core.parties.register import party_names
from settlements.core.wording import counted, listed, sentence_case
from settlements.core.years.stages import Basis, Stage
from settlements.interfaces.portal import cells
from settlements.interfaces.portal.cells import Cell
from settlements.interfaces.portal.links import to
from settlements.interfaces.portal.tables import Table
from settlements.oversight.explanations.comparison import comparable_results, earlier_run
from settlements.oversight.explanations.outliers import Outlier
from settlements.oversight.explanations.prices import UsedPrice, prices_in
from settlements.oversight.permissions.viewer import Viewer

MAX_MONTHLY_IN_FRONT = 5


def outlier_tables(viewer: Viewer, run: Run, outliers: Sequence[Outlier]) -> dict[str, Any]:
    """List the outliers. Many warnings on monthly files are summed up, and go to an annex."""

    def row(each: Outlier) -> list[Cell]:
        link = to("position", run.id, each.party) if each.submission is None else None
        return [
            cells.text(each.party),
            cells.text(each.title, link or to("submission", each.submission)),
            cells.text(" ".join(each.warnings)),
            cells.money(each.amount_cents),
        ]

    monthly = [each for each in outliers if each.month]
    annexed = monthly if len(monthly) > MAX_MONTHLY_IN_FRONT else []
    rows = [row(each) for each in outliers if not (annexed and each.month)]
    if annexed:
        whose = ", ".join(sorted({each.party for each in annexed}))
        summary = f"{counted(len(annexed), 'file')} have warnings, which are listed below."
        rows.append([*map(cells.text, (whose, "Monthly data", summary)), cells.money(None)])
    headings = ["Party", "Figure", "What stands out", "Amount that rests on it (€)"]
    scope = "" if viewer.sees_everything else " Other parties' submissions are not shown."
    parties = listed(sorted({each.party or "all parties" for each in outliers}))
    empty = f"No input has a warning, and no result is far from its peers or its history.{scope}"
    is_answered = run.approvers and run.approval and run.approval.state != State.OPEN
    in_annex = [row(each)[:-1] for each in annexed]
    return {
        "outliers": Table("Outliers", headings, rows, empty, scope.strip()),
        "outlying": "" if run.posted_seq or is_answered else parties,
        "monthly_outliers": in_annex and Table("Warnings on monthly data", headings[:-1], in_annex),
    }


def prices_table(viewer: Viewer, run: Run, outliers: Sequence[Outlier]) -> Table | None:
    """Set the loss prices that the viewer may see beside their history and all parties' median."""
    results, names = {each.code: each for each in result_of(run).parties}, party_names()
    middle = median(map(loss_price_of, results.values()))
    is_final, far = run.stage == Stage.FINAL, sentence_case(LOSS_PRICE.title)

    def row(code: str, price: UsedPrice) -> list[Cell]:
        sent, figure, last = price.used.submission, price.used.figure, price.last_year
        own = [e for e in outliers if e.submission == sent.pk or (e.party, e.title) == (code, far)]
        # The submission's own warnings come last, and say the most.
        warnings = " ".join(own[-1].warnings) if own else ""
        shown = cells.number(figure.value, to("submission", sent.pk))
        last_year = cells.number(last.figure.value if last else None)
        is_forecast = last and last.submission.basis == Basis.FORECAST
        reason = ("The Commission's substitute: " if sent.substitute else "") + sent.reason
        evidence = (
            cells.text(each.name, to("submission_evidence", sent.pk, each.id))
            for each in sent.evidence.all()
        )
        return [
            cells.party(code, names[code]),
            cells.marked(shown) if warnings else cells.strong(shown),
            *([cells.number(price.forecast_eur_per_mwh)] if is_final else []),
            last_year._replace(html=f'<span class="way">forecast </span>{last_year.html}')
            if is_forecast
            else last_year,
            cells.number(middle, places=2),
            cells.money(results[code].losses_cents, to("line", run.id, code, "transit_losses")),
            cells.together(cells.text(figure.price_basis or "Not stated", note=reason), *evidence),
            cells.text(warnings),
        ]

    rows = [row(code, price) for code, price in prices_in(viewer, run).items()]
    headings = ["Party", "Price", *(["Forecast"] if is_final else []), f"In {run.year - 1}"]
    headings += ["Median", "Paid for losses (€)", "Basis and evidence", "Warnings"]
    note = f"Prices are in €/MWh. The median is that of all {len(results)} parties."
    return Table("Loss prices", headings, rows, note=note) if rows else None


def earlier_amounts(run: Run) -> dict[str, dict[str, int]]:
    """Give the net positions of the run that this one replaces, and of the comparable runs."""
    results, last = comparable_results(run), earlier_run(run)
    # The whole year's forecast is no measure of one month's amount.
    nets = {
        f"{sentence_case(name.removeprefix('the '))} (€)": nets_of(result)
        for name, result in results.items()
        if result.period.hours < 2 * result_of(run).period.hours
    }
    # What an invoiced run gave is shown as invoiced before.
    if last and last.round == run.round and not last.posted_seq:
        return {f"In run {last.id} (€)": nets_of(result_of(last))} | nets
    return nets


def amounts_table(
    run: Run, caption: str, shows: Callable[[str], bool] | None = None
) -> Table | None:
    """Set the parties' amounts beside what was invoiced before, and beside earlier runs.

    Where `shows` picks only some, they are also set among their peers.
    """
    result, names, earlier = result_of(run), party_names(), earlier_amounts(run)
    nets, sizes = nets_of(result), _per_load(result.parties) if shows else {}
    before = Invoice.objects.filter(year=run.year, id__lt=run.posted_seq or last_seq() + 1)
    before = before.filter(settlement__month=run.month) if run.month else before
    is_invoiced = run.stage != Stage.INDICATIVE
    sums = before.values_list("party").annotate(Sum("amount_cents")) if is_invoiced else ()
    billed = {code: int(cents) for code, cents in sums}

    def row(code: str) -> list[Cell]:
        net, so_far = nets.get(code, 0), billed.get(code, 0)
        invoiced = [
            cells.position(so_far, to("account", run.year, code)),
            cells.strong(cells.position(net - so_far)),
        ]
        return [
            cells.party(code, names[code]),
            cells.position(net, to("position", run.id, code) if code in nets else None),
            *(invoiced if is_invoiced else []),
            *(cells.position(each.get(code)) for each in earlier.values()),
            *([cells.number(sizes.get(code), places=3)] if sizes else []),
        ]

    rows = [row(code) for code in sorted({*nets, *billed}) if not shows or shows(code)]
    headings = ["Party", f"For the {'month' if run.month else 'year'} (€)"]
    headings += ["Invoiced before (€)", "Adjustment (€)"] if is_invoiced else []
    headings += [*earlier, *(["Per MWh of load (€)"] if sizes else [])]
    return Table(caption, headings, rows, note=_peers_note(sizes.values())) if rows else None


def _per_load(parties: Sequence[PartyResult]) -> dict[str, Decimal]:
    return {e.code: round(euros(e.net_cents) / e.load_mwh, 6) for e in parties if e.load_mwh}


def _peers_note(sizes: Collection[Decimal]) -> str:
    if not sizes:
        return ""
    low, middle, high = (typeset(round(each(sizes), 3), 3) for each in (min, median, max))
    return (
        f"Per MWh of load, the parties' amounts range from {low} to {high}, with a median of "
        f"{middle}. A minus means that the party pays."
    )
