"""What rests on a year, a party or a regulator, and what has been undone."""

from collections.abc import Iterator

from django.db.models import Q

from auditing import files
from auditing.models import Event
from settlements.administration.undoing.models import LapsedSubmission
from settlements.clearing.accounts.models import Billing, Transfer
from settlements.clearing.disputes.models import Comment
from settlements.clearing.runs.models import Run
from settlements.core.access.models import Grant
from settlements.core.approvals.models import ApprovalRequest, Approver, State
from settlements.core.control.events import ACCESS_REQUEST
from settlements.core.parties.collectives import COLLECTIVE
from settlements.core.parties.models import AreaMapping, Jurisdiction, Party
from settlements.core.request_cache import request_cached
from settlements.core.roles import Role
from settlements.core.wording import counted, listed
from settlements.core.years.models import Cutoff, Year
from settlements.core.years.queries import get_year
from settlements.inputs.batches.models import Batch
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.queries import IN_FORCE, state_of
from settlements.inputs.submissions.slots import SUBMISSION, SubmissionKind
from settlements.national.congestion.models import UseReport
from settlements.national.tariffs.models import GRange
from settlements.treasury.banking.models import BankAccount, BankStatement

# An input that was set aside had been approved before.
_ONCE_APPROVED = (State.APPROVED, State.SET_ASIDE)
_NAMING_PARTIES = (SubmissionKind.TERMS, SubmissionKind.PAYMENT_CAPS, SubmissionKind.SNAPSHOT_TIMES)


def uses_of_year(year: int) -> list[str]:
    """Name what keeps a year from being cancelled, or put under another method."""
    approved = ApprovalRequest.objects.filter(submission__year=year, state__in=_ONCE_APPROVED)
    return [
        *_first_of(list(approved.order_by("id")), "approved input"),
        *_present(
            {
                "a data cut-off": Cutoff.objects.filter(round__startswith=f"{year}/").exists(),
                "a debt that was carried into it": Transfer.objects.filter(stands_in=year).exists(),
                **_national(year=year),
            }
        ),
    ]


def uses_of_party(code: str) -> list[str]:
    """Name what keeps a party from being retired. Its membership and regulators do not."""
    # Those of a cancelled year count too, or whoever got the code next could read them.
    its = Q(party=code) | Q(other=code)
    current, lapsed = (e.objects.filter(its).values("pk") for e in (Submission, LapsedSubmission))
    own = ApprovalRequest.objects.filter(Q(pk__in=current) | Q(pk__in=lapsed))
    collectives = ApprovalRequest.objects.filter(
        topic=f"{COLLECTIVE}/{code}", state__in=(State.OPEN, State.APPROVED, State.REJECTED)
    )
    areas = sorted(set(AreaMapping.objects.filter(party=code).values_list("area", flat=True)))
    return [
        *(each.name for each in _common_inputs_naming(code)),
        *(_first_of(list(own.order_by("id")), "submission") or _asked(Role.TSO, code)),
        *_logins(Role.TSO, code),
        *(each.name for each in collectives),
        *([f"the mapping of {listed(areas)}"] if areas else []),
        *_present(
            {
                "a batch of files": Batch.objects.filter(party=code).exists(),
                "a bank account": BankAccount.objects.filter(party=code).exists(),
                "a bank statement": BankStatement.objects.filter(party=code).exists(),
                **_national(party=code),
            }
        ),
    ]


def uses_of_regulator(code: str) -> list[str]:
    """Name what keeps a regulator from being retired."""
    spans = Jurisdiction.objects.filter(regulator=code)
    parties = sorted({each.party_id for each in spans if each.years})
    return [
        *([f"its jurisdiction over {listed(parties)}"] if parties else []),
        *_asked(Role.REGULATOR, code),
        *_logins(Role.REGULATOR, code),
        *_present(
            {
                "a comment on a dispute": Comment.objects.filter(regulator=code).exists(),
                "a report on congestion income": UseReport.objects.filter(regulator=code).exists(),
            }
        ),
    ]


def _present(things: dict[str, bool]) -> list[str]:
    return [name for name, exists in things.items() if exists]


def _national(**whose: object) -> dict[str, bool]:
    return {
        "a range for the G charge": GRange.objects.filter(**whose).exists(),
        "bills or congestion income": Billing.objects.filter(**whose).exists(),
        "a report on congestion income": UseReport.objects.filter(**whose).exists(),
    }


def _first_of(requests: list[ApprovalRequest], noun: str) -> list[str]:
    others = [counted(len(requests) - 1, f"other {noun}")] if requests[1:] else []
    return [*(each.name for each in requests[:1]), *others]


def _logins(role: Role, code: str) -> list[str]:
    count = Grant.objects.filter(role=role, organisation=code, revoked_seq=None).count()
    return [f"the role of {counted(count, 'login')}"] if count else []


def _asked(role: Role, code: str) -> list[str]:
    """Name the requests that an organisation has answered, was overruled on, or must answer."""
    counts = Q(approval__state=State.OPEN) | Q(consents__isnull=False) | ~Q(overruled_seq=None)
    approvers = Approver.objects.filter(counts, role=role, organisation=code)
    requests = ApprovalRequest.objects.filter(id__in=approvers.values("approval"))
    return _first_of(list(requests.exclude(kind=ACCESS_REQUEST).order_by("id")), "request")


def _common_inputs_naming(code: str) -> Iterator[ApprovalRequest]:
    """Find the terms and the like that name a party, and that wait, count or may be in a run."""
    rows = Submission.objects.filter(
        kind__in=_NAMING_PARTIES, approval__state__in=(State.OPEN, State.APPROVED)
    )
    for each in rows.select_related("approval").order_by("pk"):
        if f'"{code}"'.encode() in files.get(each.approval.digest) and (
            state_of(get_year(each.year), each) in (State.OPEN, IN_FORCE)
            or Run.objects.filter(year=each.year, id__gt=each.pk).exists()
        ):
            yield each.approval


@request_cached
def undone_streams() -> set[str]:
    """The streams of the years, parties and submissions that no longer have a page."""
    undoings = Event.objects.filter(type__in=("year.cancelled", "party.retired"))
    if not (streams := set(undoings.values_list("stream", flat=True))):
        return streams
    streams -= {f"year/{year}" for year in Year.objects.values_list("year", flat=True)}
    streams -= {f"party/{code}" for code in Party.objects.values_list("code", flat=True)}
    lapsed = LapsedSubmission.objects.values_list("pk", flat=True)
    return streams | {f"{SUBMISSION}/{pk}" for pk in lapsed}
