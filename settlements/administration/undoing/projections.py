from typing import Any

from django.db.models import QuerySet, Value
from django.db.models.functions import Concat

from auditing import files
from auditing.projections import Receipt, projects
from settlements.administration.undoing import events
from settlements.administration.undoing.models import LapsedSubmission
from settlements.core.approvals.events import JOINT_ACT
from settlements.core.approvals.joint_acts import ProposedCommand
from settlements.core.approvals.models import ApprovalRequest, State
from settlements.core.parties.models import Jurisdiction, Membership, Party, Regulator
from settlements.core.years.models import Year
from settlements.inputs.submissions.models import Evidence, Submission
from settlements.inputs.submissions.slots import NATIONAL, SubmissionKind

_UNDER_ANY_METHOD = (SubmissionKind.LOSS_PRICE, *NATIONAL)


@projects(events.MethodChanged)
def method_changed(event: events.MethodChanged, receipt: Receipt) -> None:
    Year.objects.filter(year=event.year).update(method=event.method)
    requests = ApprovalRequest.objects.filter(submission__year=event.year)
    _lapse(requests.exclude(submission__kind__in=_UNDER_ANY_METHOD), receipt)


@projects(events.YearCancelled)
def year_cancelled(event: events.YearCancelled, receipt: Receipt) -> None:
    """Take the year and its submissions away, so that the same number can start afresh."""
    requests = ApprovalRequest.objects.filter(submission__year=event.year)
    _lapse(requests, receipt)
    requests.update(topic=Concat(Value(f"cancelled/{receipt.seq}/"), "topic"))
    submissions = Submission.objects.filter(year=event.year)
    LapsedSubmission.objects.bulk_create(
        LapsedSubmission(**each, cancelled_seq=receipt.seq)
        for each in submissions.values("approval_id", "year", "party", "other")
    )
    Evidence.objects.filter(submission__year=event.year).delete()
    submissions.delete()
    Year.objects.filter(year=event.year).delete()
    _lapse_joint_acts("year", event.year, receipt)


@projects(events.PartyRetired)
def party_retired(event: events.PartyRetired, receipt: Receipt) -> None:
    Membership.objects.filter(party=event.party).delete()
    Jurisdiction.objects.filter(party=event.party).delete()
    Party.objects.filter(code=event.party).delete()
    _lapse_joint_acts("party", event.party, receipt)


@projects(events.RegulatorRetired)
def regulator_retired(event: events.RegulatorRetired, receipt: Receipt) -> None:
    Jurisdiction.objects.filter(regulator=event.regulator).delete()
    Regulator.objects.filter(code=event.regulator).delete()
    _lapse_joint_acts("regulator", event.regulator, receipt)


def _lapse(requests: QuerySet[ApprovalRequest], receipt: Receipt) -> None:
    requests.filter(state=State.OPEN).update(state=State.SUPERSEDED, closed_seq=receipt.seq)


def _lapse_joint_acts(argument: str, gone: str | int, receipt: Receipt) -> None:
    """End the joint acts that name what is gone, or they could act on its later namesake."""
    waiting = ApprovalRequest.objects.filter(kind=JOINT_ACT, state=State.OPEN)
    proposed = files.get_many_json({each.digest for each in waiting}, ProposedCommand)

    def names_it(arguments: dict[str, Any]) -> bool:
        """A workbook's act has its commands as steps."""
        steps = (each["arguments"] for each in arguments.get("steps", ()))
        return any(each.get(argument) == gone for each in (arguments, *steps))

    naming = [digest for digest, each in proposed.items() if names_it(each.arguments)]
    _lapse(waiting.filter(digest__in=naming), receipt)
