"""The step that ends set-up."""

from auditing.store import append
from settlements.core.access.keys import record_earlier_authenticator
from settlements.core.access.queries import grant_of, has_dual_control
from settlements.core.commands import SecondFactorLevel, command, form, route
from settlements.core.control import events, lists
from settlements.core.refusals import BadInput, OutOfOrder
from settlements.core.roles import Role


def _require_set_up() -> None:
    if has_dual_control():
        raise OutOfOrder("The ledger is under dual control already, and that cannot be undone.")


def people_digest(actor: str) -> str:
    """The digest by which a person confirms their organisation's list of people as it is now."""
    return lists.list_of(grant_of(actor)).digest


@route("Dual control", "dual-control/confirm/")
@form("Confirm the list", "You have confirmed the list", about=("digest",))
@command("confirm a list of people", *Role, second_factor=SecondFactorLevel.RECENT_CODE)
def confirm_people(*, actor: str, digest: str) -> None:
    """Confirm that exactly these people, with these keys, act for your organisation."""
    _require_set_up()
    own = lists.list_of(grant_of(actor))
    if digest != own.digest:
        raise BadInput("the list has changed. Look at it again first.", field="digest")
    if own.gaps:
        raise OutOfOrder(" ".join(["The list cannot be confirmed yet.", *own.gaps]))
    if own.is_confirmed_by(actor):
        raise OutOfOrder("You have confirmed this list already.")
    confirmed = events.PeopleConfirmed(
        role=own.role, organisation=own.organisation, logins=own.logins
    )
    append(f"user/{actor}", confirmed)
    record_earlier_authenticator(actor)


@route("Dual control", "dual-control/start/")
@form("Start dual control", "The ledger is under dual control")
@command(
    "start dual control",
    Role.ADMINISTRATOR,
    Role.COMMISSION,
    second_factor=SecondFactorLevel.NEW_CODE,
)
def start_dual_control(*, actor: str) -> None:
    """End set-up. From now on, logins and weighty acts need two people. It cannot be undone."""
    _require_set_up()
    if found := lists.obstacles(lists.people_lists()):
        raise OutOfOrder(" ".join(["Dual control cannot start yet.", *found]))
    append("ledger", events.DualControlStarted())
