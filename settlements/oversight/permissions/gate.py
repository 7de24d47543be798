"""The way from a logged-in person to a command: the role, the second factor, then the command."""

from collections.abc import Callable, Mapping
from typing import Any

from django.db.models import QuerySet

from auditing.projections import Receipt
from calculations.base.references import compact
from settlements.core.access import second_factor
from settlements.core.access.queries import is_demo
from settlements.core.access.roles import Role
from settlements.core.commands import Command, SecondFactorLevel
from settlements.oversight.permissions.viewer import Viewer, found

_PRIVATE: dict[str, tuple[str, Callable[[Viewer], QuerySet[Any]]]] = {
    "submission_id": ("submission", Viewer.submissions),
    "accord_id": ("agreed border value", Viewer.agreed_values),
    "invoice_id": ("invoice", Viewer.invoices),
    "reference": ("transfer", Viewer.transfers),
    "payment_id": ("payment", Viewer.payments),
    "payment_order_id": ("payment order", Viewer.payment_orders),
    "bank_statement_id": ("bank statement", Viewer.bank_statements),
    "dispute_id": ("dispute", Viewer.disputes),
}


class Gate:
    """`held_pass` stands for a recent code. After `give`, it is the newest pass."""

    def __init__(self, viewer: Viewer, command: Command[...], held_pass: str = "") -> None:
        command.check_role(viewer.grant)
        self.viewer, self.command, self.held_pass = viewer, command, held_pass

    def needs_code(self) -> bool:
        # All that the Commission does is a decision: even its submissions count at once.
        least = (
            SecondFactorLevel.RECENT_CODE
            if self.viewer.role == Role.COMMISSION
            else SecondFactorLevel.NONE
        )
        level = max(self.command.second_factor, least)
        if level == SecondFactorLevel.NONE or is_demo():
            return False
        login = self.viewer.login
        return level == SecondFactorLevel.NEW_CODE or not second_factor.is_valid_pass(
            login, self.held_pass
        )

    def give(self, arguments: Mapping[str, Any], *, key: str = "", code: str = "") -> Receipt:
        # A refusal names what it is about, so a thing that is out of sight must not get so far.
        for name, (what, rows) in _PRIVATE.items():
            if name in arguments:
                given = arguments[name]
                found(rows(self.viewer), what, compact(given) if name == "reference" else given)
        if self.needs_code():
            self.held_pass = second_factor.redeem(self.viewer.login, code)
        command = self.command.keyed(key) if key else self.command
        return command(actor=self.viewer.id, **arguments)
