"""Stated assumptions, which stand in for figures that a case lacks."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np

from calculations.base.money import to_decimal
from calculations.base.series import GAP, WH_PER_MWH, SeriesKind, SeriesTable
from calculations.compensation.case import Assumed, Case, CaseParty, Fill, RequiredFigure
from calculations.compensation.gaps import fill_gaps
from calculations.compensation.lines import QUANTITY_PLACES
from calculations.compensation.total_load import FETCHED_NOTE, total_load_note
from calculations.compensation.volumes import HourlyVolumes


def resting_on(case: Case) -> dict[RequiredFigure, list[str]]:
    """The participants that take each assumption. Their own figure, or snapshots, come first."""
    assumed, found = case.assumed, {}
    if assumed.loss_price_eur_per_mwh is not None:
        lacking = [each.code for each in case.participants if each.loss_price_eur_per_mwh is None]
        found[RequiredFigure.LOSS_PRICE] = lacking
    if assumed.transit_losses_percent is not None:
        lacking = [each.code for each in case.participants if each.transit_losses_mwh is None]
        found[RequiredFigure.TRANSIT_LOSSES] = lacking
    return {figure: codes for figure, codes in found.items() if codes}


def stated(case: Case) -> list[str]:
    """A sentence for each assumption that the result of a case rests on, and one on total load."""
    if not case.total_load:
        return by_its_author(case)
    others = (each for each in by_its_author(case) if each != FETCHED_NOTE)
    return [total_load_note(case.total_load), *others]


def by_its_author(case: Case) -> list[str]:
    """A sentence for each assumption that case.toml makes."""
    assumed = case.assumed
    claims = {
        RequiredFigure.LOSS_PRICE: f"a loss price of €{assumed.loss_price_eur_per_mwh}/MWh",
        RequiredFigure.TRANSIT_LOSSES: (
            f"transit losses of {assumed.transit_losses_percent}% of transit"
        ),
    }
    sentences = []
    for figure, codes in resting_on(case).items():
        whom = "every participant" if len(codes) == len(case.participants) else ", ".join(codes)
        sentences.append(f"The result assumes {claims[figure]} for {whom}.")
    sentences += [
        f"The result assumes a constant load of {mw:,f} MW for {code}."
        for code, mw in assumed.load_mw.items()
    ]
    if not (sentences or assumed.notes):
        # Such a case keeps its formats as they are, and lists its gaps by themselves.
        return []
    return [*sentences, *_on_gaps(case), *assumed.notes]


def _on_gaps(case: Case) -> Iterator[str]:
    lacking = {}
    for rule in case.gap_rules:
        is_gap = case.series[rule.kind].column(rule.series) == GAP
        if is_gap.any():
            lacking[rule.kind, rule.series] = rule.fill, is_gap.all()
    for fill in dict.fromkeys(fill for fill, _ in lacking.values()):
        yield f'Hours with no reading are filled by the rule "{fill}".'
    # In January no series has a reading yet, and an outlook takes the reference year's.
    has_begun = any((wh != GAP).any() for wh in case.series[SeriesKind.FLOWS].wh.values())
    for (kind, code), (fill, is_empty) in lacking.items():
        if (kind, fill) == (SeriesKind.LOAD, Fill.ZERO) and is_empty and has_begun:
            yield (
                f"The load of {code} has no reading, and counts as zero. That raises its share of "
                "the fund, at the cost of all others: give its load, or assume one with load_mw."
            )


def with_loads(load: SeriesTable, assumed: Assumed) -> tuple[SeriesTable, Assumed]:
    """Give each party with no reading its assumed load, and drop the assumptions of the others."""
    taken = {code: mw for code, mw in assumed.load_mw.items() if (load.column(code) == GAP).all()}
    hours = load.period.hours
    wh = {code: np.full(hours, int(mw * WH_PER_MWH), np.int64) for code, mw in taken.items()}
    return SeriesTable(load.period, {**load.wh, **wh}), replace(assumed, load_mw=taken)


def applied(case: Case) -> Case:
    """The case with each assumption written into the figures of the parties that take it."""
    taking = resting_on(case)
    if not taking:
        return case
    parties = {party.code: party for party in case.parties}
    price = case.assumed.loss_price_eur_per_mwh
    for code in taking.get(RequiredFigure.LOSS_PRICE, ()):
        parties[code] = replace(parties[code], loss_price_eur_per_mwh=price)
    if lacking := taking.get(RequiredFigure.TRANSIT_LOSSES):
        filled = fill_gaps(case)[0]
        for code in lacking:
            losses_mwh = _transit_losses_mwh(filled, parties[code])
            parties[code] = replace(parties[code], transit_losses_mwh=losses_mwh)
    return replace(case, parties=tuple(parties.values()))


def _transit_losses_mwh(case: Case, party: CaseParty) -> Decimal:
    """The assumed share of the period's transit, scaled to the year as a declared figure is."""
    share = Fraction(case.assumed.transit_losses_percent or 0) / 100
    transit_mwh = HourlyVolumes(case, party.code).summed().unreduced_transit_mwh
    in_year, in_period = (int(party.takes_part(each).sum()) for each in (case.year, case.period))
    return to_decimal(share * transit_mwh * in_year / in_period, QUANTITY_PLACES)
