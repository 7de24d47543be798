from typing import Any

from django.db import connection

from auditing import triggers
from auditing.replay import rebuild
from settlements.management.base import LedgerCommand


class Command(LedgerCommand):
    help = "Empty every derived table and rebuild it from the events, all or nothing."

    def run(self, **options: Any) -> None:
        count = rebuild()
        triggers.install(connection)
        self.stdout.write(f"Rebuilt every projection from {count:,} events.")
