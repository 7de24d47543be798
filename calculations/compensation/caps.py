"""Caps on the fund, on receipts and on payments. They apply last, and keep the zero sum."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from calculations.base.money import allocate, apportion, to_cents
from calculations.compensation import lines
from calculations.compensation.case import Case
from calculations.compensation.result import AppliedCap, CapKind, Component, Result, ResultLine
from calculations.errors import InputError

ITEMS = {
    Component.INFRASTRUCTURE: "cap_infrastructure",
    Component.LOSSES: "cap_losses",
    Component.PERIMETER: "cap_perimeter",
    Component.CONTRIBUTION: "cap_contribution",
}
CAPS_CANNOT_HOLD = "The caps cannot all hold: there is no compensation left to cut."
_RECEIVED = (Component.INFRASTRUCTURE, Component.LOSSES)
_FEES_EXCEED = (
    "Under the caps, the perimeter fees exceed all compensation, so the excess is paid out to the "
    "contributors. A cap does not lower the fee: consider a lower one."
)
# Cents by party and component. A positive amount is received.
Amounts = dict[tuple[str, Component], int]


class _Books:
    def __init__(self, result: Result, paid: tuple[Component, ...]) -> None:
        self.paid, self.codes = paid, [party.code for party in result.parties]
        self.cents: Amounts = {(p.code, each): 0 for p in result.parties for each in Component}
        for party in result.parties:
            for each in party.lines:
                self.cents[party.code, each.component] += each.amount_cents
        self.net_flow_mwh = {p.code: Fraction(p.net_flow_mwh) for p in result.parties}
        self.applied: list[AppliedCap] = []

    def receipts(self, codes: Iterable[str]) -> int:
        return sum(self.cents[code, each] for code in codes for each in _RECEIVED)

    def payments(self, code: str) -> int:
        return -sum(self.cents[code, each] for each in self.paid)

    def spread(self, by_party: Mapping[str, int]) -> Amounts:
        """Splits each party's amount over the components that it pays, pro rata."""
        moved: Amounts = {}
        for code, cents in by_party.items():
            weights = {str(each): Fraction(abs(self.cents[code, each])) for each in self.paid}
            weights = weights if any(weights.values()) else {Component.CONTRIBUTION: Fraction(1)}
            moved |= {(code, Component(k)): n for k, n in allocate(cents, weights).items()}
        return moved

    def cut(self, codes: list[str], cut_cents: int) -> Amounts:
        """The changes that cut these parties' compensation pro rata, by `cut_cents` in all."""
        whole = self.receipts(codes)
        if whole <= 0 and cut_cents:
            raise InputError(CAPS_CANNOT_HOLD)
        keys = [(code, each) for code in codes for each in _RECEIVED]
        share = Fraction(-cut_cents, whole or 1)
        return apportion(-cut_cents, {key: self.cents[key] * share for key in keys})

    def relieve(self, pool: list[str], saved_cents: int) -> Amounts:
        """The changes that return a saving to the contributors pro rata, or else by net flow."""
        weights = {code: Fraction(self.payments(code)) for code in pool}
        if sum(weights.values()) <= 0:
            weights = {code: self.net_flow_mwh[code] for code in pool}
        share = saved_cents / (sum(weights.values()) or Fraction(1))
        return self.spread(apportion(saved_cents, {c: w * share for c, w in weights.items()}))

    def post(
        self, kind: CapKind, party: str, cap_cents: int, due_cents: int, moved: Amounts
    ) -> None:
        by_party: dict[str, dict[Component, int]] = {}
        for (code, component), cents in sorted(moved.items()):
            self.cents[code, component] += cents
            if cents:
                by_party.setdefault(code, {})[component] = cents
        self.applied.append(AppliedCap(kind, party, cap_cents, due_cents, by_party))


def capped(case: Case, result: Result, paid: tuple[Component, ...]) -> Result:
    """Applies the cap on the fund, then the caps on receipts, then those on payments.

    `paid` names the components that count as payments. A fee at a set rate does not.
    """
    caps, books, pools = case.caps, _Books(result, paid), case.pooled()

    def in_period(eur: Decimal) -> int:
        return to_cents(Fraction(eur) * case.period.hours / case.year.hours)

    if caps.fund_eur is not None and (due := result.fund_cents) > (cap := in_period(caps.fund_eur)):
        funds = {
            n: Fraction(books.receipts(pool) * (due - cap), due) for n, pool in enumerate(pools)
        }
        moved: Amounts = {}
        for n, cut in apportion(due - cap, funds).items():
            moved |= books.cut(pools[n], cut) | books.relieve(pools[n], cut)
        books.post(CapKind.FUND, "", cap, due, moved)
    for pool in pools:
        for code in (each for each in pool if each in caps.receipts_eur):
            if (due := books.receipts([code])) > (cap := in_period(caps.receipts_eur[code])):
                moved = books.cut([code], due - cap) | books.relieve(pool, due - cap)
                books.post(CapKind.RECEIPTS, code, cap, due, moved)
        caps_cents = {c: in_period(caps.payments_eur[c]) for c in pool if c in caps.payments_eur}
        _cap_payments(books, pool, caps_cents)
    if not books.applied:
        return result
    due_cents = sum(each.contribution_cents for each in result.parties)
    if Component.PERIMETER not in paid and due_cents >= 0 > sum(map(books.payments, books.codes)):
        result = replace(result, warnings=(*result.warnings, _FEES_EXCEED))
    return _with_lines(result, books.applied)


def _cap_payments(books: _Books, pool: list[str], caps_cents: Mapping[str, int]) -> None:
    """Caps payments in rounds, since one party's excess can bring another to its own cap."""
    held: set[str] = set()
    while over := [code for code, cap in caps_cents.items() if books.payments(code) > cap]:
        held.update(over)
        for code in over:
            due, cap = books.payments(code), caps_cents[code]
            free = (c for c in pool if c not in held)
            others = {c: Fraction(books.payments(c)) for c in free if books.payments(c) > 0}
            moved = books.spread({code: due - cap})
            if others:
                moved |= books.spread(allocate(cap - due, others))
            else:
                moved |= books.cut(pool, due - cap)
            books.post(CapKind.PAYMENTS, code, cap, due, moved)


def _with_lines(result: Result, applied: list[AppliedCap]) -> Result:
    touched = [
        c for c in ITEMS if any(c in own for cap in applied for own in cap.moved_cents.values())
    ]
    parties = []
    for party in result.parties:
        moved = {c: sum(cap.moved(party.code, c) for cap in applied) for c in touched}
        added = (ResultLine(c, ITEMS[c], Decimal(0), Decimal(0), moved[c], "") for c in touched)
        own = (*party.lines, *added)
        parties.append(replace(party, lines=own, **lines.totals(own)))  # type: ignore[arg-type]
    return replace(
        result, parties=tuple(parties), fund_cents=lines.fund_of(parties), caps=tuple(applied)
    )


def uncapped(result: Result) -> Result:
    parties = []
    for party in result.parties:
        own = tuple(each for each in party.lines if each.item not in ITEMS.values())
        parties.append(replace(party, lines=own, **lines.totals(own)))  # type: ignore[arg-type]
    return replace(result, parties=tuple(parties), fund_cents=lines.fund_of(parties), caps=())
