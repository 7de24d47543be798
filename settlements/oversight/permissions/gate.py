"""The way from a logged-in person to a command: the role, the second factor, then the command."""

from collections.abc import Mapping
from typing import Any

from auditing.projections import Receipt
from calculations.base.references import compact
from settlements.core.access import second_factor
from settlements.core.access.queries import is_demo
from settlements.core.commands import Command, SecondFactorLevel
from settlements.core.roles import Role
from settlements.oversight.permissions.viewer import GUARDED_TABLES, Viewer, found


class Gate:
    """Checks a person before a command. `held_pass` stands for a recent code; `give` renews it."""

    def __init__(self, viewer: Viewer, command: Command[...], held_pass: str = "") -> None:
        command.check_role(viewer.grant)
        self.viewer, self.command, self.held_pass = viewer, command, held_pass

    def needs_code(self) -> bool:
        level = self.command.second_factor
        if self.viewer.role == Role.COMMISSION:
            # All that the Commission does is a decision: even its submissions count at once.
            level = max(level, SecondFactorLevel.RECENT_CODE)
        if level == SecondFactorLevel.NONE or is_demo():
            return False
        if level == SecondFactorLevel.NEW_CODE:
            return True
        return not second_factor.is_valid_pass(self.viewer.login, self.held_pass)

    def give(self, arguments: Mapping[str, Any], *, key: str = "", code: str = "") -> Receipt:
        # A command's refusal names what it is about, so what the viewer may not see stops here.
        for table in GUARDED_TABLES:
            if table.argument in arguments:
                given = arguments[table.argument]
                pk = compact(given) if table.argument == "reference" else given
                found(table.rows(self.viewer), table.noun, pk)
        if self.needs_code():
            self.held_pass = second_factor.redeem(self.viewer.login, code)
        command = self.command.keyed(key) if key else self.command
        return command(actor=self.viewer.id, **arguments)
