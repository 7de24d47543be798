"""Who may see what.

The register with its bank details, the terms, every run's result, the answers to it and the
decisions are common to all who hold a role. Submissions, hourly data, accounts, invoices and
disputes belong to a party and a year: its own TSO sees them, and so do its regulators of that year.
The Commission, auditors and administrators see everything.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from django.db.models import Model, Q, QuerySet

from auditing import files
from auditing.chain import Envelope
from calculations.base.periods import YEARS
from calculations.base.series import ends
from settlements.administration.undoing.models import LapsedSubmission
from settlements.clearing.accounts.billings import BILLING
from settlements.clearing.accounts.models import Billing, Invoice, Transfer
from settlements.clearing.disputes.models import DISPUTE, Dispute
from settlements.clearing.documents.models import Document
from settlements.clearing.runs.models import RUN, Run
from settlements.core.access.models import Grant, User
from settlements.core.access.queries import WAITS, find_grant
from settlements.core.approvals.events import JOINT_ACT
from settlements.core.approvals.models import Approver, JointAct, State
from settlements.core.arguments import MAX_INTEGER
from settlements.core.control.events import ACCESS_REQUEST
from settlements.core.control.models import AccessRequest
from settlements.core.event_types import EVENT_TYPES, Visible
from settlements.core.parties.models import Jurisdiction, Party
from settlements.core.parties.queries import memberships
from settlements.core.refusals import NotAllowed, NotFound
from settlements.core.roles import Role
from settlements.core.wording import listed, sentence_case
from settlements.core.years.queries import get_year
from settlements.inputs.batches.events import BATCH
from settlements.inputs.batches.models import Batch, BatchMember
from settlements.inputs.borders.models import AGREED_VALUE, AgreedValue
from settlements.inputs.grids.events import SNAPSHOT_UPLOAD
from settlements.inputs.grids.models import SnapshotUpload
from settlements.inputs.grids.stored_models import find_model
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.versions import terms_of
from settlements.national.tariffs.models import Bill
from settlements.treasury.banking import models as banking
from settlements.treasury.orders.models import PAYMENT_ORDER, PaymentOrder
from settlements.treasury.payments.models import Contest, Payment

Row = TypeVar("Row", bound=Model)
OVERSEERS = (Role.COMMISSION, Role.AUDITOR, Role.ADMINISTRATOR)
# Given a party's code, it chooses that party's rows.
Whose = Callable[[str], Q]


def _own(party: str) -> Q:
    return Q(party=party)


def _shared(party: str) -> Q:
    return Q(party=party) | Q(other=party)


@dataclass(frozen=True)
class Viewer:
    login: User
    grant: Grant
    # Such a viewer gets only its own settings.
    is_waiting: bool = False

    @classmethod
    def of(cls, login: User, *, even_waiting: bool = False) -> "Viewer":
        if grant := find_grant(str(login.pk)):
            return cls(login, grant)
        if (grant := find_grant(str(login.pk), even_waiting=True)) is None:
            raise NotAllowed("Your login holds no role. An administrator can grant one.")
        if not even_waiting:
            raise NotAllowed(f"Your login {WAITS}. Ask for it under Settings in the portal.")
        return cls(login, grant, is_waiting=True)

    @property
    def id(self) -> str:
        return self.grant.user

    @property
    def role(self) -> Role:
        return Role(self.grant.role)

    @property
    def organisation(self) -> str:
        return self.grant.organisation

    @property
    def sees_everything(self) -> bool:
        return self.role in OVERSEERS

    @cached_property
    def _spans(self) -> list[tuple[str, range]]:
        """The parties that a TSO or regulator sees, each with the years."""
        if self.sees_everything:
            return []
        if self.role == Role.TSO:
            return [(self.organisation, YEARS)]
        rows = Jurisdiction.objects.filter(regulator=self.organisation)
        return [(row.party_id, row.years) for row in rows]

    def sees(self, party: str, year: int) -> bool:
        """Whether a party's data of a year is open to the viewer. No party means common data."""
        if self.sees_everything or not party:
            return True
        return any(party == own and year in years for own, years in self._spans)

    def own_parties(self) -> list[str]:
        """The parties that a TSO or regulator sees in any year."""
        return sorted({party for party, years in self._spans if years})

    def only(
        self, rows: QuerySet[Row], whose: Whose = _own, *, common: bool = False
    ) -> QuerySet[Row]:
        """Apply `sees` to a table. With `common`, a row that has no party is for all to see."""
        if self.sees_everything:
            return rows
        seen = _own("") if common else Q(pk__in=[])
        for party, years in self._spans:
            seen |= whose(party) & Q(year__gte=years.start, year__lt=years.stop)
        return rows.filter(seen)

    def _may_not(self, what: str) -> NotAllowed:
        return NotAllowed(f"{sentence_case(self.grant.holder)} may not {what}.")

    def require(self, *roles: Role) -> None:
        if self.role not in roles:
            who = listed((role.named() for role in roles), "or")
            raise self._may_not(f"open this: only {who} may")

    def party(self, code: str, year: int) -> Party:
        """Find a party, and refuse a viewer who may not see its data of that year."""
        party = found(Party.objects.all(), "party", code)
        if not self.sees(code, year):
            instead = "Every party's results are under the year's runs"
            raise self._may_not(f"see the data or account of {code} for {year}. {instead}")
        return party

    def own_party(self, code: str) -> Party:
        """Find a party, and refuse a viewer who sees it in no year at all."""
        party = found(Party.objects.all(), "party", code)
        if not self.sees_everything and code not in self.own_parties():
            raise self._may_not(f"see the books of {code}")
        return party

    def parties_in(self, year: int) -> list[str]:
        return [code for code in sorted(memberships(year)) if self.sees(code, year)]

    def sees_cases(self, year: int) -> bool:
        """Whether the viewer may see all inputs in a case folder: as overseer, or by the terms."""
        if self.sees_everything:
            return True
        return terms_of(get_year(year))[1].open_cases and bool(self.parties_in(year))

    def sees_border(self, series: str, year: int) -> bool:
        """Both readings of a border are open to either side."""
        return any(code and self.sees(code, year) for code in ends(series))

    def border(self, series: str, year: int) -> str:
        if not self.sees_border(series, year):
            raise self._may_not(f"see {series:.40} for {year}")
        return series

    def agreed_values(self) -> QuerySet[AgreedValue]:
        return self.only(
            AgreedValue.objects.select_related("approval"),
            lambda party: Q(series__startswith=f"{party}>") | Q(series__endswith=f">{party}"),
        )

    def submissions(self) -> QuerySet[Submission]:
        return self.only(Submission.objects.select_related("approval"), _shared, common=True)

    def snapshot_uploads(self) -> QuerySet[SnapshotUpload]:
        return self.only(SnapshotUpload.objects.all())

    def batches(self) -> QuerySet[Batch]:
        """A batch can span years, and shows only to those who see its party in all of them."""
        seen = Q() if self.sees_everything else Q(pk__in=[])
        for party, years in self._spans:
            seen |= Q(party=party, first_year__gte=years.start, last_year__lt=years.stop)
        return Batch.objects.filter(seen)

    def sees_upload(self, submission_id: int) -> bool:
        """Whether a submission's file is open too. A batch's file can hold other years."""
        of_batch = BatchMember.objects.filter(approval=submission_id)
        return not of_batch.exclude(batch__in=self.batches()).exists()

    def invoices(self) -> QuerySet[Invoice]:
        return self.only(Invoice.objects.select_related("settlement"))

    def transfers(self) -> QuerySet[Transfer]:
        rows = Transfer.objects.select_related("settlement")
        return self.only(rows, lambda party: Q(payer=party) | Q(payee=party))

    def payments(self) -> QuerySet[Payment]:
        return Payment.objects.filter(transfer__in=self.transfers()).select_related("transfer")

    def contests(self) -> QuerySet[Contest]:
        rows = Contest.objects.select_related("payment__transfer")
        return rows.filter(payment__transfer__in=self.transfers())

    def payment_orders(self) -> QuerySet[PaymentOrder]:
        return self.only(PaymentOrder.objects.all())

    def bank_statements(self) -> QuerySet[banking.BankStatement]:
        return self.only(banking.BankStatement.objects.all())

    def disputes(self) -> QuerySet[Dispute]:
        return self.only(Dispute.objects.select_related("invoice", "correction"))

    def billings(self) -> QuerySet[Billing]:
        return self.only(Billing.objects.all(), _shared)

    def bills(self) -> QuerySet[Bill]:
        return self.only(Bill.objects.select_related("billing"))

    def documents(self) -> QuerySet[Document]:
        return self.only(Document.objects.all(), common=True)

    def joint_acts(self) -> QuerySet[JointAct]:
        rows = JointAct.objects.select_related("approval")
        own = Q(role=self.role, organisation=self.organisation)
        return rows if self.sees_everything else rows.filter(own | Q(is_public=True))

    def waiting_acts(self, stream: str) -> QuerySet[JointAct]:
        """The joint acts about a run or a transfer that wait for their second person."""
        return self.joint_acts().filter(about=stream, approval__state=State.OPEN).order_by("pk")

    def access_requests(self) -> QuerySet[AccessRequest]:
        rows = AccessRequest.objects.select_related("approval")
        own = Q(role=self.role, organisation=self.organisation)
        asked = Q(approval__in=Approver.objects.filter(own).values("approval"))
        return rows if self.sees_everything else rows.filter(own | asked)

    @cached_property
    def colleagues(self) -> list[tuple[str, int, int]]:
        """The streams of the organisation's people, each with their first and last event there."""
        grants = Grant.objects.filter(role=self.role, organisation=self.organisation)
        spans = grants.values_list("user", "id", "revoked_seq")
        return [(f"user/{user}", first, last or MAX_INTEGER) for user, first, last in spans]

    def stored_file(self, digest: str) -> bytes:
        """Give a file to overseers only, since a digest does not say whose file it is."""
        self.require(*OVERSEERS)
        content = files.get(digest) if files.exists(digest) else find_model(digest)
        if content is None:
            raise NotFound(f"There is no stored file {digest}.")
        return content

    def readable(self, events: Sequence[Envelope], payloads: dict[int, dict[str, Any]]) -> set[int]:
        """The events whose payload may be read. All may read each envelope, to check the chain."""
        if self.sees_everything:
            return {event.seq for event in events}
        keys = defaultdict(set)
        for event in events:
            if _visibility(event) == Visible.WITH_ITS_STREAM:
                kind, _, key = event.stream.partition("/")
                keys[kind].add(key)
        streams = {
            f"{kind}/{pk}"
            for kind in keys.keys() & _BY_STREAM.keys()
            for pk in self.rows(kind).filter(pk__in=keys[kind]).values_list("pk", flat=True)
        }
        if submissions := keys.get("submission"):
            lapsed = self.only(LapsedSubmission.objects.all(), _shared, common=True)
            streams |= {f"submission/{each.pk}" for each in lapsed.filter(pk__in=submissions)}

        def is_readable(event: Envelope) -> bool:
            match _visibility(event):
                case Visible.TO_COLLEAGUES:
                    return event.stream == f"user/{self.id}" or any(
                        event.stream == stream and first <= event.seq <= last
                        for stream, first, last in self.colleagues
                    )
                case Visible.TO_ITS_PARTY:
                    return self.sees(payloads[event.seq]["party"], payloads[event.seq]["year"])
                case Visible.TO_ITS_ORGANISATION:
                    named = payloads[event.seq]["role"], payloads[event.seq]["organisation"]
                    return named == (self.role, self.organisation)
                case Visible.WITH_ITS_STREAM:
                    return event.stream in streams
                case other:
                    return other == Visible.TO_ALL

        return {event.seq for event in events if is_readable(event)}

    def rows(self, kind: str) -> QuerySet[Any]:
        """The rows that the viewer sees, by the first part of the names of their streams."""
        return _BY_STREAM[kind].rows(self)


class GuardedTable(NamedTuple):
    rows: Callable[[Viewer], QuerySet[Any]]
    # The first part of the names of its rows' streams.
    stream: str = ""
    # The argument by which a command names a row, and the row's name in a refusal.
    argument: str = ""
    noun: str = ""


GUARDED_TABLES = (
    GuardedTable(Viewer.submissions, "submission", "submission_id", "submission"),
    GuardedTable(Viewer.snapshot_uploads, SNAPSHOT_UPLOAD, "upload_id", "upload"),
    GuardedTable(Viewer.batches, BATCH, "batch_id", "batch"),
    GuardedTable(Viewer.agreed_values, AGREED_VALUE, "accord_id", "agreed border value"),
    GuardedTable(Viewer.invoices, argument="invoice_id", noun="invoice"),
    GuardedTable(Viewer.transfers, "transfer", "reference", "transfer"),
    GuardedTable(Viewer.payments, argument="payment_id", noun="payment"),
    GuardedTable(Viewer.contests, argument="contest_id", noun="contest"),
    GuardedTable(Viewer.payment_orders, PAYMENT_ORDER, "payment_order_id", "payment order"),
    GuardedTable(
        Viewer.bank_statements, banking.BANK_STATEMENT, "bank_statement_id", "bank statement"
    ),
    GuardedTable(Viewer.disputes, DISPUTE, "dispute_id", "dispute"),
    GuardedTable(Viewer.joint_acts, JOINT_ACT, "joint_act_id", "joint act"),
    GuardedTable(Viewer.access_requests, ACCESS_REQUEST, "access_request_id", "access request"),
    GuardedTable(Viewer.documents, "document"),
    GuardedTable(Viewer.billings, BILLING),
    GuardedTable(lambda viewer: Run.objects.all(), RUN),
    GuardedTable(lambda viewer: banking.BankAccount.objects.all(), banking.BANK_ACCOUNT),
    GuardedTable(
        lambda own: Approver.objects.filter(role=own.role, organisation=own.organisation),
        "approver",
    ),
)
_BY_STREAM = {table.stream: table for table in GUARDED_TABLES if table.stream}


def _visibility(event: Envelope) -> Visible:
    declared = EVENT_TYPES.get(event.type)
    return declared.visible if declared else Visible.TO_OVERSEERS


def found(rows: QuerySet[Row], what: str, pk: object) -> Row:
    """Find a row. One that the viewer may not see is refused as if it did not exist."""
    row = next(iter(rows.filter(pk=pk)), None)
    if row is None:
        raise NotFound(f"There is no {what} {pk}, or it is not yours to see.")
    return row
