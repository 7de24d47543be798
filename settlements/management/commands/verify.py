from functools import partial
from typing import Any

from django.core.management import CommandParser

from auditing import signing, verification
from auditing.models import Event
from settlements.management.base import FAILED_VERIFICATION, REFUSED, LedgerCommand
from settlements.oversight.audits import findings, of_export
from settlements.oversight.audits.checks import (
    checks_for,
    new_scrutiny,
    new_seal_audit,
    recomputing_notes,
    unsigned_start,
)


class Command(LedgerCommand):
    help = "Check the ledger, or an export of one. Exits with 1 if any check fails."

    def add_arguments(self, parser: CommandParser) -> None:
        of_export.add_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        if options["export"]:
            self.stop("An export is checked by `itc-ledger verify`, with no Django.", REFUSED)
        super().handle(*args, **options)

    def run(self, **options: Any) -> None:
        head, kept = Event.objects.latest("seq"), of_export.kept_in(options["checkpoint"])
        scrutiny, seals = new_scrutiny(), new_seal_audit(options["authority"])
        checks = checks_for(options["recompute"], scrutiny, seals)
        if trusted := options["passkey"]:
            checks[findings.TRUSTED] = partial(scrutiny.check_trusted, trusted)
        if kept:
            checks[findings.KEPT] = partial(verification.check_kept, kept)
        if options["key"]:
            checks[findings.LINEAGE] = partial(verification.check_lineage, options["key"])
        failed = findings.report(checks, self.stdout.write)
        remarks = of_export.about_keys(signing.known_keys(), kept) + unsigned_start()
        notes = recomputing_notes() if options["recompute"] else []
        self.stdout.write(
            "\n".join([*remarks, *scrutiny.remarks(trusted), *seals.remarks(), *notes])
        )
        if failed:
            self.stop(f"The ledger failed {failed} of its checks.", FAILED_VERIFICATION)
        self.stdout.write(f"Verified {head.seq:,} events. The last one's hash is {head.hash}.")
