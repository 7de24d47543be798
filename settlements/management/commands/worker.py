import os
import signal
import time
from contextlib import suppress
from functools import partial
from typing import Any

from django.conf import settings
from django.core.management import CommandParser
from django.db import Error, connection
from django_q.cluster import Cluster

from settlements.history.notices import mail_notices
from settlements.jobs import repeat
from settlements.management.base import LedgerCommand, whereabouts
from settlements.management.serving import follow_parent
from settlements.payments.reminders import remind
from settlements.refusals import Refusal
from settlements.workers.life import show_signs_of_life, sign_off
from settlements.workers.upkeep import upkeep


class Command(LedgerCommand):
    help = "Do queued jobs, runs before PDFs, until stopped. Any number of workers can share them."
    is_service = True

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--nice",
            type=int,
            choices=range(20),
            default=0,
            metavar="N",
            help="of its jobs, 0 to 19",
        )

    def run(self, **options: Any) -> None:
        if lost := upkeep():
            self.tell(f"Queued {lost:,} unfinished jobs again.")
        repeat(upkeep, minutes=60)
        repeat(remind, minutes=60)
        repeat(mail_notices, minutes=1 if settings.ITC_MAILS else None)
        self.tell(f"Working for {whereabouts()}. Stop with Ctrl-C.")
        name, cluster = show_signs_of_life(options["nice"]), Cluster()
        # Otherwise a kill -9 of this command would leave django-q2's processes behind.
        os.register_at_fork(after_in_child=partial(follow_parent, signal.SIGKILL))
        connection.close()
        cluster.start()
        while cluster.sentinel.is_alive():
            time.sleep(0.2)
        with suppress(Error):
            sign_off(name)
        if cluster.sentinel.exitcode:
            raise Refusal(f"The worker ended with status {cluster.sentinel.exitcode}.")
