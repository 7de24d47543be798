"""When one person's word is not enough for money received. `verify` asks too, without Django."""

from datetime import date
from enum import StrEnum

MINOR_EXCESS_CENTS = 100_00
# Two banks date one payment a little apart, and the recipient looks some days later.
MINOR_DAYS = 5


class Caution(StrEnum):
    OVERPAID = "overpaid"
    REDATED = "redated"

    @property
    def meaning(self) -> str:
        if self == Caution.OVERPAID:
            return "is far more than is owed"
        return "changes the late interest by its value date"


def unreported_day(paid_on: date, today: date, story_day: date | None) -> date:
    """The day on which money with no report is expected. In a demo, any since its story's day."""
    return min(max(paid_on, story_day), today) if story_day else today


def caution_for(
    cents: int, outstanding_cents: int, paid_on: date, expected_on: date, interest_from: date | None
) -> Caution | None:
    """Judge a confirmation. Dating it at will would charge or waive interest with no colleague.

    `expected_on` is the day that its sender reported or, with no report, today. `interest_from` is
    the due date, if the transfer bears interest.
    """
    if cents <= 0:
        return None
    excess_cents = cents - outstanding_cents
    if excess_cents > MINOR_EXCESS_CENTS and 10 * excess_cents > outstanding_cents:
        return Caution.OVERPAID
    if interest_from is None:
        return None
    moved = max(paid_on, interest_from) - max(expected_on, interest_from)
    return Caution.REDATED if abs(moved.days) > MINOR_DAYS else None
