"""The caps that changed an amount, as the public report and monitoring disclose them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from calculations.compensation.methods import find_method
from calculations.compensation.result import AppliedCap, CapKind, Result


@dataclass(frozen=True)
class DisclosedCap:
    kind: CapKind
    # Empty for the fund.
    party: str
    # What was due without the cap.
    due_cents: int
    cap_cents: int
    sentence: str


@dataclass(frozen=True)
class DisclosedCaps:
    applied: list[DisclosedCap]
    # What they mean for the amounts, and whether they depart from the law.
    note: str


def disclosed_caps(method: str, results: Iterable[Result]) -> DisclosedCaps | None:
    """Each cap is summed over the results in which it changed an amount."""
    sums: dict[tuple[CapKind, str], AppliedCap] = {}
    for cap in (cap for result in results for cap in result.caps):
        so_far = sums.get((cap.kind, cap.party), replace(cap, due_cents=0, cap_cents=0))
        sums[cap.kind, cap.party] = replace(
            cap,
            due_cents=so_far.due_cents + cap.due_cents,
            cap_cents=so_far.cap_cents + cap.cap_cents,
        )
    if not sums:
        return None
    note = "All amounts are after caps, which move other parties' amounts too."
    if find_method(method).counting.reductions:
        note += (
            " Regulation (EU) No 838/2010 has no caps, so a cap departs from points 4 to 6 of "
            "part A of its annex."
        )
    applied = [
        DisclosedCap(e.kind, e.party, e.due_cents, e.cap_cents, e.describe()) for e in sums.values()
    ]
    return DisclosedCaps(applied, note)
