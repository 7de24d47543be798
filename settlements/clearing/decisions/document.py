"""The data of the Commission's decision."""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal

from auditing.projections import Receipt
from calculations.compensation.case import Border
from calculations.compensation.methods import find_method
from calculations.compensation.result import Component, PartyResult
from settlements.clearing.accounts.queries import posted_for
from settlements.clearing.disputes.models import Dispute
from settlements.clearing.documents.issuing import Citation, cite, issue_document
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.provisos import (
    Filled,
    Substitute,
    accords_in,
    caps_decided,
    filled_in,
    snapshots_in,
    substitutes_in,
    substitutes_of,
)
from settlements.clearing.runs.queries import inputs_of, result_of
from settlements.core.access.logins import find_login
from settlements.core.access.queries import is_demo
from settlements.core.access.roles import Role
from settlements.core.approvals.models import State, Subject, Voice
from settlements.core.approvals.queries import voices_of
from settlements.core.parties.queries import get_party, get_regulator
from settlements.core.years.models import Correction, Year
from settlements.core.years.queries import cutoff_seq, get_year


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
class Answer:
    role: str
    organisation: str
    name: str
    parties: list[str]
    consents: bool | None
    reason: str
    answered: Citation | None
    overruled: Citation | None
    overruled_reason: str


@dataclass(frozen=True)
class SetAside:
    label: str
    reason: str
    event: Citation | None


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
    parties: list[Answer]
    regulators: list[Answer]
    overruled: list[Answer]
    # On the year's other runs, each with the run's label.
    overruled_earlier: list[tuple[str, Answer]]
    returned: list[tuple[str, Answer]]
    substitutes: list[Substitute]
    # Those that served only the indicative run or provisional payments.
    earlier_substitutes: list[Substitute]
    set_aside: list[SetAside]
    filled: list[Filled]
    accords: list[str]
    # The caps that were decided, then those that bit; and the snapshots.
    remarks: list[str]
    run: int
    inputs_sha256: str
    result_sha256: str
    leave: Citation | None
    cutoff: Citation | None
    signed: Citation
    signatory: str
    signatory_id: str
    capacity: str
    # For an amending decision: its number, the decision that it replaces, and why.
    amendment: int = 0
    amends: Citation | None = None
    grounds: tuple[str, ...] = ()


def issue_decision(run: Run, subject: Subject, signed: Receipt, capacity: str) -> None:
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

    answers = [_answer(year, voice) for voice in voices_of(subject) if not voice.binding]
    of_year = Voice.objects.filter(subject__run__year=year.year).select_related("subject")
    earlier = of_year.exclude(subject=subject).exclude(overruled_seq=None).order_by("overruled_seq")
    returns = of_year.filter(subject__state=State.REJECTED, binding=True)
    set_aside = Subject.objects.filter(submission__year=year.year, state=State.SET_ASIDE).order_by(
        "id"
    )
    substitutes = substitutes_in(inputs)
    login = find_login(signed.actor)
    amending = list(
        Correction.objects.filter(year=year.year).exclude(decision_seq=None).order_by("id")
    )
    own = amending[-1] if amending else None
    upheld = Dispute.objects.filter(correction=own).order_by("id") if own else ()
    decision = Decision(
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
            if key in result.parameters
        ],
        reductions=[
            border
            for border in inputs.area.borders
            if border.reduction and method.counting.reductions
        ],
        fund_cents=result.fund_cents,
        totals_cents={
            component: sum(getattr(party, f"{component}_cents") for party in result.parties)
            for component in Component
        },
        positions=positions,
        parties=[answer for answer in answers if answer.role == Role.TSO],
        regulators=[answer for answer in answers if answer.role == Role.REGULATOR],
        overruled=[answer for answer in answers if answer.overruled],
        overruled_earlier=[(voice.subject.label, _answer(year, voice)) for voice in earlier],
        returned=[
            (voice.subject.label, _answer(year, voice)) for voice in returns.order_by("subject")
        ],
        substitutes=substitutes,
        earlier_substitutes=[each for each in substitutes_of(year.year) if each not in substitutes],
        set_aside=[
            SetAside(each.label, each.set_aside_reason, _cite(year, each.closed_seq))
            for each in set_aside
        ],
        filled=filled_in(result),
        accords=[each.sentence for each in accords_in(inputs)],
        remarks=[
            *snapshots_in(result),
            *caps_decided(inputs),
            *(each.describe() for each in result.caps),
        ],
        run=run.id,
        inputs_sha256=run.inputs_file,
        result_sha256=subject.digest,
        leave=_cite(year, year.leave_seq),
        cutoff=_cite(year, cutoff_seq(run.round)),
        signed=cite(signed.seq, year.timezone),
        # A signed act names who signed it. The event holds only the id.
        signatory=(login.name or login.username) if login else "",
        signatory_id=signed.actor,
        capacity=capacity,
        amendment=len(amending),
        amends=_cite(year, own.amends_seq) if own else None,
        grounds=tuple(dict.fromkeys([own.reason, *(e.outcome for e in upheld)])) if own else (),
    )
    name = f"decision_{year.year}" + f"_amendment_{len(amending)}" * bool(amending)
    issue_document("decision", decision, year=year.year, name=name)


def _answer(year: Year, voice: Voice) -> Answer:
    name = voice.name
    if voice.organisation:
        name = (get_party if voice.role == Role.TSO else get_regulator)(voice.organisation).name
    return Answer(
        role=voice.role,
        organisation=voice.organisation,
        name=name,
        parties=voice.after,
        consents=voice.consents,
        reason=voice.reason,
        answered=_cite(year, voice.answered_seq),
        overruled=_cite(year, voice.overruled_seq),
        overruled_reason=voice.overruled_reason,
    )


def _cite(year: Year, seq: int | None) -> Citation | None:
    return cite(seq, year.timezone) if seq else None
