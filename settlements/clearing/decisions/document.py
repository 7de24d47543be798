"""The data that the Commission's decision prints."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from auditing.models import Event
from auditing.projections import Receipt
from auditing.store import current_write
from calculations.compensation.case import Border
from calculations.compensation.eu838 import PERIMETER_FEE, departures
from calculations.compensation.methods import find_method
from calculations.compensation.reductions import extent, stated_on
from calculations.compensation.result import Component, PartyResult
from settlements.clearing.accounts.due_dates import payment_in_words
from settlements.clearing.accounts.queries import posted_for
from settlements.clearing.disputes.models import Dispute
from settlements.clearing.documents import issuing
from settlements.clearing.documents.issuing import EventReference
from settlements.clearing.runs import provisos
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.outline import outline
from settlements.clearing.runs.queries import inputs_of, result_of
from settlements.core.access.logins import find_login
from settlements.core.access.queries import is_demo
from settlements.core.access.signatures import FIELD
from settlements.core.approvals.models import ApprovalRequest, Approver, State
from settlements.core.approvals.queries import approvers_of
from settlements.core.parties.queries import get_party, get_regulator
from settlements.core.roles import Role
from settlements.core.wording import day_name
from settlements.core.years.models import Correction, Year
from settlements.core.years.queries import cutoff_seq, get_year
from settlements.core.years.year_calendar import LAW, legal_limit
from settlements.inputs.submissions.timing import calendar_of
from settlements.inputs.submissions.versions import terms_of


@dataclass(frozen=True)
class Position:
    code: str
    name: str
    # None for a party that was invoiced and then turned out not to take part.
    result: PartyResult | None
    net_cents: int
    provisional_cents: int
    adjustment_cents: int


@dataclass(frozen=True)
class PrintedAnswer:
    role: str
    organisation: str
    name: str
    parties: list[str]
    consents: bool | None
    reason: str
    answered: EventReference | None
    overruled: EventReference | None
    overruled_reason: str


@dataclass(frozen=True)
class SetAside:
    label: str
    reason: str
    event: EventReference | None


@dataclass(frozen=True)
class Decision:
    demo: bool
    year: int
    timezone: str
    hours: int
    method: str
    method_title: str
    method_version: int
    parameters: list[tuple[str, Decimal]]
    reductions: list[Border]
    fund_cents: int
    totals_cents: dict[Component, int]
    positions: list[Position]
    parties: list[PrintedAnswer]
    regulators: list[PrintedAnswer]
    overruled: list[PrintedAnswer]
    # These two hold answers to the year's other runs, each with the run's label.
    overruled_earlier: list[tuple[str, PrintedAnswer]]
    returned: list[tuple[str, PrintedAnswer]]
    substitutes: list[provisos.Substitute]
    # The substitutes that served only the indicative run or provisional payments.
    earlier_substitutes: list[provisos.Substitute]
    set_aside: list[SetAside]
    filled: list[provisos.Filled]
    # A sentence for each agreed border value.
    accords: list[str]
    # Sentences on the snapshots, the caps that were decided, and the caps that changed an amount.
    remarks: list[str]
    run: int
    inputs_sha256: str
    result_sha256: str
    # The authorisation to operate.
    leave: EventReference | None
    cutoff: EventReference | None
    # None in a draft.
    signed: EventReference | None = None
    signatory: str = ""
    signatory_id: str = ""
    capacity: str = ""
    # For an amending decision: its number, the decision that it replaces, and why.
    amendment: int = 0
    amends: EventReference | None = None
    grounds: tuple[str, ...] = ()
    # Under dual control: the second person's name.
    countersignatory: str = ""
    # The fingerprints of the passkeys that signed for it.
    passkeys: tuple[str, ...] = ()
    # Those of `overruled` that gave no answer, and how many of `accords` were imposed.
    silent: tuple[PrintedAnswer, ...] = ()
    imposed: int = 0
    # In a draft: those that have neither approved nor been overruled.
    awaited: tuple[PrintedAnswer, ...] = ()
    # Sentences on when the reconciliation is invoiced and paid.
    payment: tuple[str, ...] = ()
    # The parties for which the run takes any total load.
    total_load: tuple[str, ...] = ()
    # Each reduction with where and when it holds, and sentences on terms that depart from the law.
    shares: tuple[tuple[str, Decimal], ...] = ()
    departures: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return f"decision_{self.year}" + (f"_amendment_{self.amendment}" if self.amendment else "")


def issue_decision(run: Run, approval: ApprovalRequest, signed: Receipt, capacity: str) -> None:
    draft, login = draft_decision(run, approval), find_login(signed.actor)
    decision = replace(
        draft,
        signed=issuing.reference_to_event(signed.seq, draft.timezone),
        # A signed act names who signed it. The event holds only the id.
        signatory=(login.name or login.username) if login else "",
        signatory_id=signed.actor,
        capacity=capacity,
        **_signers(),
    )
    issuing.issue_document("decision", decision, year=run.year, name=decision.name)


def draft_decision(run: Run, approval: ApprovalRequest) -> Decision:
    """Gather all that a decision on the run prints, except its signature."""
    year, inputs, result = get_year(run.year), inputs_of(run), result_of(run)
    method = find_method(result.method, run.method_version)
    provisional: Counter[str] = Counter()
    for (party, _), cents in posted_for(run.round).items():
        provisional[party] += cents
    results = {party.code: party for party in result.parties}
    positions = []
    for code in sorted({*results, *provisional}):
        net = results[code].net_cents if code in results else 0
        name, billed = get_party(code).name, provisional[code]
        positions.append(Position(code, name, results.get(code), net, billed, net - billed))

    answers = [_answer(year, each) for each in approvers_of(approval) if not each.binding]
    of_year = Approver.objects.filter(approval__run__year=year.year).select_related("approval")
    overruled = of_year.exclude(overruled_seq=None).order_by("overruled_seq")
    earlier = overruled.exclude(approval=approval)
    returns = of_year.filter(approval__state=State.REJECTED, binding=True).order_by("approval")
    set_aside = ApprovalRequest.objects.filter(submission__year=year.year, state=State.SET_ASIDE)
    substitutes = provisos.substitutes_in(inputs)
    agreed_values = provisos.agreed_values_in(inputs)
    corrections = Correction.objects.filter(year=year.year).order_by("id")
    amending = list(corrections.filter(dropped_seq=None).exclude(amends_seq=None))
    own = amending[-1] if amending else None
    upheld = Dispute.objects.filter(correction=own).order_by("id") if own else ()
    caps = [*provisos.caps_decided(inputs), *(each.describe() for each in result.caps)]
    reduced = inputs.area.borders if method.counting.reductions else ()
    follows_annex = method.counting.reductions and not method.reduces_perimeter
    return Decision(
        demo=is_demo(),
        year=year.year,
        timezone=year.timezone,
        hours=result.period.hours,
        method=method.name,
        method_title=method.title,
        method_version=method.version,
        parameters=[
            (each.label, result.parameters[key])
            for key, each in method.parameters.items()
            if key in result.parameters and not (key == PERIMETER_FEE and result.perimeter_fees)
        ]
        + [(each.label, each.eur_per_mwh) for each in result.perimeter_fees],
        reductions=[each for each in reduced if each.reduction],
        shares=tuple((extent(b, each), each.share) for b in reduced for each in stated_on(b)),
        departures=tuple(departures(outline(inputs)) if follows_annex else ()),
        fund_cents=result.fund_cents,
        totals_cents={
            component: sum(getattr(party, f"{component}_cents") for party in result.parties)
            for component in Component
        },
        positions=positions,
        parties=[answer for answer in answers if answer.role == Role.TSO],
        regulators=[answer for answer in answers if answer.role == Role.REGULATOR],
        overruled=[answer for answer in answers if answer.overruled],
        overruled_earlier=[(each.approval.label, _answer(year, each)) for each in earlier],
        returned=[(each.approval.label, _answer(year, each)) for each in returns],
        substitutes=substitutes,
        earlier_substitutes=[e for e in provisos.substitutes_of(year.year) if e not in substitutes],
        set_aside=[
            SetAside(each.label, each.set_aside_reason, _event_reference(year, each.closed_seq))
            for each in set_aside.order_by("id")
        ],
        filled=provisos.filled_in(result),
        accords=[each.sentence for each in agreed_values],
        remarks=[*provisos.snapshots_in(result), *caps],
        total_load=tuple(provisos.total_load_in(inputs)),
        run=run.id,
        inputs_sha256=run.inputs_file,
        result_sha256=approval.digest,
        leave=_event_reference(year, year.authorisation_seq),
        cutoff=_event_reference(year, cutoff_seq(run.round)),
        amendment=len(amending),
        amends=_event_reference(year, own.amends_seq) if own else None,
        grounds=tuple(dict.fromkeys([own.reason, *(e.outcome for e in upheld)])) if own else (),
        silent=tuple(each for each in answers if each.overruled and not each.answered),
        imposed=sum(each.imposed for each in agreed_values),
        awaited=tuple(each for each in answers if not each.consents and not each.overruled),
        payment=tuple(_payment(year, is_amending=bool(own))),
    )


def _payment(year: Year, *, is_amending: bool) -> Iterator[str]:
    calendar = calendar_of(year)
    # A correction has deadlines of its own.
    if not is_amending:
        yield (
            f"The year's calendar has the invoices issued by "
            f"{day_name(calendar.reconciliation_due_on)}, and everything paid by "
            f"{day_name(calendar.closing_due_on)}."
        )
    yield payment_in_words(year, terms_of(year)[1])
    if (limit := legal_limit(year, None)) and calendar.closing_due_on > limit:
        yield f"The limit of {LAW} is {day_name(limit)}."


def _signers() -> dict[str, Any]:
    """Find the second person and the passkeys, from the write that signs the decision."""
    first = current_write().events[0]
    signatures, second = [(stored := json.loads(first.payload)).get(FIELD)], None
    if first.type == "joint_act.countersigned":
        proposal = Event.objects.get(seq=stored["subject"])
        signatures.insert(0, json.loads(proposal.payload).get(FIELD))
        second = find_login(first.actor)
    # A rehearsal has a signature with no passkey yet.
    enrolments = [each["passkey"] for each in signatures if each and "passkey" in each]
    payloads = (Event.objects.get(seq=each).payload for each in enrolments)
    return {
        "countersignatory": second.shown_name if second else "",
        "passkeys": tuple(json.loads(each)["fingerprint"] for each in payloads),
    }


def _answer(year: Year, approver: Approver) -> PrintedAnswer:
    name = approver.name
    if approver.organisation:
        find = get_party if approver.role == Role.TSO else get_regulator
        name = find(approver.organisation).name
    return PrintedAnswer(
        role=approver.role,
        organisation=approver.organisation,
        name=name,
        parties=approver.after,
        consents=approver.consents,
        reason=approver.reason,
        answered=_event_reference(year, approver.answered_seq),
        overruled=_event_reference(year, approver.overruled_seq),
        overruled_reason=approver.overruled_reason,
    )


def _event_reference(year: Year, seq: int | None) -> EventReference | None:
    return issuing.reference_to_event(seq, year.timezone) if seq else None
