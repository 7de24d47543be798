"""When each change of a connection's capacity takes effect, and what bond it needs."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from auditing.models import Event
from calculations.tariffs.charges import Charge
from calculations.tariffs.connections import CapacityChange, Connection, bond_cents, capacities
from calculations.tariffs.setting import PARAMETERS
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.national import rows_of
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.national.tariffs.books import Books, proposed_in
from settlements.national.tariffs.models import Charges


@dataclass(frozen=True)
class ChangeStatus:
    connection: str
    requested: date
    before_mw: Decimal
    import_mw: Decimal
    # Null for an increase that is not yet delivered.
    takes_effect: date | None
    bonded_mw: Decimal
    # Null where no tariffs are published for the day of the agreement.
    bond_cents: int | None


def _agreed_under(versions: list[tuple[str, Charges]], day: date) -> Charges | None:
    """Pick the tariffs last published by `day`, or else the first, so that a bond never changes."""
    own = [(at, each) for at, each in versions if each.start <= day < each.end]
    by_then = [each for at, each in own if datetime.fromisoformat(at).date() <= day]
    return by_then[-1] if by_then else own[0][1] if own else None


def change_statuses(books: Books, changes: Submission) -> list[ChangeStatus]:
    """Work out each change, with the register and the notice period of the submission's year."""
    own = [each for year, each in sorted(books.published.items()) if year <= changes.year]
    parameters = proposed_in(own[-1].submission).tariffs.setting.parameters if own else {}
    notice = parameters.get("notice_months", PARAMETERS["notice_months"].default) or 0
    register = rows_of(books.standing(SubmissionKind.CONNECTIONS, changes.year), Connection)
    found, published = [], Charges.objects.filter(party=books.party).order_by("id")
    days = dict(Event.objects.filter(seq__in=published.values("id")).values_list("seq", "at"))
    versions = [(days[e.id], e) for e in published.select_related("submission__approval")]
    requested = rows_of(changes, CapacityChange)
    for code, capacity in capacities(register, requested, int(notice)).items():
        for each in capacity.outcomes:
            change, bond = each.change, None if each.bonded_mw else 0
            if charges := _agreed_under(versions, change.requested):
                tariffs = proposed_in(charges.submission).tariffs
                rate = tariffs.published[Charge.CAPACITY_T]
                bond = bond_cents(each, rate, tariffs.setting.parameters)
            figures = each.before_mw, change.import_mw, each.takes_effect, each.bonded_mw, bond
            found.append(ChangeStatus(code, change.requested, *figures))
    return found
