"""Publishing approved tariffs as the Statement of Charges."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal

from auditing.store import append
from calculations.tariffs.bills import never_billed
from calculations.tariffs.charges import NATURES, POT_TITLES, Charge
from calculations.tariffs.connections import Connection
from calculations.tariffs.setting import Fee, Inflow, LossFactor
from settlements.clearing.documents import issuing
from settlements.core.access.queries import is_demo
from settlements.core.approvals.queries import approvers_of
from settlements.core.commands import SecondFactorLevel, command, form, route
from settlements.core.parties.identity import Identity
from settlements.core.parties.queries import get_party, get_regulator
from settlements.core.refusals import BadInput, OutOfOrder
from settlements.core.roles import Role
from settlements.core.wording import listed
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.national import references_to, rows_of
from settlements.inputs.submissions.queries import get_submission
from settlements.inputs.submissions.recording import year_to_send_for
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.national.tariffs.books import Books, Proposed, books_of, months_of, proposed_in
from settlements.national.tariffs.carrying import adjustments_for, itc_notes
from settlements.national.tariffs.events import ChargesPublished
from settlements.national.tariffs.models import Charges
from settlements.national.tariffs.proposals import ENTERED, inputs_of

CHARGES = "charges"


@dataclass(frozen=True)
class PublishedRate:
    title: str
    unit: str
    eur: Decimal


@dataclass(frozen=True)
class PublishedGenerator:
    code: str
    kind: str
    mec_mw: Decimal
    held: str
    eur_per_kw: Decimal
    non_firm_eur_per_mwh: Decimal


@dataclass(frozen=True, kw_only=True)
class StatementOfCharges:
    """The data that the statement prints. It is public, so it has no grid and no circuit's cost."""

    party: str
    issuer: Identity
    version: int
    first_day: date
    last_day: date
    timezone: str
    rates: dict[Charge, PublishedRate]
    generators: list[PublishedGenerator]
    postage_stamp_eur_per_kw: Decimal
    loss_factors: list[LossFactor]
    fees: list[Fee]
    parameters: dict[str, Decimal]
    required_cents: list[tuple[str, int]]
    adjustments_cents: list[tuple[str, int]]
    # Each regulator's name, with its approval.
    approvals: list[tuple[str, issuing.EventReference]]
    published: issuing.EventReference
    demo: bool
    # Which ITC amounts are estimates, and which correct earlier tariffs.
    itc_notes: tuple[str, ...] = ()


def why_stale(books: Books, submission: Submission) -> str:
    """Say why proposed tariffs can no longer be published. The text is empty if they can."""
    proposed = proposed_in(submission)
    try:
        inputs = inputs_of(books, proposed.period)
    except OutOfOrder as refusal:
        return str(refusal)
    if references_to(inputs) != proposed.inputs:
        return "The revenue, or another period's tariffs, changed since. Propose them again."
    # Recovery moves with every month that is billed, and the next period takes that.
    # An expected position stays as it was approved, whatever months have come in since.
    known = adjustments_for(books, submission.year, proposed.expected)
    for each in proposed.tariffs.setting.adjustments:
        if each.source == Inflow.EXPECTED_ITC and each not in known:
            return f"{each.year} has been decided since. Propose them again, to take that position."
        if each.source != Inflow.RECOVERY and each not in known:
            return f"This has changed since: {each.title}. Propose them again."
    for first in months_of(earlier) if (earlier := books.published.get(submission.year)) else ():
        is_kept = proposed.period.start <= first < proposed.period.end
        if (first.year, first.month) in books.billed and not is_kept:
            return f"They leave out {first:%B %Y}, which is billed."
    return ""


def shortcomings(books: Books, proposed: Proposed) -> Iterator[str]:
    """Say what in the tariffs would stop a month's bills, or leave revenue unbilled."""
    rates = proposed.tariffs.published
    if lacking := [NATURES[each].title.lower() for each in ENTERED if each not in rates]:
        yield f"There is no rate for {listed(lacking)}. A month that needs one cannot be billed."
    register = rows_of(books.standing(SubmissionKind.CONNECTIONS, proposed.period.year), Connection)
    if register and (codes := never_billed(proposed.tariffs, register)):
        yield (
            f"The register does not bill {listed(codes)} for generation, so that part of the "
            "revenue would not come in."
        )


@route("Tariffs", "submissions/{submission_id}/publish/")
@form("Publish the Statement of Charges", "Published", about=("submission_id",))
@command("publish tariffs", Role.TSO, second_factor=SecondFactorLevel.RECENT_CODE)
def publish_charges(*, actor: str, submission_id: int) -> None:
    """Publish approved tariffs as the Statement of Charges. They hold for their whole period."""
    submission = get_submission(submission_id)
    if submission.kind != SubmissionKind.TARIFFS:
        raise BadInput(f"{submission.approval.label} proposes no tariffs.")
    year_to_send_for(actor, submission.slot)
    books, label = books_of(submission.party), submission.approval.label
    if books.in_force.get(submission.slot) != submission:
        raise OutOfOrder(f"{label} is not the version that the regulator approved last.")
    earlier = books.published.get(submission.year)
    if earlier and earlier.submission == submission:
        raise OutOfOrder(f"{label} was published at event {earlier.id}.")
    if cause := why_stale(books, submission):
        raise OutOfOrder(f"{label} is stale. {cause}")
    period = proposed_in(submission).period
    published = ChargesPublished(
        party=submission.party,
        year=submission.year,
        version=earlier.version + 1 if earlier else 1,
        submission=submission_id,
        start=period.start,
        end=period.end,
    )
    charges = Charges.objects.get(id=append(f"party/{submission.party}", published).seq)
    name, data = charges.document_name, _statement_of_charges(charges)
    issuing.issue_document(CHARGES, data, year=charges.year, name=name, party=charges.party)


def _statement_of_charges(charges: Charges) -> StatementOfCharges:
    tariffs = proposed_in(charges.submission).tariffs
    setting, approvals = tariffs.setting, []
    for approver in approvers_of(charges.submission.approval):
        approved = issuing.reference_to_event(approver.answered_seq or 0, setting.timezone)
        approvals.append((get_regulator(approver.organisation).name, approved))
    return StatementOfCharges(
        party=charges.party,
        issuer=get_party(charges.party).identity,
        version=charges.version,
        first_day=charges.start,
        last_day=charges.end - timedelta(days=1),
        timezone=setting.timezone,
        rates={
            charge: PublishedRate(NATURES[charge].title, NATURES[charge].unit, eur)
            for charge, eur in tariffs.published.items()
        },
        generators=[
            PublishedGenerator(
                each.generator.code,
                each.generator.kind,
                each.generator.mec_mw,
                each.held,
                each.published_eur_per_kw,
                each.non_firm_eur_per_mwh,
            )
            for each in tariffs.generators
        ],
        postage_stamp_eur_per_kw=round(tariffs.postage_stamp_eur_per_kw, 4),
        loss_factors=[
            replace(each, place="", voltage=each.voltage.replace("KV", "kV"))
            for each in setting.loss_factors
        ],
        fees=[replace(each, place="") for each in setting.fees],
        parameters=setting.parameters,
        required_cents=[(POT_TITLES[e.pot], e.required_cents) for e in tariffs.recoveries],
        adjustments_cents=[(each.title, each.amount_cents) for each in setting.adjustments],
        approvals=approvals,
        published=issuing.reference_to_event(charges.id, setting.timezone),
        demo=is_demo(),
        itc_notes=tuple(itc_notes(proposed_in(charges.submission))),
    )
