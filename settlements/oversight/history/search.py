"""Filtering and searching the events."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from typing import Any

from django.db.models import CharField, Q, QuerySet, Value
from django.db.models.functions import Cast, Concat

from auditing.chain import stamp
from auditing.models import Event
from settlements.clearing.accounts.billings import BILLING
from settlements.clearing.accounts.models import Billing, Invoice, Transfer
from settlements.clearing.disputes.models import DISPUTE, Dispute
from settlements.clearing.documents.models import Document
from settlements.clearing.runs.models import Run
from settlements.core.access.models import User
from settlements.core.parties.models import Party
from settlements.inputs.submissions.models import Submission
from settlements.oversight.permissions.viewer import OVERSEERS, Viewer

MAX_WORDS = 8
_REFERENCE = re.compile(r"ITC-([0-9]{4})-([0-9]{5})", re.IGNORECASE)
_AMOUNT = re.compile(r"€?([0-9][0-9,]{0,16})\.([0-9]{2})")


@dataclass(frozen=True)
class EventFilter:
    # A whole type, or its first part, such as "run".
    type: str = ""
    stream: str = ""
    since: date | None = None
    until: date | None = None
    # These look into payloads, so they are for those who see everything.
    party: str = ""
    year: int | None = None
    search: str = ""


def in_streams(kind: str, rows: QuerySet[Any], field: str = "pk") -> Q:
    stream = Concat(Value(f"{kind}/"), Cast(field, CharField()), output_field=CharField())
    return Q(stream__in=rows.annotate(its_stream=stream).values("its_stream"))


def naming(field: str, code: str) -> Q:
    """Choose the events whose payload has this value. Canonical JSON spells it in one way only."""
    return Q(payload__contains=f'"{field}":"{code}"')


def find_events(viewer: Viewer, wanted: EventFilter) -> QuerySet[Event]:
    """The events that pass a filter. Its days are in UTC, and include the first and the last."""
    events = Event.objects.all()
    if wanted.type:
        events = events.filter(Q(type=wanted.type) | Q(type__startswith=f"{wanted.type}."))
    if wanted.stream:
        events = events.filter(stream=wanted.stream)
    if wanted.since:
        events = events.filter(at__gte=stamp(datetime.combine(wanted.since, time.min, UTC)))
    if wanted.until:
        events = events.filter(at__lte=stamp(datetime.combine(wanted.until, time.max, UTC)))
    if wanted.party or wanted.year or wanted.search:
        viewer.require(*OVERSEERS)
    if wanted.party:
        events = events.filter(_of_party(wanted.party))
    if wanted.year:
        events = events.filter(_of_year(wanted.year))
    for word in wanted.search.split()[:MAX_WORDS]:
        events = events.filter(_matching(word))
    return events


def _of_party(code: str) -> Q:
    return (
        in_streams("submission", Submission.objects.filter(party=code))
        | in_streams("document", Document.objects.filter(party=code))
        | in_streams(DISPUTE, Dispute.objects.filter(party=code))
        | naming("party", code)
        | naming("other", code)
        | naming("payer", code)
        | naming("payee", code)
        | (naming("organisation", code) & ~Q(type__in=["run.requested", "run.completed"]))
    )


def _of_year(year: int) -> Q:
    return (
        Q(stream__in=[f"year/{year}", f"accounts/{year}"])
        | in_streams("submission", Submission.objects.filter(year=year))
        | in_streams("document", Document.objects.filter(year=year))
        | in_streams("run", Run.objects.filter(year=year))
        | in_streams(DISPUTE, Dispute.objects.filter(year=year))
        | in_streams(BILLING, Billing.objects.filter(year=year))
        | in_streams("transfer", Transfer.objects.filter(year=year))
    )


def _matching(word: str) -> Q:
    """Match a party's code, or a word of an event's type, payload, title or actor's name."""
    if Party.objects.filter(code=word).exists():
        return _of_party(word)
    if invoice := _invoices_matching(word):
        return invoice | Q(payload__icontains=word)
    logins = User.objects.filter(Q(name__icontains=word) | Q(username__icontains=word))
    titled = Submission.objects.filter(approval__title__icontains=word)
    return (
        Q(type__icontains=word)
        | Q(actor=word.lower())
        | Q(stream__endswith=f"/{word}")
        | Q(hash__startswith=word)
        | Q(actor__in=[str(pk) for pk in logins.values_list("pk", flat=True)])
        | in_streams("submission", titled)
        | in_streams("run", Run.objects.filter(approval__title__icontains=word))
        | Q(payload__icontains=word)
    )


def _invoices_matching(word: str) -> Q | None:
    """Match invoices by reference, amount, "pays" or "receives", as their sentences say them."""
    wanted = {"pays": Q(amount_cents__lt=0), "receives": Q(amount_cents__gt=0)}.get(word.lower())
    if reference := _REFERENCE.fullmatch(word):
        wanted = Q(year=reference[1], number=reference[2])
    elif amount := _AMOUNT.fullmatch(word):
        cents = int(amount[1].replace(",", "") + amount[2])
        wanted = Q(amount_cents__in=(cents, -cents))
    return Q(seq__in=Invoice.objects.filter(wanted).values("id")) if wanted else None
