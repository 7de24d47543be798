"""Double entry against the fund. A settlement posts what is due, less what is already posted."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from auditing.errors import HistoryError
from calculations.compensation.result import Result

# The name is in lower case, so that it cannot clash with a party's code.
FUND = "fund"

Positions = Mapping[tuple[str, str], int]


@dataclass(frozen=True)
class JournalEntry:
    """A positive amount from one account to another. A party in credit receives."""

    debit: str
    credit: str
    component: str
    amount_cents: int


def entitlements(result: Result) -> Positions:
    positions: Counter[tuple[str, str]] = Counter()
    for party in result.parties:
        for line in party.lines:
            positions[party.code, line.component] += line.amount_cents
    return positions


def entries_for(
    entitled: Positions, posted: Positions, against: str = FUND
) -> tuple[JournalEntry, ...]:
    """Make the entries that bring what is posted for a period to what is due for it."""
    entries = []
    for party, component in sorted({*entitled, *posted}):
        cents = entitled.get((party, component), 0) - posted.get((party, component), 0)
        if cents:
            debit, credit = (against, party) if cents > 0 else (party, against)
            entries.append(JournalEntry(debit, credit, component, abs(cents)))
    check_balanced(entries)
    return tuple(entries)


def net_by_account(entries: Iterable[JournalEntry]) -> Counter[str]:
    net: Counter[str] = Counter()
    for entry in entries:
        net[entry.debit] -= entry.amount_cents
        net[entry.credit] += entry.amount_cents
    return net


def check_balanced(entries: Iterable[JournalEntry]) -> None:
    """Require a fund at zero, both when entries are made and whenever they are replayed."""
    if left_cents := net_by_account(entries)[FUND]:
        raise HistoryError(f"a settlement would leave {left_cents:,} cents in the fund, not zero.")
