from auditing.store import append
from calculations.compensation.methods import find_method
from settlements.administration.undoing import events
from settlements.administration.undoing.queries import (
    uses_of_party,
    uses_of_regulator,
    uses_of_year,
)
from settlements.core.commands import command, form, route
from settlements.core.form_fields import ReasonText
from settlements.core.parties.queries import get_party, get_regulator
from settlements.core.refusals import OutOfOrder
from settlements.core.roles import Role
from settlements.core.wording import checked_reason, listed
from settlements.core.years.commands import MethodName
from settlements.core.years.queries import get_year


@route("Years", "years/{year}/method/")
@form("Change the method", "The method is changed", about=("year",))
@command("change a year's method", Role.ADMINISTRATOR)
def change_method(*, actor: str, year: int, method: MethodName) -> None:
    """Put a year with no approved input under another method.

    Terms, losses, costs and caps that wait for approval lapse. Loss prices go on waiting.
    """
    if get_year(year).method == find_method(method).name:
        raise OutOfOrder(f"{year} is under {method} already.", field="method")
    if uses := uses_of_year(year):
        raise OutOfOrder(f"{year} must keep its method, since it holds {listed(uses)}.")
    append(f"year/{year}", events.MethodChanged(year=year, method=method))


@route("Years", "years/{year}/cancel/")
@form("Cancel the year", "The year is cancelled", about=("year",), says_no=True)
@command("cancel a year", Role.ADMINISTRATOR)
def cancel_year(*, actor: str, year: int, reason: ReasonText) -> None:
    """Take away a year with no approved input. What waits in it lapses.

    Its events stay in the history, and the same year can be opened again.
    """
    get_year(year)
    if uses := uses_of_year(year):
        raise OutOfOrder(f"{year} cannot be cancelled, since it holds {listed(uses)}.")
    append(f"year/{year}", events.YearCancelled(year=year, reason=checked_reason(reason)))


@route("Register", "parties/{party}/retire/")
@form("Retire the party", "The party is retired", about=("party",), says_no=True)
@command("retire a party", Role.ADMINISTRATOR)
def retire_party(*, actor: str, party: str, reason: ReasonText) -> None:
    """Take an unused party off the register, with its membership and its regulators' jurisdiction.

    Its events stay in the history, and its code can be registered again.
    """
    if uses := uses_of_party(get_party(party).code):
        raise OutOfOrder(
            f"{party} cannot be retired, since it is used by {listed(uses)}. Roles can be revoked, "
            "and terms replaced. If it has data of its own, end its membership instead."
        )
    append(f"party/{party}", events.PartyRetired(party=party, reason=checked_reason(reason)))


@route("Register", "regulators/{regulator}/retire/")
@form("Retire the regulator", "The regulator is retired", about=("regulator",), says_no=True)
@command("retire a regulator", Role.ADMINISTRATOR)
def retire_regulator(*, actor: str, regulator: str, reason: ReasonText) -> None:
    """Take an unused regulator off the register.

    Its events stay in the history, and its code can be registered again.
    """
    if uses := uses_of_regulator(get_regulator(regulator).code):
        raise OutOfOrder(
            f"{regulator} cannot be retired, since it is used by {listed(uses)}. Roles can be "
            "revoked, and a jurisdiction is undone by ending it on its first day."
        )
    retired = events.RegulatorRetired(regulator=regulator, reason=checked_reason(reason))
    append(f"regulator/{regulator}", retired)
