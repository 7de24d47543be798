"""Tables of who answered an approval request, and of who sent and approved a run's inputs."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from settlements.core.roles import Role
from settlements.core.wording import sentence_case
from settlements.inputs.submissions.slots import MONTHLY
from settlements.interfaces.portal import cells
from settlements.interfaces.portal.cells import Cell
from settlements.interfaces.portal.links import to
from settlements.interfaces.portal.tables import Table
from settlements.oversight.explanations.sources import Source
from settlements.oversight.permissions.answers import Answer

ANSWER_HEADINGS = ("Who", "Answer", "Given by", "Reason")
MAX_PENDING_IN_FRONT = 6


def answer_state(answer: Answer, *, on_run: bool) -> str:
    is_tso = answer.role == Role.TSO
    if answer.consents:
        return ("agreed" if on_run else "confirmed") if is_tso else "approved"
    if answer.overruled:
        return "overruled"
    if answer.consents is False:
        return "objects" if on_run and is_tso else "rejected"
    return "pending"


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
    return Table("Answers", ANSWER_HEADINGS, rows, "Nobody has to answer this.")


def answers_in_brief(
    answers: Sequence[Answer], action: Callable[[Answer], Cell] | None = None
) -> dict[str, Any]:
    """Sum up the answers to a run. Objections, overrulings and who is missing stay in front.

    `action` gives each of those a last cell.
    """

    def table(caption: str, shown: Iterable[Answer]) -> Table:
        rows = [[*answer_row(e, on_run=True), *([action(e)] if action else [])] for e in shown]
        return Table(caption, [*ANSWER_HEADINGS, *([""] if action else [])], rows)

    heard = [each for each in answers if each.consents is False or each.overruled]
    pending = [each for each in answers if each.consents is None and not each.overruled]
    annexed = pending if len(pending) > MAX_PENDING_IN_FRONT else []
    in_front = sorted(heard, key=lambda each: each.consents is None) + ([] if annexed else pending)
    caption = "Objections, overrulings and pending answers"
    return {
        "tallies": [_tally(role, answers, annexed) for role in (Role.TSO, Role.REGULATOR)],
        "dissent": in_front and table(caption, in_front),
        "pending": annexed and action and table("Pending answers", annexed),
    }


def _tally(role: Role, answers: Sequence[Answer], missing: Sequence[Answer]) -> dict[str, Any]:
    own = [each for each in answers if each.role == role]
    consents = Counter(each.consents for each in own if not each.overruled)
    overruled = len(own) - consents.total()
    others = {"against": consents[False], "pending": consents[None], "overruled": overruled}
    return {
        "label": "TSOs agree" if role == Role.TSO else "Regulators approve",
        "yes": consents[True],
        "all": len(own),
        "rest": ", ".join(f"{count} {words}" for words, count in others.items() if count),
        "who": "TSOs" if role == Role.TSO else "Regulators",
        "missing": [each.organisation for each in missing if each.role == role],
    }


def sources_table(caption: str, sources: Sequence[Source], series: Sequence[str] = ()) -> Table:
    """List submissions with their senders and approvers. `series` names the series in each one."""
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
