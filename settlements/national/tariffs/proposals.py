"""The TSO proposes its revenue and its tariffs, and its regulator approves them."""

from dataclasses import replace
from decimal import Decimal
from typing import Annotated

import msgspec

from auditing import files
from auditing.attempts import outside_lock
from calculations.base.periods import month_period, zone
from calculations.readers.tariff_case import checked_rate, read_tariff_zip
from calculations.tariffs.charges import Charge
from calculations.tariffs.mw_mile import Priced, Use, priced
from calculations.tariffs.schedules import set_tariffs
from calculations.tariffs.setting import ALLOWED_LABELS as LABELS
from calculations.tariffs.setting import VERSION, Allowed, TariffPeriod, TariffSetting
from settlements.core.commands import command, form, route
from settlements.core.form_fields import Choices, FormField, ReasonText, month_choices, zones
from settlements.core.refusals import BadInput, NotFound, OutOfOrder
from settlements.core.roles import Role
from settlements.core.wording import bare_name, day_name
from settlements.inputs.submissions.events import InputReference
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.national import (
    content_of,
    reader_version_of,
    references_to,
    upload_of,
)
from settlements.inputs.submissions.recording import record, submits, year_to_send_for
from settlements.inputs.submissions.slots import Slot, SubmissionKind
from settlements.national.tariffs.books import Books, Proposed, books_of, months_of
from settlements.national.tariffs.carrying import adjustments_for, expected_for
from settlements.national.tariffs.expected import ExpectedPosition

_ZERO = Decimal(0)
# The rates with no formula, and the argument that gives each.
ENTERED = {
    Charge.UNAUTHORISED: "unauthorised_eur_per_mwh",
    Charge.DIRECT_TRIP: "direct_trip_eur_per_mw",
    Charge.FAST_TRIP: "fast_trip_eur_per_mw",
}


def _zones() -> Choices:
    return [("", "As in case.toml, or else Europe/Brussels"), *zones()]


@submits(SubmissionKind.REVENUE)
@route("Tariffs", "submissions/revenue/")
@form("Propose the revenue", "Proposed", about=("year", "party"))
@command("propose a revenue", Role.TSO)
def propose_revenue(
    *,
    actor: str,
    year: int,
    party: str,
    wires_eur: Annotated[Decimal, FormField(LABELS["wires_eur"])],
    other_eur: Annotated[Decimal, FormField(LABELS["other_eur"])],
    trip_income_eur: Annotated[Decimal, FormField(LABELS["trip_income_eur"])] = _ZERO,
    capacity_margin_eur: Annotated[Decimal, FormField(LABELS["capacity_margin_eur"])] = _ZERO,
    energy_mwh: Annotated[Decimal, FormField(LABELS["energy_mwh"])],
    t_mw: Annotated[Decimal, FormField(LABELS["t_mw"])] = _ZERO,
    d1_mw: Annotated[Decimal, FormField(LABELS["d1_mw"])] = _ZERO,
    d2_mw: Annotated[Decimal, FormField(LABELS["d2_mw"])] = _ZERO,
    d2_day_mwh: Annotated[Decimal, FormField(LABELS["d2_day_mwh"])] = _ZERO,
    generation_mwh: Annotated[Decimal, FormField(LABELS["generation_mwh"])],
    embedded_mwh: Annotated[
        Decimal, FormField(LABELS["embedded_mwh"], "The G charge is measured against the rest.")
    ] = _ZERO,
    reason: ReasonText = "",
) -> None:
    """Propose a calendar year's costs and forecast volumes, before ITC and congestion income."""
    open_year = year_to_send_for(actor, slot := Slot(year, SubmissionKind.REVENUE, party))
    allowed = Allowed(
        wires_eur=wires_eur,
        other_eur=other_eur,
        trip_income_eur=trip_income_eur,
        capacity_margin_eur=capacity_margin_eur,
        energy_mwh=energy_mwh,
        t_mw=t_mw,
        d1_mw=d1_mw,
        d2_mw=d2_mw,
        d2_day_mwh=d2_day_mwh,
        generation_mwh=generation_mwh,
        embedded_mwh=embedded_mwh,
    )
    stored = files.as_json_without_empty(allowed.checked(), "embedded_mwh")
    record(actor, open_year, slot, stored, reason=reason)


def inputs_of(books: Books, period: TariffPeriod) -> list[Submission]:
    """List the submissions that a period's tariffs rest on, or refuse if it cannot be set now."""
    others = [each for each in books.published.values() if each.year != period.year]
    for each in others:
        if each.start < period.end and period.start < each.end:
            raise OutOfOrder(
                f"The period overlaps that of the tariffs for {each.year}, from "
                f"{day_name(each.start)} until {day_name(each.end)}."
            )
    for first in (e for each in others if each.year < period.year for e in months_of(each)):
        if (first.year, first.month) in books.billed and not books.is_current(first):
            raise OutOfOrder(
                f"Bill {first:%B %Y} again first, or its difference would be recovered twice."
            )
    slots = [Slot(year, SubmissionKind.REVENUE, books.party) for year in period.months_in]
    if lacking := [each for each in slots if each not in books.in_force]:
        raise OutOfOrder(f"The regulator must first approve the {lacking[0].title}.")
    return [*(books.in_force[each] for each in slots), *(each.submission for each in others)]


def allowed_in(inputs: list[Submission]) -> dict[int, Allowed]:
    return {e.year: content_of(e, Allowed) for e in inputs if e.kind == SubmissionKind.REVENUE}


def priced_upload(submission: Submission) -> Priced:
    """Read and solve a proposal's peak case again, as it was read when it was proposed."""
    return priced(read_tariff_zip(*upload_of(submission), reader_version_of(submission)))


def _stated_setting(name: str, content: bytes) -> TariffSetting:
    return read_tariff_zip(name, content).setting


def _proposal(
    name: str,
    content: bytes,
    setting: TariffSetting,
    inputs: tuple[InputReference, ...],
    expected: tuple[ExpectedPosition, ...],
) -> bytes:
    tariffs = set_tariffs(priced(replace(read_tariff_zip(name, content), setting=setting)))
    assert setting.period
    proposed = Proposed(
        tariffs=tariffs,
        period=setting.period,
        inputs=inputs,
        method_version=VERSION,
        expected=expected,
    )
    # Stored JSON sorts its keys, so years that are keys must become text.
    stored = msgspec.to_builtins(proposed, str_keys=True)
    # A proposal that repeats one from before these fields must have the same digest.
    if not expected:
        del stored["expected"]
    for year in (year for year, own in setting.allowed.items() if not own.embedded_mwh):
        stored["tariffs"]["setting"]["allowed"][str(year)].pop("embedded_mwh", None)
    return files.as_json(stored)


@submits(SubmissionKind.TARIFFS)
@route("Tariffs", "submissions/tariffs/")
@form(
    "Propose the tariffs",
    "Proposed",
    about=("year", "party"),
    intro="Derive a period's tariffs from the approved revenue and the peak case.",
)
@command("propose tariffs", Role.TSO)
def propose_tariffs(
    *,
    actor: str,
    year: int,
    party: str,
    first_month: Annotated[int, FormField("First month", choices=month_choices)] = 1,
    months: Annotated[int, FormField("Length (months)", "It may run into the next year.")] = 12,
    timezone: Annotated[
        str | None, FormField("Time zone", "Of months, and of day and night.", _zones)
    ] = None,
    unauthorised_eur_per_mwh: Annotated[
        Decimal | None, FormField("Unauthorised usage (€/MWh)")
    ] = None,
    direct_trip_eur_per_mw: Annotated[Decimal | None, FormField("Direct trip (€/MW)")] = None,
    fast_trip_eur_per_mw: Annotated[Decimal | None, FormField("Fast wind-down trip (€/MW)")] = None,
    expected_itc_years: tuple[int, ...] = (),
    file_name: str,
    content: Annotated[bytes, FormField("Peak case")],
    reason: ReasonText = "",
) -> None:
    """Derive a period's tariffs from the approved revenue and the peak case, for the regulator.

    For each undecided year in `expected_itc_years`, they take the party's position in that year's
    outlook. Later tariffs correct it to the decided one.
    """
    open_year = year_to_send_for(actor, slot := Slot(year, SubmissionKind.TARIFFS, party))
    period, books = TariffPeriod(year, first_month, months).checked(), books_of(party)
    stated = outside_lock(_stated_setting, name := bare_name(file_name), content)
    inputs = inputs_of(books, period)
    if stated.period:
        raise BadInput(f"{name}: take [revenue] out of case.toml. The approved revenue counts.")
    rates = unauthorised_eur_per_mwh, direct_trip_eur_per_mw, fast_trip_eur_per_mw
    given = zip(ENTERED, rates, strict=True)
    expected = expected_for(books, year, expected_itc_years)
    setting = replace(
        stated,
        timezone=zone(timezone or stated.timezone).key,
        period=period,
        allowed=allowed_in(inputs),
        adjustments=adjustments_for(books, year, expected),
        entered=stated.entered
        | {each: checked_rate(eur, ENTERED[each]) for each, eur in given if eur is not None},
    )
    month_period(year, first_month, setting.timezone)
    stored = outside_lock(_proposal, name, content, setting, references_to(inputs), expected)
    record(actor, open_year, slot, stored, reason=reason, sent=(name, content))


def circuits_behind(submission: Submission, number: int) -> list[Use]:
    """Solve the uploaded grid again for the circuits that a generator uses. Numbers start at 1."""
    grid = priced_upload(submission)
    if not 0 < number <= len(grid.case.generators):
        raise NotFound(f"These tariffs have no generator number {number}.")
    return grid.uses(number - 1)
