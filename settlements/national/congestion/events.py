from settlements.core.concerns import PARTY_AND_COMMISSION
from settlements.core.event_types import Visible, event
from settlements.core.roles import Role


@event(
    "congestion_use.reported",
    "reported how {party} used its congestion income of {year}",
    Visible.TO_ALL,
    by=Role.REGULATOR,
    notifies=PARTY_AND_COMMISSION,
)
class UseReported:
    """A regulator's report on three uses, which add up to the party's net congestion income."""

    party: str
    year: int
    regulator: str
    version: int
    guaranteeing_cents: int
    investment_cents: int
    lower_tariffs_cents: int
    reason: str
