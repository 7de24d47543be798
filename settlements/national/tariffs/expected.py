"""ITC positions that tariffs take before they are decided, and what each rested on."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

from auditing.attempts import outside_lock
from calculations.errors import InputError
from calculations.reports.outlook_words import expectation
from settlements.clearing.outlook.calculation import outlook_from
from settlements.clearing.outlook.inputs import OutlookInputs, outlook_inputs
from settlements.core.refusals import BadInput, OutOfOrder
from settlements.core.years.queries import get_year

EXPECTED_YEARS = "expected_itc_years"


@dataclass(frozen=True, kw_only=True)
class ExpectedPosition:
    """A party's final position in an outlook, with its range. It receives a positive amount."""

    year: int
    net_cents: int
    low_cents: int
    high_cents: int
    months_in: tuple[int, ...]
    inputs: OutlookInputs

    @property
    def in_words(self) -> str:
        return expectation(self.net_cents, self.low_cents, self.high_cents)


def position_from(inputs: OutlookInputs, party: str) -> ExpectedPosition:
    outlook = outlook_from(inputs)
    own = next((each for each in outlook.parties if each.code == party), None)
    if own is None:
        raise OutOfOrder(f"{party} is in no run for {inputs.year}, so it has no expected position.")
    return ExpectedPosition(
        year=inputs.year,
        net_cents=own.net_cents,
        low_cents=own.low_cents,
        high_cents=own.high_cents,
        months_in=outlook.months_in,
        inputs=inputs,
    )


def expected_now(party: str, asked: Collection[int], years: range) -> tuple[ExpectedPosition, ...]:
    """The party's expected position in each year that is asked for, which must be among `years`."""
    positions = []
    for year in sorted(set(asked)):
        if year not in years:
            cause = f"these tariffs take the years {years[0]} to {years[-1]}, and not {year}."
            raise BadInput(cause, field=EXPECTED_YEARS)
        if (itc_year := get_year(year)).decision_seq:
            cause = (
                f"{year} is decided, and tariffs take that position by themselves. Leave it out."
            )
            raise BadInput(cause, field=EXPECTED_YEARS)
        positions.append(outside_lock(position_from, outlook_inputs(itc_year), party))
    return tuple(positions)


def moved_since(party: str, positions: Iterable[ExpectedPosition]) -> Iterator[str]:
    """Say where today's outlook gives another position than one that tariffs have taken."""
    for taken in positions:
        try:
            now = position_from(outlook_inputs(get_year(taken.year)), party)
        except (InputError, OutOfOrder):
            # A decision makes the tariffs stale, which is said elsewhere.
            continue
        if now.net_cents != taken.net_cents:
            yield (
                f"The outlook for {now.year} has moved since. With {len(now.months_in)} of 12 "
                f"months in, the TSO is {now.in_words}. These tariffs keep the amount that they "
                "were proposed with."
            )
