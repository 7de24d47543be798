import json
from typing import Annotated

from auditing.attempts import in_attempts, outside_lock
from auditing.locking import LockTimeoutError
from auditing.store import append, current_write, writing
from calculations.errors import InputError
from settlements.administration.setup.events import RegisterChanged
from settlements.administration.setup.reading import read_book
from settlements.administration.setup.recording import Recorder, SetupReport
from settlements.administration.setup.steps import SetupStep, take_back, tentatively
from settlements.core.access.queries import grant_of
from settlements.core.access.recovery import invitees_in, post_invitation
from settlements.core.access.signatures import substance_of
from settlements.core.approvals import joint_acts
from settlements.core.commands import SecondFactorLevel, command, form, route
from settlements.core.form_fields import FormField
from settlements.core.outages import BUSY
from settlements.core.refusals import Busy, OutOfOrder
from settlements.core.roles import Role


@route("Register", "setup/")
@form("Record all of it", "Done")
@command("set up from a workbook", Role.ADMINISTRATOR, second_factor=SecondFactorLevel.RECENT_CODE)
def set_up(*, actor: str, file_name: str, content: bytes) -> None:
    """Record all of a workbook, or nothing: parties, regulators, people, a year and its borders.

    What is recorded the same already is left out. The file names people, so it is not stored.
    Under dual control, its changes to the register are only proposed. Once they are countersigned,
    send it again for the rest.
    """
    recorder = Recorder(actor, outside_lock(read_book, file_name, content))
    with tentatively():
        report = recorder.record()
        if report.faults:
            raise InputError(*map(str, report.faults))
        if not report.changes:
            raise OutOfOrder(f"All that {file_name} holds is recorded already.")
        if recorder.joint_steps:
            take_back()
    if recorder.joint_steps:
        _propose(
            actor, [each.words for each in report.changes if each.needs_two], recorder.joint_steps
        )
    for user in invitees_in(current_write().events):
        post_invitation(user)


def _propose(actor: str, changes: list[str], steps: list[SetupStep]) -> None:
    """Propose the steps in place of the workbook, since a joint act stores its arguments."""
    given = {"actor": actor, "changes": changes, "steps": steps}
    with tentatively() as events:
        change_register.carry_out(given)
        take_back()
    joint_acts.propose(change_register.name, given, events)


@form("Change the register", "Changed", about=("steps",))
@command("change the register", Role.ADMINISTRATOR, second_factor=SecondFactorLevel.RECENT_CODE)
def change_register(
    *, actor: str, changes: Annotated[list[str], FormField("Changes")], steps: list[SetupStep]
) -> None:
    """Carry out the part of a workbook that needs two people. Only a joint act gives this."""
    with tentatively() as events:
        for step in steps:
            step.carry_out(actor)
        take_back()
    effects = tuple(substance_of(json.loads(each.payload)) for each in events)
    append("ledger", RegisterChanged(effects=effects))
    for step in steps:
        step.carry_out(actor)


def preview_setup(*, actor: str, file_name: str, content: bytes) -> SetupReport:
    """Say what `set_up` would record, or all that is wrong, by doing it and taking it back."""
    set_up.check_role(grant_of(actor))
    book = read_book(file_name, content)

    def rehearse() -> SetupReport:
        with writing(actor), tentatively():
            report = Recorder(actor, book).record()
            take_back()
        return SetupReport(faults=report.faults) if report.faults else report

    try:
        return in_attempts(rehearse)
    except LockTimeoutError as error:
        raise Busy(BUSY) from error
