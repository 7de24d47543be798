"""How a result on fewer snapshots is put into words, for the portal and for `calculate` alike."""

from calculations.base.money import euros
from calculations.compensation.fewer_snapshots import FewerSnapshots
from calculations.grid.snapshot_hours import SIX_A_MONTH


def fewer_title(fewer: FewerSnapshots) -> str:
    return f"With {fewer.fewer_snapshots} snapshots in place of {fewer.snapshots:,}"


def fewer_headings(fewer: FewerSnapshots) -> list[str]:
    every, few = f"all {fewer.snapshots:,}", fewer.fewer_snapshots
    return [
        "Party",
        f"Transit losses, {every} (MWh)",
        f"With {few} (MWh)",
        "Difference (MWh)",
        f"Net, {every} (€)",
        f"Net, with {few} (€)",
        "Difference (€)",
    ]


def which_subset(fewer: FewerSnapshots) -> str:
    if fewer.chosen == SIX_A_MONTH:
        return (
            f'The {fewer.fewer_snapshots} are those of the pattern "{SIX_A_MONTH}": 03:30, 11:30 '
            "and 19:30, on the third Wednesday and on the Sunday before it."
        )
    return (
        f"The {fewer.fewer_snapshots} are spread evenly through the {fewer.snapshots:,}, with "
        f'equal weights, since some hours of the pattern "{SIX_A_MONTH}" have no snapshot.'
    )


def how_far_off(fewer: FewerSnapshots) -> str:
    if not fewer.moved_cents:
        return "No party's money would change."
    party = fewer.furthest_off
    way = "better" if party.difference_cents > 0 else "worse"
    return (
        f"€{euros(fewer.moved_cents):,} would move between the parties. The largest change is "
        f"that of {party.code}, which would be €{euros(abs(party.difference_cents)):,} {way} off."
    )


def fewer_notes(fewer: FewerSnapshots) -> str:
    return (
        f"{how_far_off(fewer)} {which_subset(fewer)} The same case is settled again on them, for "
        "comparison only. A positive difference in euros is in the party's favour."
    )
