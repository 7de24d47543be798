from typing import Any

from django.core.management import CommandParser

from auditing.models import Event
from settlements.audits.checks import checks_for, first_findings
from settlements.management.base import FAILED_VERIFICATION, LedgerCommand


class Command(LedgerCommand):
    help = "Check the ledger's history, files, tables and accounts. Exits with 1 if any fails."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--recompute", action="store_true", help="also read each upload and redo each run"
        )

    def run(self, **options: Any) -> None:
        head = Event.objects.latest("seq")
        failed = 0
        for claim, check in checks_for(options["recompute"]).items():
            findings = first_findings(check)
            failed += bool(findings)
            self.stdout.write(f"{'FAILED' if findings else 'ok':<8}{claim}")
            for finding in findings:
                self.stdout.write(f"        {finding}")
        if failed:
            self.stop(f"The ledger failed {failed} of its checks.", FAILED_VERIFICATION)
        self.stdout.write(f"Verified {head.seq:,} events. The last one's hash is {head.hash}.")
