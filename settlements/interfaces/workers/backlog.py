"""What an operator is shown of jobs and mail: what waits, and what is in trouble."""

from dataclasses import dataclass
from datetime import datetime

from django_q.models import OrmQ

from settlements.core.access.outbox_models import MailState, OutgoingMail
from settlements.core.jobs import JOB_KINDS, MAX_ATTEMPTS
from settlements.interfaces.workers.models import TakenJob
from settlements.interfaces.workers.upkeep import pdfs_made_since


@dataclass(frozen=True)
class Trouble:
    what: str
    state: str
    cause: str


def jobs_queued() -> int:
    count: int = OrmQ.objects.count()
    return count


def jobs_in_trouble() -> list[Trouble]:
    """The jobs that were given up, and those that are to be tried again."""
    jobs = TakenJob.objects.exclude(failure="").exclude(pk__in=pdfs_made_since())
    return [_of_job(job) for job in jobs.order_by("pk")]


def _of_job(job: TakenJob) -> Trouble:
    kind = JOB_KINDS.get(job.func)
    title = kind.title.format(job.subject) if kind else job.func
    if job.given_up_at:
        cause = f"{job.failure.removesuffix('.')}. {kind.remedy if kind else ''}".strip()
        return Trouble(title, f"given up {_minute(job.given_up_at)}", cause)
    return Trouble(title, f"{job.attempts} of {MAX_ATTEMPTS} attempts used", job.failure)


def mail_not_sent() -> list[Trouble]:
    """All mail that waits, and each person's last mail of a kind that was refused or given up."""
    unsent = OutgoingMail.objects.exclude(state=MailState.DONE).select_related("user")
    latest = {(each.user_id, each.kind, each.state): each for each in unsent.order_by("pk")}
    return [_of_mail(each) for each in latest.values()]


def _of_mail(mail: OutgoingMail) -> Trouble:
    what = f"{mail.kind.capitalize()} to {mail.user.username}, queued {_minute(mail.queued_at)}"
    is_waiting = mail.state == MailState.WAITING
    state = f"waits; next try {_minute(mail.next_try_at)}" if is_waiting else mail.state
    return Trouble(what, state, mail.failure)


def _minute(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M} UTC"
