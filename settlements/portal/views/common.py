"""Tables and links that several pages have."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from calculations.compensation.result import Line
from settlements.access.roles import Role
from settlements.explanations.changes import Change
from settlements.explanations.sources import Source
from settlements.history.entries import Entry
from settlements.permissions.answers import Answer
from settlements.portal import cells
from settlements.portal.cells import Cell
from settlements.portal.links import to
from settlements.portal.tables import Table
from settlements.runs.models import Run
from settlements.submissions.slots import MONTHLY
from settlements.wording import sentence_case
from settlements.years.stages import Stage

CHANGE_HEADINGS = ("Value", "Before", "Now", "Change (%)")
CHANGES_SHOWN = 4
_OF_A_YEAR = {"charges.published": "party_tariffs", "congestion_use.reported": "party_congestion"}


def run_state(run: Run, *, is_replaced: bool = False) -> str:
    if run.subject is None:
        return run.state
    if run.posted_seq:
        return "invoiced"
    if is_replaced and run.month:
        return "superseded"
    approved = {Stage.INDICATIVE: "leave given", Stage.FINAL: "signed"}.get(run.round.stage)
    words = {"approved": approved or "to be invoiced", "rejected": "returned"}
    return words.get(run.subject.state, run.subject.state)


def run_title(run: Run) -> str:
    return sentence_case(run.round.title.removeprefix("the "))


def run_trail(run: Run) -> list[tuple[str, str]]:
    return [(f"Runs of {run.year}", to("runs", run.year)), (run_title(run), to("run", run.id))]


def answer_state(answer: Answer, *, on_run: bool) -> str:
    is_tso = answer.role == Role.TSO
    if answer.consents:
        return ("agreed" if on_run else "confirmed") if is_tso else "approved"
    if answer.overruled:
        return "overruled"
    if answer.consents is False:
        return "objects" if on_run and is_tso else "rejected"
    return "silent"


def answer_row(answer: Answer, *, on_run: bool) -> list[Cell]:
    overruling = f"Overruled: {answer.overruled_reason}" if answer.overruled else ""
    return [
        cells.text(answer.role.titled(answer.organisation)),
        cells.badge(answer_state(answer, on_run=on_run)),
        cells.act(answer.given, answer.overruled),
        cells.text(answer.reason, note=overruling),
    ]


def answers_table(answers: Iterable[Answer], *, on_run: bool = False) -> Table:
    rows = [answer_row(each, on_run=on_run) for each in answers]
    return Table(
        "Answers", ["Who", "Answer", "Given by", "Reason"], rows, "Nobody has to answer this."
    )


def sources_table(caption: str, sources: Sequence[Source], series: Sequence[str] = ()) -> Table:
    """`series` says, for each source, what it gives."""
    rows = []
    for each, gives in zip(sources, series or [""] * len(sources), strict=True):
        link = to("submission", each.submission) if each.visible else None
        file = cells.text(each.file_name, to("submission_file", each.submission))
        rows.append(
            [
                cells.text(sentence_case(each.title), link, note=gives),
                file if each.visible else cells.text(None, note=f"kept by {each.slot.party}"),
                cells.act(each.sent),
                cells.badge("substitute") if each.substitute else cells.act(*each.approved),
            ]
        )
    headings = ["Submission", "File", "Sent by", "Approved by"]
    if not any(each.slot.kind in MONTHLY for each in sources):
        headings, rows = headings[:1] + headings[2:], [row[:1] + row[2:] for row in rows]
    return Table(caption, headings, rows, row_ids=[f"source-{each.submission}" for each in sources])


def percent(value: Decimal | None) -> Cell:
    cell = cells.number(value, places=1)
    return cell._replace(html=f"+{cell.html}") if value and value > 0 else cell


def change_row(each: Change) -> list[Cell]:
    return [
        cells.text(each.label),
        cells.number(each.before),
        cells.number(each.after),
        percent(each.percent),
    ]


def changes_cell(changes: Sequence[Change], note: str = "") -> Cell:
    """The first few in one cell, and all in a download."""
    html, plain = [], []
    for each in changes:
        label, before, after, share = change_row(each)
        is_new = each.before is None
        figures = after.html if is_new else f"{before.html} → {after.html}"
        relative = "" if each.percent is None else f" ({share.html}%)"
        html.append(f"<div>{label.html}: <b>{figures}</b>{relative}</div>")
        plain.append(f"{each.label}: {'' if is_new else f'{each.before} to '}{each.after}")
    if (more := len(changes) - CHANGES_SHOWN) > 0:
        note = f"And {more} more. {note}"
    return Cell("; ".join(plain), "".join(html[:CHANGES_SHOWN]) + cells.text(None, note=note).html)


def page_of(entry: Entry) -> str | None:
    """The page of what an event is about."""
    kind, _, key = entry.stream.partition("/")
    if entry.type == "invoice.issued":
        return to("statement", entry.seq)
    if entry.type == "bill.issued":
        return to("bill", entry.seq)
    if entry.type in _OF_A_YEAR and entry.payload:
        return to(_OF_A_YEAR[entry.type], entry.payload["year"], key)
    names = {"billing": "billing", "year": "timeline", "document": "document_pdf"}
    if entry.type == "report.published":
        return to("report", key)
    about_money = ("accounts", "transfer", "bank_account", "bank_statement", "dispute")
    if kind in ("submission", "run", "collective", "accord", "party", *about_money, *names):
        return to(names.get(kind, kind), key)
    return {"user": to("people"), "regulator": to("parties"), "area": to("areas")}.get(kind)


LINE_HEADINGS = ("Line", "Quantity", "Unit", "× Rate (€ for each)", "Amount (€)")


def line_row(line: Line, title: str, link: str) -> list[Cell]:
    """A cap's line has only an amount."""
    quantity, rate = (line.quantity_mwh, line.rate_eur_per_mwh) if line.unit else (None, None)
    return [
        cells.text(title, link),
        cells.number(quantity, link),
        cells.text(line.unit),
        cells.number(rate, link),
        cells.position(line.amount_cents, link),
    ]


def sum_row(label: Cell, amount: Cell) -> list[Cell]:
    return [label, *[cells.text(None)] * (len(LINE_HEADINGS) - 2), amount]
