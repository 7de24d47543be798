"""A table's cells: each has a plain value for downloads, and markup for the page."""

from collections.abc import Callable, Iterable
from datetime import UTC, date, datetime
from decimal import Decimal
from html import escape
from typing import NamedTuple

from calculations.base.money import direction_of, euros
from calculations.base.periods import utc_stamp, zone
from calculations.base.series import mwh_of
from calculations.reports.markup import typeset
from calculations.tables.writing import Value
from settlements.core.wording import short_fingerprint
from settlements.oversight.permissions.people import Act

# The states whose badge has a colour. Any other badge is grey.
_TONES = {
    "good": "accepted, active, agreed, approved, authorised, billed, booked, closed, completed, "
    "confirmed, corrected, countersigned, decided, done, in, in force, invoiced, ok, paid, passed, "
    "posted, published, reconciled, signed, standing rule, takes part, upheld, within",
    "wait": "being corrected, estimated, imposed, interest due, invited, new, next, not now, "
    "open, overpaid, part paid, provisional, queued, reported, running, to be invoiced, "
    "to be posted, to review, total load, capped",
    "bad": "breach, differs, failed, gaps, late, newer data, not read, objects, overdue, rejected, "
    "refused, returned, reversed, set aside, stale, waits for a correction, warning",
}
_TONE_OF = {state: tone for tone, states in _TONES.items() for state in states.split(", ")}
# An approval request that is "open" is shown as "waiting", which is plainer.
_WORDS = {"open": "waiting"}


class Cell(NamedTuple):
    value: Value
    # Markup in which all text is escaped.
    html: str
    is_figure: bool = False
    # For a number: how many decimals it shows, so that a column's points can be lined up.
    places: int | None = None


BLANK = Cell(None, "")


def _linked(html: str, link: str | None) -> str:
    return f'<a href="{escape(link)}">{html}</a>' if link and html else html


def text(value: str | int | None, link: str | None = None, *, note: str = "") -> Cell:
    html = _linked(escape("" if value is None else str(value)), link)
    if note:
        return Cell(f"{value}: {note}" if value else note, f"{html}<small>{escape(note)}</small>")
    return Cell(value, html)


def party(code: str, name: str, link: str | None = None) -> Cell:
    html = f'<span class="party"><b>{escape(code)}</b> <span>{escape(name)}</span></span>'
    return Cell(code, _linked(html, link))


def symbol(value: str) -> Cell:
    return Cell(value, f"<var>{escape(value)}</var>")


def digest(value: str) -> Cell:
    return Cell(value, f'<code class="digest">{escape(value)}</code>')


def fingerprint(value: str, *, in_full: bool = False) -> Cell:
    """Show the part of a key's fingerprint that people compare, and if wanted the whole below."""
    whole = f'<small class="lines">{escape(value)}</small>' if in_full else ""
    return Cell(value, f'<code class="digest">{escape(short_fingerprint(value))}</code>{whole}')


def number(
    value: Decimal | int | None, link: str | None = None, *, places: int | None = None
) -> Cell:
    """Show a number with all its decimals, or rounded to `places`. A download is never rounded."""
    if value is None:
        return Cell(None, "–", True)
    exact = Decimal(value)
    figure = typeset(exact, 0) if places is None else typeset(round(exact, places) + 0, places)
    return Cell(exact, _linked(figure, link), True, len(figure.partition(".")[2]))


def money(cents: int | None, link: str | None = None) -> Cell:
    return number(None if cents is None else euros(cents), link, places=2)


def change(cents: int, link: str | None = None) -> Cell:
    cell = money(cents, link)
    return cell._replace(html=f"+{cell.html}" if cents > 0 else cell.html)


def position(cents: int | None, link: str | None = None, *, places: int = 2) -> Cell:
    """Show an amount with "pays" or "receives". In a download, a positive amount is received."""
    if cents is None:
        return money(None)
    word = direction_of(cents)
    figure = _linked(typeset(round(euros(abs(cents)), places), places), link)
    return Cell(euros(cents), f'<span class="way {word}">{word} </span>{figure}', True)


def estimate(cents: int) -> Cell:
    """Show an expected position in whole euros. A download has its cents."""
    return position(cents, places=0)


def totals(shown_as: Callable[[int], Cell], cents: Iterable[Iterable[int]]) -> list[Cell]:
    """Give a table's last row: the word "Total", and the sum of each column of amounts."""
    return [text("Total"), *(shown_as(sum(column)) for column in zip(*cents, strict=True))]


def day(value: date | None, link: str | None = None) -> Cell:
    if value is None:
        return BLANK
    return Cell(value.isoformat(), _linked(f"<time>{value.day} {value:%b %Y}</time>", link))


def moment(value: datetime | None) -> Cell:
    if value is None:
        return BLANK
    utc = value.astimezone(UTC)
    return Cell(f"{utc:%Y-%m-%dT%H:%M:%SZ}", f"<time>{utc.day} {utc:%b %Y %H:%M} UTC</time>")


def act(*acts: Act | None) -> Cell:
    """Show who did something, with the time and the event's number below the name."""
    done = [each for each in acts if each]
    return Cell(
        "; ".join(f"{each.by}, {moment(each.at).value}, event {each.seq}" for each in done),
        "".join(
            f"{escape(each.by)}<small>{moment(each.at).html} · event {each.seq}</small>"
            for each in done
        ),
    )


def badge(state: str, link: str | None = None) -> Cell:
    return _badge(state, _WORDS.get(state, state), link)


def literal_badge(state: str) -> Cell:
    """Like `badge`, but "open" stays "open": a dispute or a transfer waits for no approval."""
    return _badge(state, state, None)


def _badge(state: str, word: str, link: str | None) -> Cell:
    html = f'<span class="badge {_TONE_OF.get(state, "plain")}">{escape(word)}</span>'
    return Cell(word, _linked(html, link) if word else "")


def together(*cells: Cell) -> Cell:
    shown = [cell for cell in cells if cell.html]
    values = (str(cell.value) for cell in shown if cell.value is not None)
    return Cell(", ".join(values), " ".join(cell.html for cell in shown))


def button(label: str, link: str) -> Cell:
    return Cell(None, f'<a class="button small" href="{escape(link)}">{escape(label)}</a>')


def strong(cell: Cell) -> Cell:
    return cell._replace(html=f"<b>{cell.html}</b>")


def marked(cell: Cell) -> Cell:
    return cell._replace(html=f"<mark>{cell.html}</mark>")


def energy(wh: int | None) -> Cell:
    return number(None if wh is None else mwh_of(wh))


def hour(start: datetime, timezone: str, link: str | None = None) -> Cell:
    local = start.astimezone(zone(timezone))
    return Cell(utc_stamp(start), _linked(f"<time>{local.day} {local:%b %H:%M %Z}</time>", link))


def flagged(cell: Cell, state: str) -> Cell:
    """Add a badge to a cell on the page only, so that a date stays a date in a download."""
    return cell._replace(html=together(cell, badge(state)).html)
