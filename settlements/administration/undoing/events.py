from settlements.core.concerns import EVERY_ROLE, always
from settlements.core.event_types import NeedsTwo, Visible, event
from settlements.core.roles import Role


@event(
    "year.method_changed",
    "put {year} under the method {method}",
    Visible.TO_ALL,
    by=Role.ADMINISTRATOR,
    notifies=EVERY_ROLE,
    joint=NeedsTwo("put {year} under the method {method}"),
)
class MethodChanged:
    year: int
    method: str


@event(
    "year.cancelled",
    "cancelled the year {year}",
    Visible.TO_ALL,
    by=Role.ADMINISTRATOR,
    notifies=EVERY_ROLE,
    joint=NeedsTwo("cancel the year {year}"),
)
class YearCancelled:
    year: int
    reason: str


@event(
    "party.retired",
    "retired the party {party}",
    Visible.TO_ALL,
    by=Role.ADMINISTRATOR,
    notifies={Role.AUDITOR: always},
    joint=NeedsTwo("retire the party {party}"),
)
class PartyRetired:
    party: str
    reason: str


@event(
    "regulator.retired",
    "retired the regulator {regulator}",
    Visible.TO_ALL,
    by=Role.ADMINISTRATOR,
    notifies={Role.AUDITOR: always},
    joint=NeedsTwo("retire the regulator {regulator}"),
)
class RegulatorRetired:
    regulator: str
    reason: str
