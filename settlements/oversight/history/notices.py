"""Notices: the events that concern a person. Only how far each has read is stored."""

from collections import defaultdict
from functools import partial
from itertools import product
from uuid import UUID

from django.db.models import Q, QuerySet

from auditing.models import Event
from auditing.store import last_hash, last_seq
from settlements.core.access import outbox
from settlements.core.access.mail import mail
from settlements.core.access.models import Grant, User
from settlements.core.access.outbox_models import MailKind, OutgoingMail
from settlements.core.access.queries import find_grant
from settlements.core.event_types import EVENT_TYPES, Visible
from settlements.core.jobs import job
from settlements.core.roles import Role
from settlements.core.years.models import Year
from settlements.oversight.history.records import event_records
from settlements.oversight.history.search import in_streams, naming
from settlements.oversight.permissions.viewer import Viewer

MAX_COUNTED = 100
MAX_IN_A_MAIL = 20
# By login: the last event's hash and the last notice read, with the count at that time.
_unread: dict[str, tuple[object, int]] = {}


class _Recipient:
    """Adapts a viewer to the `Recipient` protocol."""

    where, naming, in_streams = Q, staticmethod(naming), staticmethod(in_streams)

    def __init__(self, viewer: Viewer) -> None:
        self.role, self.organisation = viewer.role, viewer.organisation
        self.own_parties, self.rows, self._viewer = viewer.own_parties, viewer.rows, viewer

    def about_colleagues(self) -> Q:
        about = Q(pk__in=[])
        for stream, first, last in self._viewer.colleagues:
            about |= Q(stream=stream, seq__range=(first, last))
        return about


def notices_of(viewer: Viewer) -> QuerySet[Event]:
    """Others' events that concern the viewer, since they got their role, the newest first."""
    types_by_concern = defaultdict(list)
    for name, declared in EVENT_TYPES.items():
        if concern := declared.notifies.get(viewer.role):
            types_by_concern[concern, declared.visible == Visible.TO_ITS_PARTY].append(name)
    # Types that share a concern share its subquery, which takes longer to build than to run.
    concerning, person = Q(), _Recipient(viewer)
    for (concern, is_private), types in types_by_concern.items():
        seen = _in_own_years(viewer) if is_private and viewer.role == Role.REGULATOR else Q()
        concerning |= Q(type__in=types) & concern(person) & seen
    every_type = [name for types in types_by_concern.values() for name in types]
    events = Event.objects.filter(concerning, type__in=every_type, seq__gt=viewer.grant.id)
    return events.exclude(actor=viewer.id).order_by("-seq")


def _in_own_years(viewer: Viewer) -> Q:
    """Choose the events whose party and year the viewer sees, so that no notice is blank."""
    seen = Q(pk__in=[])
    for party, year in product(viewer.own_parties(), Year.objects.values_list("year", flat=True)):
        if viewer.sees(party, year):
            seen |= naming("party", party) & Q(payload__contains=f'"year":{year}')
    return seen


def unread_count(viewer: Viewer) -> int:
    """Count unread notices. Every page shows this, so it is cached until it can change."""
    read_seq = viewer.login.notices_read_seq
    state = last_hash(), read_seq
    counted_at, count = _unread.get(viewer.id, (None, 0))
    if counted_at != state:
        count = len(notices_of(viewer).filter(seq__gt=read_seq).values_list("seq")[:MAX_COUNTED])
        _unread[viewer.id] = state, count
    return count


def mark_read(login: User, seq: int) -> None:
    """Mark notices as read up to `seq`, so that one which came meanwhile stays unread."""
    login.notices_read_seq = max(login.notices_read_seq, min(seq, last_seq()))
    login.save(update_fields=["notices_read_seq"])


@job("mail_notices", formerly="settlements.history.notices.mail_notices")
def mail_notices() -> None:
    """Send one mail to each subscriber who has new notices."""
    head, waiting = last_seq(), outbox.waiting(MailKind.NOTICES)
    behind = _subscribers().filter(notices_mailed_seq__lt=head)
    without_news = []
    for login in behind.exclude(pk__in=waiting.values("user")):
        if _unmailed(login, head).exists():
            outbox.post(login, MailKind.NOTICES)
        else:
            without_news.append(login.pk)
    _mark_mailed(without_news, head)
    send = partial(_mail_news, head)
    outbox.deliver(waiting, send, lambda ended: _mark_mailed([ended.user_id], head))


def _subscribers() -> QuerySet[User]:
    return User.objects.filter(mail_notices=True).exclude(email="")


def _unmailed(login: User, head: int) -> QuerySet[Event]:
    known = max(login.notices_mailed_seq, login.notices_read_seq)
    if (viewer := _last_viewer(login)) is None:
        return Event.objects.none()
    news = notices_of(viewer).filter(seq__gt=known, seq__lte=head)
    # Whoever has lost their power is told of that, and of nothing else.
    return news if find_grant(viewer.id) else news.filter(stream=f"user/{viewer.id}")


def _last_viewer(login: User) -> Viewer | None:
    grant = Grant.objects.filter(user=str(login.pk)).order_by("id").last()
    return Viewer(login, grant) if grant else None


def _mark_mailed(user_ids: list[UUID], head: int) -> None:
    behind = User.objects.filter(pk__in=user_ids, notices_mailed_seq__lt=head)
    behind.update(notices_mailed_seq=head)


def _mail_news(head: int, outgoing: OutgoingMail) -> None:
    """Mail the new notices. The login is read again, since another job may have sent them."""
    login = _subscribers().filter(pk=outgoing.user_id).first()
    if login is None or not (events := _unmailed(login, head)[: MAX_IN_A_MAIL + 1]):
        return
    if (viewer := _last_viewer(login)) and (news := event_records(viewer, events)):
        more = len(news) > MAX_IN_A_MAIL
        count = f"More than {MAX_IN_A_MAIL}" if more else len(news)
        subject = f"{news[0].sentence:.120}" if len(news) == 1 else f"{count} notices"
        mail(login, subject, "notices", notices=news[:MAX_IN_A_MAIL], more=more)
