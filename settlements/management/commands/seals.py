from typing import Any

from django.conf import settings
from django.core.management import CommandParser

from auditing import files
from settlements.clearing.documents import sealing
from settlements.clearing.documents.models import SealCertificate
from settlements.clearing.stamps import stamping
from settlements.clearing.stamps.queries import stamp_backlog
from settlements.core.refusals import OutOfOrder, Refusal
from settlements.management.base import LedgerCommand


class Command(LedgerCommand):
    help = "Show the certificates that seal PDFs, and what waits for a time stamp."

    def add_arguments(self, parser: CommandParser) -> None:
        action = parser.add_mutually_exclusive_group()
        action.add_argument(
            "--certificate", action="store_true", help="print the one in force, in PEM"
        )
        action.add_argument(
            "--replace",
            action="store_true",
            help="put ITC_SEAL_FILE in force or, without it, a new one of the ledger's own",
        )
        action.add_argument("--stamp", action="store_true", help="stamp all that waits, now")

    def run(self, **options: Any) -> None:
        if options["certificate"]:
            if (named := sealing.certificate_in_force()) is None:
                raise OutOfOrder("None is named yet. `itc-ledger seals --replace` names one now.")
            self.stdout.write(files.get(named.certificate_file).decode())
            return
        if options["replace"]:
            sealing.replace_certificate()
            self.tell("Give its fingerprint to the parties. Earlier seals stay valid.")
        if options["stamp"]:
            _stamp_all()
        for each in SealCertificate.objects.order_by("id"):
            self.stdout.write(f"Certificate {each.fingerprint}, from event {each.id}: {each.name}.")
        self.stdout.write(f"{sealing.summary()}\n{stamp_backlog().summary}")
        sealing.check_certificate()
        stamping.check_authority_settings()


def _stamp_all() -> None:
    if not settings.ITC_TIMESTAMP_URL:
        raise OutOfOrder("--stamp needs a time-stamping authority. Set ITC_TIMESTAMP_URL.")
    while stamping.has_work():
        if failure := stamping.stamp_round():
            raise Refusal(failure)
