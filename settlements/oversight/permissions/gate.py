"""The way from a logged-in person to a command: the role, the second factor, then the command."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from auditing.projections import Receipt
from calculations.base.references import compact
from settlements.core.access import passkeys, second_factor
from settlements.core.access.models import EnrolledKey
from settlements.core.access.queries import has_dual_control, is_demo
from settlements.core.commands import Command, SecondFactorLevel
from settlements.core.control.countersigning import countersign, proposed_command
from settlements.core.refusals import PasskeyNeeded
from settlements.core.roles import Role
from settlements.oversight.permissions.viewer import GUARDED_TABLES, Viewer, found


class Gate:
    """Checks a person before a command. `held_pass` stands for a recent code; `give` renews it.

    `about` holds the arguments that are known so far.
    """

    def __init__(
        self,
        viewer: Viewer,
        command: Command[...],
        held_pass: str = "",
        about: Mapping[str, Any] | None = None,
    ) -> None:
        command.check_role(viewer.grant)
        self.viewer, self.command, self.held_pass = viewer, command, held_pass
        self._level = command.second_factor
        if viewer.role == Role.COMMISSION:
            # All that the Commission does is a decision: even its submissions count at once.
            self._level = max(self._level, SecondFactorLevel.RECENT_CODE)
        if command is countersign and about:
            act = found(viewer.joint_acts(), "joint act", about["joint_act_id"])
            self._level = max(self._level, proposed_command(act.approval)[0].second_factor)

    def needs_code(self) -> bool:
        if self._level == SecondFactorLevel.NONE or is_demo():
            return False
        if self._level == SecondFactorLevel.NEW_CODE:
            return True
        return not second_factor.is_valid_pass(self.viewer.login, self.held_pass)

    @cached_property
    def own_passkeys(self) -> list[EnrolledKey]:
        """The viewer's passkeys, if the command may have a use for one."""
        may_propose = self.viewer.role == Role.ADMINISTRATOR and has_dual_control()
        return passkeys.passkeys_of(self.viewer.id) if self._level or may_propose else []

    def passkey_options(self, arguments: Mapping[str, Any]) -> passkeys.Options | None:
        """Say what a passkey is to sign: an approval itself, or else a challenge for a pass."""
        self._check_sight(arguments)
        if not self.own_passkeys:
            return None
        challenge = self.command.challenge(actor=self.viewer.id, **arguments)
        if challenge is None and self.needs_code():
            challenge = second_factor.challenge_for_pass(self.viewer.login)
        return passkeys.options_to_sign(challenge, self.own_passkeys) if challenge else None

    def give(
        self, arguments: Mapping[str, Any], *, key: str = "", code: str = "", passkey: str = ""
    ) -> Receipt:
        """Give the command. `passkey` is a browser's answer to `passkey_options`."""
        self._check_sight(arguments)
        command = self.command.keyed(key) if key else self.command
        if passkey:
            assertion = passkeys.read_assertion(passkey, self.viewer.id)
            if assertion.challenge.startswith(second_factor.PASS_CHALLENGE):
                self.held_pass = second_factor.redeem_passkey(assertion)
                self._check_stands_in(arguments)
            else:
                command = self.command.signed(assertion, key or None)
        elif self.needs_code():
            self.held_pass = second_factor.redeem(self.viewer.login, code)
        return command(actor=self.viewer.id, **arguments)

    def _check_stands_in(self, arguments: Mapping[str, Any]) -> None:
        """A challenge for a pass lasts some minutes, so it cannot stand for a new code."""
        needs_new = self._level == SecondFactorLevel.NEW_CODE
        if needs_new and self.command.challenge(actor=self.viewer.id, **arguments):
            raise PasskeyNeeded("The passkey must sign this very approval. Try again.")

    def _check_sight(self, arguments: Mapping[str, Any]) -> None:
        """A command's refusal names what it is about, so what the viewer may not see stops here."""
        for table in GUARDED_TABLES:
            if table.argument in arguments:
                given = arguments[table.argument]
                pk = compact(given) if table.argument == "reference" else given
                found(table.rows(self.viewer), table.noun, pk)
