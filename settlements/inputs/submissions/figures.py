"""Submitting a party's figures, and the terms that hold for all."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Annotated

from calculations.base.parameters import exact_number, resolve
from calculations.base.series import MAX_MW
from calculations.compensation import case
from calculations.compensation.checks import checked_links, checked_pools, checked_zones
from calculations.compensation.eu838 import PERIMETER_FEE
from calculations.compensation.methods import find_method
from calculations.compensation.reductions import StatedReductions
from calculations.compensation.two_sides import Tolerance
from calculations.errors import InputError
from calculations.grid.study_data import DcLink
from settlements.core.commands import command, form, route
from settlements.core.form_fields import FormField, ReasonText
from settlements.core.parties.models import Party
from settlements.core.parties.queries import get_party
from settlements.core.refusals import BadInput
from settlements.core.roles import Role
from settlements.core.wording import checked_text
from settlements.core.years.queries import get_year, require_authorisation
from settlements.core.years.stages import Basis
from settlements.inputs.submissions import timing
from settlements.inputs.submissions.contents import SubmittedFigure, Terms
from settlements.inputs.submissions.recording import record, submits, year_to_send_for
from settlements.inputs.submissions.slots import Slot, SubmissionKind

PLACES = 6

Price = Annotated[Decimal, FormField("Price (€/MWh)")]
PriceBasis = Annotated[
    str,
    FormField(
        "Basis of the price",
        "How losses are valued, such as “forward purchases”, “day-ahead prices”, “regulated price” "
        "or, if the regulator has approved no basis, “estimate”.",
        required_in_portal=True,
    ),
]
FirstDay = Annotated[
    date,
    FormField(
        "First day",
        "From local midnight, it replaces every fee for the rest of the year. With no day, it "
        "holds for the whole year.",
    ),
]
LossesMwh = Annotated[Decimal, FormField("Losses (MWh)")]
_EITHER_TOLERANCE = "Two neighbours' readings agree if they are within either tolerance."
ToleranceMwh = Annotated[Decimal, FormField("Tolerance (MWh in an hour)", _EITHER_TOLERANCE)]
TolerancePercent = Annotated[Decimal, FormField("Tolerance (% of the larger reading)")]
LateInterest = Annotated[
    Decimal, FormField("Late interest (% a year)", "Simple interest, on actual days over 365.")
]
DisputeDays = Annotated[int, FormField("Days in which to dispute an invoice")]
HearingDays = Annotated[
    int,
    FormField(
        "Days in which to answer a run",
        "Under dual control, the Commission can overrule a missing answer only after these.",
        may_be_empty=True,
    ),
]
_SIGNED_DECISION = "The decision must be signed with passkeys"
_SIGNED_BANK_DETAILS = "Bank details must be given and confirmed with passkeys"
_OPEN_CASES = "Let every participant download a run with all parties' series, costs and grid models"


@submits(SubmissionKind.LOSS_PRICE)
@route("Submissions", "submissions/loss-price/")
@form("Submit the loss price", "Submitted", about=("year", "party", "basis"))
@command("submit a loss price", Role.TSO, Role.REGULATOR, Role.COMMISSION)
def submit_loss_price(
    *,
    actor: str,
    year: int,
    party: str,
    basis: Basis,
    eur_per_mwh: Price,
    price_basis: PriceBasis = "",
    reason: ReasonText = "",
) -> None:
    """Submit a party's loss price. It counts once each of its regulators has approved it.

    Anyone can work out the actual price from the year's public report.
    """
    slot = Slot(year, SubmissionKind.LOSS_PRICE, party, basis)
    open_year, price = year_to_send_for(actor, slot), _price(eur_per_mwh)
    price = replace(price, price_basis=checked_text(price_basis, "price_basis", required=False))
    record(actor, open_year, slot, price, reason=reason)


@submits(SubmissionKind.TRANSIT_LOSSES)
@route("Submissions", "submissions/transit-losses/")
@form("Submit the transit losses", "Submitted", about=("year", "party", "basis"))
@command("declare transit losses", Role.TSO, Role.COMMISSION)
def submit_transit_losses(
    *, actor: str, year: int, party: str, basis: Basis, mwh: LossesMwh, reason: ReasonText = ""
) -> None:
    """Declare a party's transit losses for its hours of the year. They may be negative."""
    slot = Slot(year, SubmissionKind.TRANSIT_LOSSES, party, basis)
    open_year = year_to_send_for(actor, slot)
    bound = case.MAX_TRANSIT_LOSSES_MWH
    losses = SubmittedFigure(exact_number(mwh, "mwh", least=-bound, most=bound, places=PLACES))
    record(actor, open_year, slot, losses, reason=reason)


@submits(SubmissionKind.TERMS)
@route("Submissions", "submissions/terms/")
@form("Propose the terms", "Proposed", about=("year",))
@command("propose a year's terms", Role.ADMINISTRATOR)
def propose_terms(
    *,
    actor: str,
    year: int,
    parameters: dict[str, Decimal],
    borders: list[case.Border],
    reason: ReasonText = "",
    tolerance_mwh: ToleranceMwh = Tolerance.mwh,
    tolerance_percent: TolerancePercent = Tolerance.percent,
    snapshots: bool = False,
    zones: dict[str, str] | None = None,
    links: list[DcLink] | None = None,
    pools: list[case.Pool] | None = None,
    generation: list[str] | None = None,
    open_cases: Annotated[bool, FormField(_OPEN_CASES)] = False,
    late_interest_percent: LateInterest = Terms.late_interest_percent,
    dispute_days: DisputeDays = Terms.dispute_days,
    hearing_days: HearingDays = Terms.hearing_days,
    passkeys_for_decision: Annotated[bool, FormField(_SIGNED_DECISION)] = False,
    passkeys_for_bank_details: Annotated[bool, FormField(_SIGNED_BANK_DETAILS)] = False,
    forecast_due_on: timing.ForecastDay | None = None,
    authorisation_due_on: timing.AuthorisationDay | None = None,
    months_to_invoice: timing.MonthsToInvoice | None = None,
    cutoff_due_on: timing.CutoffDay | None = None,
    decision_due_on: timing.DecisionDay | None = None,
    reconciliation_due_on: timing.ReconciliationDay | None = None,
    closing_due_on: timing.ClosingDay | None = None,
    payment_days: timing.PaymentDays | None = None,
) -> None:
    """Propose the method's parameters, the borders and the calendar, for the Commission to approve.

    A deadline that is left out stays as the year has it.
    """
    open_year = get_year(year)
    method = find_method(open_year.method)
    parties = set(Party.objects.values_list("code", flat=True))
    for name, given in {"pools": pools, "generation": generation}.items():
        if given and not method.has_pools:
            raise BadInput(f"{method.name} takes none.", field=name)
    if method.proposes_fee and PERIMETER_FEE in parameters:
        raise BadInput(
            f"the indicative run sets {PERIMETER_FEE}. Once the year is authorised, "
            "another value can be proposed on its own.",
            field="parameters",
        )
    resolved = resolve(method.parameters, parameters, "parameters")
    tolerance = Tolerance(
        exact_number(tolerance_mwh, "tolerance_mwh", least=0, most=MAX_MW, places=PLACES),
        exact_number(tolerance_percent, "tolerance_percent", least=0, most=100, places=2),
    )
    calendar = timing.proposed_calendar(
        open_year,
        forecast_due_on=forecast_due_on,
        authorisation_due_on=authorisation_due_on,
        months_to_invoice=months_to_invoice,
        cutoff_due_on=cutoff_due_on,
        decision_due_on=decision_due_on,
        reconciliation_due_on=reconciliation_due_on,
        closing_due_on=closing_due_on,
    )
    if payment_days is not None:
        timing.check_payment_days(payment_days)
    terms = Terms(
        resolved,
        _checked_borders(borders),
        tolerance,
        snapshots,
        checked_zones(zones or {}, parties),
        checked_links(links or (), parties),
        checked_pools(pools or (), parties),
        tuple(sorted({get_party(code, "generation").code for code in generation or ()})),
        open_cases,
        exact_number(late_interest_percent, "late_interest_percent", least=0, most=100, places=4),
        int(exact_number(dispute_days, "dispute_days", least=1, most=3650, places=0)),
        int(exact_number(hearing_days, "hearing_days", least=1, most=365, places=0)),
        passkeys_for_decision,
        passkeys_for_bank_details,
        calendar=calendar,
        payment_days=payment_days,
    )
    record(actor, open_year, Slot(year, SubmissionKind.TERMS), terms, reason=reason)


@submits(SubmissionKind.PERIMETER_FEE)
@route("Submissions", "submissions/perimeter-fee/")
@form("Propose a perimeter fee", "Proposed", about=("year",))
@command("propose a perimeter fee", Role.ADMINISTRATOR)
def propose_perimeter_fee(
    *,
    actor: str,
    year: int,
    eur_per_mwh: Price,
    first_day: FirstDay | None = None,
    reason: ReasonText = "",
) -> None:
    """Propose a fee for the whole year, or from a day to its end, for the Commission to approve."""
    open_year = get_year(year)
    if not find_method(open_year.method).proposes_fee:
        raise BadInput(f"Under {open_year.method}, the terms say what the perimeter pays.")
    require_authorisation(open_year, "Another perimeter fee")
    slot = Slot(year, SubmissionKind.PERIMETER_FEE)
    if first_day and first_day.year != year:
        raise BadInput(f"give a day in {year}, or none for the whole year.", field="first_day")
    fee = replace(
        _price(eur_per_mwh), first_day=None if first_day == date(year, 1, 1) else first_day
    )
    record(actor, open_year, slot, fee, reason=reason)


def _price(eur_per_mwh: Decimal) -> SubmittedFigure:
    most = case.MAX_PRICE_EUR_PER_MWH
    price = exact_number(eur_per_mwh, "eur_per_mwh", least=0, most=most, places=PLACES)
    return SubmittedFigure(price)


def _checked_borders(borders: list[case.Border]) -> tuple[case.Border, ...]:
    checked: dict[tuple[str, str], case.Border] = {}
    for border in borders:
        place = f"borders, {border.a}–{border.b}"
        a, b = sorted(get_party(code, place).code for code in (border.a, border.b))
        if a == b:
            raise BadInput("a border joins two different parties.", field=place)
        if (a, b) in checked:
            raise BadInput("this border is listed twice.", field=place)
        stated = StatedReductions(a, b)
        given = {f"reductions, entry {n}": e for n, e in enumerate(border.reductions or (), 1)}
        whole = {"reduction": case.Reduction(border.reduction)} if border.reduction else {}
        for name, each in (whole | given).items():
            try:
                stated.add(each, name)
            except InputError as error:
                raise BadInput(error.cause, field=f"{place}, {name}") from None
        checked[a, b] = stated.border()
    if not checked:
        raise BadInput("a year needs at least one border.", field="borders")
    return tuple(checked[pair] for pair in sorted(checked))
