from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import CommandParser

from auditing import signing
from auditing.checkpoints import fingerprint
from auditing.errors import SealError
from auditing.exports.reading import open_export
from auditing.exports.restoring import restore
from auditing.locking import locked
from settlements.clearing.documents.sealing import check_certificate
from settlements.core.access import backup
from settlements.core.access.models import EnrolledKey, KeyKind
from settlements.core.refusals import BadInput, OutOfOrder
from settlements.management.base import (
    FAILED_VERIFICATION,
    LedgerCommand,
    has_events,
    migrate,
    whereabouts,
)
from settlements.oversight.audits import of_export


class Command(LedgerCommand):
    help = "Verify a whole export, and fill an empty ledger from it, all or nothing."
    needs_ledger = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE.zip")
        parser.add_argument("--logins", type=Path, metavar="FILE", help="from `export --logins`")

    def run(self, **options: Any) -> None:
        _check_empty()
        logins = backup.read_logins(options["logins"]) if options["logins"] else []
        path = settings.ITC_SIGNING_KEY_FILE
        own = signing.own_fingerprint() if path.exists() else None
        with open_export(options["file"]) as export:
            if not of_export.verify(export, self.tell):
                self.stop(
                    "The export failed its checks. Nothing was restored.", FAILED_VERIFICATION
                )
            if export.manifest.party:
                raise BadInput(
                    f"{options['file']} is one party's view. A restore needs a whole one."
                )
            migrate()
            with locked(maintenance=True):
                _check_empty()
                count = restore(export)
                stand_ins = backup.load_logins(logins)
            last = fingerprint(export.manifest.public_key)
        self.stdout.write(f"Restored {count:,} events to {whereabouts()}.")
        if stand_ins:
            self.tell(
                f"{len(stand_ins):,} people have no saved login, so each got a new username and no "
                f"password. `itc-ledger reset {stand_ins[0]}` prints a link to choose one."
            )
        if stand_ins and EnrolledKey.objects.filter(kind=KeyKind.PASSKEY).exists():
            self.tell(
                "Whoever has a passkey needs no reset, and chooses “Use a passkey” to log in."
            )
        if own != last:
            otherwise = "Until then, nothing can be signed."
            if own is None and settings.ITC_MAKES_SIGNING_KEY:
                signing.allow_adoption()
                otherwise = "Otherwise a new one takes over, for which no earlier key vouches."
            self.tell(f"Put the signing key {last[:16]} at {path}. {otherwise}")
        try:
            check_certificate()
        except SealError as error:
            self.tell(str(error))


def _check_empty() -> None:
    if has_events():
        raise OutOfOrder(
            f"There is a ledger in {whereabouts()} already, and it was left as it is. Set ITC_HOME "
            "to a new folder, or DATABASE_URL to an empty database."
        )
