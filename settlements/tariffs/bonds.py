"""What each change of capacity comes to."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from calculations.tariffs.charges import Charge
from calculations.tariffs.connections import CapacityChange, Connection, bond_cents, capacities
from calculations.tariffs.setting import PARAMETERS
from settlements.submissions.models import Submission
from settlements.submissions.national import rows_of
from settlements.submissions.slots import Kind
from settlements.tariffs.books import Books, proposed_in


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


def change_statuses(books: Books, changes: Submission) -> list[ChangeStatus]:
    """On the register and the notice of that submission's year."""
    own = [each for year, each in sorted(books.published.items()) if year <= changes.year]
    parameters = proposed_in(own[-1].submission).tariffs.setting.parameters if own else {}
    notice = parameters.get("notice_months", PARAMETERS["notice_months"].default) or 0
    register = rows_of(books.standing(Kind.CONNECTIONS, changes.year), Connection)
    found = []
    for code, capacity in capacities(
        register, rows_of(changes, CapacityChange), int(notice)
    ).items():
        for each in capacity.outcomes:
            change, bond = each.change, None if each.bonded_mw else 0
            if charges := books.covering(change.requested):
                tariffs = proposed_in(charges.submission).tariffs
                bond = bond_cents(
                    each, tariffs.published[Charge.CAPACITY_T], tariffs.setting.parameters
                )
            figures = each.before_mw, change.import_mw, each.takes_effect, each.bonded_mw, bond
            found.append(ChangeStatus(code, change.requested, *figures))
    return found
