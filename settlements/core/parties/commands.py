"""The register of parties and regulators."""

from collections.abc import Iterable
from datetime import date

from django.db.models import QuerySet

from auditing.store import append
from calculations.base.periods import check_year
from calculations.compensation.case import MAX_PARTIES, PARTY_CODE
from settlements.core.commands import SecondFactorLevel, command, form, route
from settlements.core.parties import events
from settlements.core.parties.arguments import (
    Address,
    EndDay,
    FirstDay,
    NewCode,
    PartyCode,
    RegulatorCode,
    VatNumber,
)
from settlements.core.parties.collectives import check_collective_approved
from settlements.core.parties.identity import Identity
from settlements.core.parties.models import Dated, Jurisdiction, Membership, Party, Regulator
from settlements.core.parties.queries import get_party, get_regulator
from settlements.core.parties.spans import Relation, histories, in_year, spans_at
from settlements.core.refusals import BadInput, OutOfOrder
from settlements.core.roles import Role
from settlements.core.wording import checked_text, day_name
from settlements.core.years.models import Year


@route("Register", "parties/")
@form("Register a party", "Registered")
@command("register a party", Role.ADMINISTRATOR)
def register_party(
    *, actor: str, party: NewCode, name: str, address: Address = "", vat_id: VatNumber = ""
) -> None:
    """Register a party under its code. Until it is admitted, it is a perimeter country."""
    _check_code(party, "party")
    if Party.objects.filter(code=party).exists():
        raise OutOfOrder(f"{party} is registered already.", field="party")
    if Party.objects.count() >= MAX_PARTIES:
        raise BadInput(f"a ledger holds at most {MAX_PARTIES} parties.", field="party")
    identity = Identity(name, address, vat_id).checked()
    append(f"party/{party}", events.PartyRegistered(party=party, identity=identity))


@route("Register", "parties/{party}/amend/")
@form("Amend the details", "Amended", about=("party",))
@command("amend a party", Role.ADMINISTRATOR)
def amend_party(*, actor: str, party: str, name: str, address: Address, vat_id: VatNumber) -> None:
    """Change how later documents address a party."""
    get_party(party)
    identity = Identity(name, address, vat_id).checked()
    append(f"party/{party}", events.PartyAmended(party=party, identity=identity))


@route("Register", "parties/{party}/admit/")
@form(
    "Admit the party",
    "Admitted",
    about=("party",),
    intro="From its first day, the party is paid for transit and pays by net flow.",
)
@command("admit a party", Role.ADMINISTRATOR)
def admit_party(*, actor: str, party: str, start: FirstDay) -> None:
    """Let a party take part from the first hour of `start`."""
    _check_start(Membership.objects.filter(party=get_party(party)), start, f"{party} takes part")
    check_collective_approved(party)
    append(f"party/{party}", events.PartyAdmitted(party=party, start=start))
    _check_decided_years(Relation(party))


@route("Register", "parties/{party}/withdraw/")
@form(
    "End the membership",
    "The membership has its end",
    about=("party",),
    says_no=True,
    intro="Ending a membership on its first day undoes the admission.",
)
@command("withdraw a party", Role.ADMINISTRATOR)
def withdraw_party(*, actor: str, party: str, end: EndDay) -> None:
    """End a membership before `end`. Ending it on its first day undoes the admission."""
    memberships = Membership.objects.filter(party=get_party(party))
    membership = _last_span(memberships, end, f"membership of {party}")
    append(f"party/{party}", events.PartyWithdrawn(party=party, membership=membership.id, end=end))
    _check_decided_years(Relation(party))


@route("Register", "regulators/")
@form("Register a regulator", "Registered")
@command("register a regulator", Role.ADMINISTRATOR)
def register_regulator(*, actor: str, regulator: NewCode, name: str) -> None:
    """Register a regulatory authority under its code."""
    _check_code(regulator, "regulator")
    if Regulator.objects.filter(code=regulator).exists():
        raise OutOfOrder(f"{regulator} is registered already.", field="regulator")
    registered = events.RegulatorRegistered(regulator=regulator, name=checked_text(name, "name"))
    append(f"regulator/{regulator}", registered)


@route("Register", "regulators/{regulator}/assign/")
@form("Assign a regulator", "The regulator is assigned")
@command("assign a jurisdiction", Role.ADMINISTRATOR, second_factor=SecondFactorLevel.RECENT_CODE)
def assign_jurisdiction(
    *, actor: str, regulator: RegulatorCode, party: PartyCode, start: FirstDay
) -> None:
    """Put a party under a regulator. A party may have several, and each must then approve."""
    _check_start(_jurisdictions(regulator, party), start, f"{regulator} regulates {party}")
    assigned = events.JurisdictionAssigned(regulator=regulator, party=party, start=start)
    append(f"regulator/{regulator}", assigned)
    _check_decided_years(Relation(party, regulator))


@route("Register", "regulators/{regulator}/end/")
@form(
    "End the jurisdiction",
    "Ended",
    about=("regulator", "party"),
    says_no=True,
    intro="The regulator keeps the years that it covered before this day. For later years, "
    "even decided ones, it no longer sees the party's data.",
)
@command("end a jurisdiction", Role.ADMINISTRATOR, second_factor=SecondFactorLevel.RECENT_CODE)
def end_jurisdiction(*, actor: str, regulator: str, party: str, end: EndDay) -> None:
    """End a jurisdiction before `end`. Ending it on its first day undoes it.

    The regulator still answers for the years that it covered.
    """
    jurisdictions = _jurisdictions(regulator, party)
    span = _last_span(jurisdictions, end, f"jurisdiction of {regulator} over {party}")
    ended = events.JurisdictionEnded(jurisdiction=span.id, end=end, party=party)
    append(f"regulator/{regulator}", ended)
    _check_decided_years(Relation(party, regulator))


def _jurisdictions(regulator: str, party: str) -> QuerySet[Jurisdiction]:
    return Jurisdiction.objects.filter(regulator=get_regulator(regulator), party=get_party(party))


def _check_code(code: str, place: str) -> None:
    if not PARTY_CODE.fullmatch(code):
        raise BadInput(
            f'"{code}" is not a code. Use up to 16 capitals, digits, _ or -.', field=place
        )


def _check_start(spans: Iterable[Dated], start: date, what: str) -> None:
    check_year(start.year, "start")
    for span in spans:
        if span.end is None or span.end > max(start, span.start):
            until = f" until {day_name(span.end)}" if span.end else ""
            cause = f"{what} from {day_name(span.start)}{until} already."
            if start < span.start:
                cause += " To start sooner, first cancel it: end it on the day that it starts."
            raise OutOfOrder(cause, field="start")


def _last_span(spans: Iterable[Dated], end: date, what: str) -> Dated:
    """The span to end. One that has an end already gets the new one, so a slip can be mended."""
    check_year(end.year, "end")
    lasting = [span for span in spans if span.end != span.start]
    if not lasting:
        raise OutOfOrder(f"There is no {what} to end.")
    span = max(lasting, key=lambda span: span.start)
    if end < span.start:
        raise BadInput(f"the {what} starts later, on {day_name(span.start)}.", field="end")
    if end == span.end:
        raise OutOfOrder(f"the {what} ends then already.", field="end")
    return span


def _check_decided_years(relation: Relation) -> None:
    """Refuse the change just made if it alters a decided year, except back to what was decided."""
    sealed = Year.objects.filter(correction_seq=None).exclude(decision_seq=None).order_by("-year")
    if not sealed:
        return
    history = histories(relation.stream)[relation]
    last = history[-1]
    for year in sealed:
        allowed = (spans_at(history, seq) for seq in (last.seq - 1, year.decision_seq or 0))
        if in_year(last.spans, year.year) not in (in_year(each, year.year) for each in allowed):
            what = f"who regulated {relation.party}" if relation.regulator else "who took part"
            raise OutOfOrder(
                f"A change from {day_name(min(last.old_end, last.new_end))} would alter {what} in "
                f"{year.year}, which the Commission has decided. Date it in {year.year + 1} or "
                "later, or ask the Commission to open a correction."
            )
