import os
import signal
from contextlib import suppress
from functools import partial
from typing import Any

from django.core.management import CommandParser
from django.db import Error, connection

from settlements.clearing.documents.sealing import preload, prepare_to_seal
from settlements.clearing.stamps.stamping import check_authority_settings
from settlements.core.jobs import through_outages
from settlements.interfaces.workers.life import name_of, sign_off
from settlements.interfaces.workers.supervisor import Supervisor
from settlements.interfaces.workers.upkeep import schedule_jobs, upkeep
from settlements.management.base import LedgerCommand, whereabouts
from settlements.management.serving import follow_parent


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
        through_outages(self._prepare, until=lambda: False)
        preload()
        name = name_of(os.getpid())
        supervisor = Supervisor(name, options["nice"])
        self.tell(f"Working for {whereabouts()}. Stop with Ctrl-C.")
        # Otherwise a kill -9 of this command would leave the process that does the jobs behind.
        os.register_at_fork(after_in_child=partial(follow_parent, signal.SIGKILL))
        supervisor.start()
        with suppress(Error):
            # The scheduler may have left a connection that has broken since.
            connection.close()
            sign_off(name)

    def _prepare(self) -> None:
        check_authority_settings()
        prepare_to_seal()
        if lost := upkeep():
            self.tell(f"Queued {lost:,} unfinished jobs again.")
        schedule_jobs()
