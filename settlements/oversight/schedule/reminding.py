"""The administrator reminds whoever is late. A reminder is an event, and so a notice and a mail."""

from typing import Annotated

from auditing.attempts import outside_lock
from auditing.store import append
from settlements.core.commands import command, form, route
from settlements.core.form_fields import NAME_NO_PERSON, FormField
from settlements.core.refusals import OutOfOrder
from settlements.core.roles import Role
from settlements.core.wording import MAX_REASON_CHARS, checked_text, listed
from settlements.core.years.queries import get_year
from settlements.oversight.schedule.events import ApproverReminded, PartyReminded
from settlements.oversight.schedule.lateness import who_is_late

_MESSAGE = FormField("Message", NAME_NO_PERSON, rows=2, most_chars=MAX_REASON_CHARS)


@route("Years", "years/{year}/reminders/")
@form(
    "Remind whoever is late",
    "They are reminded",
    about=("year",),
    intro="Each gets a notice and a mail that say what it owes.",
)
@command("send reminders", Role.ADMINISTRATOR)
def send_reminders(
    *,
    actor: str,
    year: int,
    role: Role | None = None,
    organisation: str | None = None,
    message: Annotated[str, _MESSAGE] = "",
) -> None:
    """Remind all who are past a deadline of the year, or those of one role or organisation."""
    words = checked_text(message, "message", most=MAX_REASON_CHARS, required=False)
    # Found with the lock free, and not checked again: a reminder can always cross with its answer.
    late = outside_lock(who_is_late, get_year(year).year)
    if not late:
        raise OutOfOrder(f"Nobody is late for {year}.")
    chosen = [e for e in late if role in (None, e.role) and organisation in (None, e.organisation)]
    if not chosen:
        names = listed(each.role.named(each.organisation) for each in late)
        raise OutOfOrder(f"Nobody whom you named is late for {year}. Those who are: {names}.")
    for each in chosen:
        owed, code = tuple(each.owed), each.organisation
        reminder = (
            PartyReminded(year=year, owed=owed, reason=words, party=code)
            if each.role == Role.TSO
            else ApproverReminded(
                year=year, owed=owed, reason=words, role=each.role, organisation=code
            )
        )
        append(f"year/{year}", reminder)
