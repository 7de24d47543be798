"""The separate account of Regulation (EU) 2019/943, Article 19(3), from year to year."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class AccountYear:
    year: int
    opening_cents: int
    # What the year's report placed on the account. It is negative where it drew on it.
    placed_cents: int
    # By how much the income of earlier years has fallen since they were reported.
    withheld_cents: int

    @property
    def closing_cents(self) -> int:
        return self.opening_cents + self.placed_cents

    @property
    def overdrawn_cents(self) -> int:
        """What the year draws beyond the part of the opening balance that is sure to be there."""
        return max(0, -self.placed_cents - max(0, self.opening_cents - self.withheld_cents))


def account_years(
    placed_cents: Mapping[int, int], fallen_cents: Mapping[int, int]
) -> dict[int, AccountYear]:
    """Carry the balance through the years, in their order."""
    years, balance, withheld = {}, 0, 0
    for year, cents in sorted(placed_cents.items()):
        years[year] = AccountYear(year, balance, cents, withheld)
        balance, withheld = balance + cents, withheld + fallen_cents.get(year, 0)
    return years
