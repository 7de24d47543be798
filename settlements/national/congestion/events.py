from dataclasses import dataclass

from calculations.congestion.rules import CongestionRules
from settlements.core.concerns import PARTY_AND_COMMISSION
from settlements.core.event_types import Visible, event
from settlements.core.roles import Role


@dataclass(frozen=True)
class FundedProject:
    name: str
    amount_cents: int


@event(
    "congestion_use.reported",
    "reported how {party} used its congestion income of {year}",
    Visible.TO_ALL,
    by=Role.REGULATOR,
    notifies=PARTY_AND_COMMISSION,
)
class UseReported:
    """A regulator's report on the uses, which add up to the party's net congestion income."""

    party: str
    year: int
    regulator: str
    version: int
    guaranteeing_cents: int
    investment_cents: int
    lower_tariffs_cents: int
    reason: str
    rules: CongestionRules = CongestionRules.EC_2004
    # The party's share of what holders got back. The net income is already less by these.
    remuneration_cents: int = 0
    compensation_cents: int = 0
    # The days whose remuneration was not known, counted once for each direction.
    open_days: int = 0
    # The rest is only for a report under Article 19. The projects add up to the investment.
    projects: tuple[FundedProject, ...] = ()
    offshore_cents: int = 0
    priorities_fulfilled: bool = False
    verification: str = ""
    # The separate account's balance before the year, and what the year added to it or drew.
    opening_cents: int = 0
    separate_account_cents: int = 0

    @property
    def priority_cents(self) -> int:
        return self.guaranteeing_cents + self.investment_cents + self.offshore_cents
