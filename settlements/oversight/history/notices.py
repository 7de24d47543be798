"""Notices: the events that concern a person. Only how far each has read is stored."""

from functools import partial
from uuid import UUID

from django.db.models import Q, QuerySet

from auditing.models import Event
from auditing.store import last_hash, last_seq
from settlements.clearing.accounts.models import Transfer
from settlements.clearing.disputes.models import DISPUTE
from settlements.clearing.runs.models import Run
from settlements.core.access import outbox
from settlements.core.access.mail import mail
from settlements.core.access.models import User
from settlements.core.access.outbox_models import MailKind, OutgoingMail
from settlements.core.access.roles import Role
from settlements.core.approvals.models import Approver
from settlements.core.refusals import NotAllowed
from settlements.core.years.stages import Stage
from settlements.inputs.borders.models import AGREED_VALUE
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.oversight.history.records import event_records
from settlements.oversight.history.search import in_streams, naming
from settlements.oversight.permissions.viewer import Viewer
from settlements.treasury.banking.models import BANK_ACCOUNT, BankAccount

MAX_COUNTED = 100
MAX_IN_A_MAIL = 20
_ANY = Q()
_NATIONAL = ("charges.published", "g_range.set", "congestion_use.reported")
# By login: the last event's hash and the last notice read, with the count at that time.
_unread: dict[str, tuple[object, int]] = {}


def _interests(viewer: Viewer) -> dict[str, Q]:
    """By event type: which of those events concern the viewer."""
    role, organisation = viewer.role, viewer.organisation
    approvers = Approver.objects.filter(role=role, organisation=organisation)
    heard = in_streams("run", Run.objects.exclude(stage=Stage.PROVISIONAL))
    interests = {"leave.granted": _ANY, "decision.signed": _ANY, "run.returned": _ANY}
    if role in (Role.TSO, Role.REGULATOR, Role.COMMISSION):
        interests["run.completed"] = heard
        interests["submission.made"] = in_streams("submission", approvers, "approval")
    if role in (Role.TSO, Role.REGULATOR):
        interests["approval.overruled"] = naming("organisation", organisation) & naming(
            "role", role
        )
    interests |= dict.fromkeys(("correction.opened", "year.closed", "report.published"), _ANY)
    ends = ("raised", "commented", "withdrawn", "rejected", "upheld")
    interests |= dict.fromkeys(
        (f"dispute.{e}" for e in ends), in_streams(DISPUTE, viewer.disputes())
    )
    match role:
        case Role.TSO:
            rows = Submission.objects.filter(Q(party=organisation) | Q(other=organisation))
            own = in_streams("submission", rows)
            verbs = ("made", "approved", "rejected", "set_aside")
            interests |= {f"submission.{verb}": own for verb in verbs}
            agreed_values = in_streams(AGREED_VALUE, viewer.agreed_values())
            interests |= {
                f"accord.{verb}": agreed_values
                for verb in ("proposed", "imposed", "accepted", "rejected")
            }
            interests["invoice.issued"] = naming("party", organisation)
            interests |= dict.fromkeys(_NATIONAL, naming("party", organisation))
            interests["billing.posted"] = naming("other", organisation)
            interests |= _about_money(organisation)
        case Role.REGULATOR:
            interests["collective.proposed"] = in_streams("collective", approvers, "approval")
            own = Q(pk__in=[])
            for party in viewer.own_parties():
                own |= naming("organisation", party)
            interests |= {"run.agreed": own, "run.objected": own}
            streams = [f"party/{party}" for party in viewer.own_parties()]
            interests |= dict.fromkeys(_NATIONAL, Q(stream__in=streams))
        case Role.COMMISSION:
            interests |= dict.fromkeys(("run.objected", "run.approved", "run.rejected"), _ANY)
            interests |= dict.fromkeys(_NATIONAL, _ANY)
            # Only the vote that decides payment caps, or ends their unanimity.
            votes = Submission.objects.filter(kind=SubmissionKind.PAYMENT_CAPS)
            closing = Q(seq__in=votes.values("approval__closed_seq"))
            interests |= dict.fromkeys(("submission.approved", "submission.rejected"), closing)
        case Role.ADMINISTRATOR:
            own = in_streams("submission", Submission.objects.filter(party=""))
            interests |= {"submission.approved": own, "submission.rejected": own}
            types: tuple[str, ...] = (
                "run.completed",
                "run.failed",
                "collective.approved",
                "collective.rejected",
            )
            interests |= dict.fromkeys((*types, "submission.set_aside"), _ANY)
        case Role.AUDITOR:
            types = (
                "settlement.posted",
                "approval.overruled",
                "submission.set_aside",
                "login.reset",
                "bank_account.confirmed",
                "payment.reversed",
                "debt.carried",
            )
            interests |= dict.fromkeys((*types, "accord.imposed"), _ANY)
    return interests


def _about_money(party: str) -> dict[str, Q]:
    either = naming("payer", party) | naming("payee", party)
    by_the_other = ("payment.reported", "payment.confirmed", "payment.rejected", "payment.reversed")
    # A changed account is how payments are stolen, so whoever has paid that party hears of it.
    payees = Transfer.objects.filter(payer=party).values("payee")
    accounts = BankAccount.objects.filter(Q(party=party) | Q(party__in=payees))
    return {
        **dict.fromkeys((*by_the_other, "interest.waived"), either & ~naming("party", party)),
        **dict.fromkeys(("interest.charged", "debt.carried"), either),
        "transfer.reminded": naming("payer", party),
        **dict.fromkeys(("payment_order.placed", "payment_order.ended"), naming("party", party)),
        "bank_account.proposed": naming("party", party),
        "bank_account.confirmed": in_streams(BANK_ACCOUNT, accounts),
    }


def notices_of(viewer: Viewer) -> QuerySet[Event]:
    """The newest first, since the viewer got the role, and none of their own acts."""
    interests, concerning = _interests(viewer), Q()
    # Every page counts these, and each subquery takes longer to build than to run.
    for which in {id(each): each for each in interests.values()}.values():
        concerning |= Q(type__in=[k for k, each in interests.items() if each is which]) & which
    events = Event.objects.filter(concerning, type__in=interests, seq__gt=viewer.grant.id)
    return events.exclude(actor=viewer.id).order_by("-seq")


def unread_count(viewer: Viewer) -> int:
    """Every page shows it, and it changes only with an event or with reading."""
    read_seq = viewer.login.notices_read_seq
    state = last_hash(), read_seq
    counted_at, count = _unread.get(viewer.id, (None, 0))
    if counted_at != state:
        count = len(notices_of(viewer).filter(seq__gt=read_seq).values_list("seq")[:MAX_COUNTED])
        _unread[viewer.id] = state, count
    return count


def mark_read(login: User, seq: int) -> None:
    """Up to the notice that was shown, so that one which came meanwhile stays unread."""
    login.notices_read_seq = max(login.notices_read_seq, min(seq, last_seq()))
    login.save(update_fields=["notices_read_seq"])


def mail_notices() -> None:
    """The scheduled job: one mail to each person with news."""
    head, waiting = last_seq(), outbox.waiting(MailKind.NOTICES)
    behind = _subscribers().filter(notices_mailed_seq__lt=head)
    without_news = []
    for login in behind.exclude(pk__in=waiting.values("user")):
        if _unmailed(login, head).exists():
            outbox.post(login, MailKind.NOTICES)
        else:
            without_news.append(login.pk)
    _mark_mailed(without_news, head)
    outbox.deliver(
        waiting, partial(_mail_news, head), lambda ended: _mark_mailed([ended.user_id], head)
    )


def _subscribers() -> QuerySet[User]:
    return User.objects.filter(mail_notices=True).exclude(email="")


def _unmailed(login: User, head: int) -> QuerySet[Event]:
    known = max(login.notices_mailed_seq, login.notices_read_seq)
    try:
        return notices_of(Viewer.of(login)).filter(seq__gt=known, seq__lte=head)
    except NotAllowed:
        return Event.objects.none()


def _mark_mailed(user_ids: list[UUID], head: int) -> None:
    behind = User.objects.filter(pk__in=user_ids, notices_mailed_seq__lt=head)
    behind.update(notices_mailed_seq=head)


def _mail_news(head: int, outgoing: OutgoingMail) -> None:
    """The login is read again here, since another round may have mailed it meanwhile."""
    login = _subscribers().filter(pk=outgoing.user_id).first()
    if login is None or not (events := _unmailed(login, head)[: MAX_IN_A_MAIL + 1]):
        return
    if news := event_records(Viewer.of(login), events):
        more = len(news) > MAX_IN_A_MAIL
        count = f"More than {MAX_IN_A_MAIL}" if more else len(news)
        subject = f"{news[0].sentence:.120}" if len(news) == 1 else f"{count} notices"
        mail(login, subject, "notices", notices=news[:MAX_IN_A_MAIL], more=more)
