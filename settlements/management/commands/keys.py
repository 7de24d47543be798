from typing import Any

from django.conf import settings
from django.core.management import CommandParser

from auditing import signing
from settlements.management.base import LedgerCommand


class Command(LedgerCommand):
    help = "Show the fingerprints of the ledger's signing keys, or replace the one in use."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--rotate", action="store_true", help="make a new key, and sign it with the old one"
        )

    def run(self, **options: Any) -> None:
        if options["rotate"]:
            signing.rotate()
            self.tell("Back the new key up, and copy it to every other machine of this ledger.")
        for line in signing.known_keys().described():
            self.stdout.write(line)
        self.stdout.write(f"{settings.ITC_SIGNING_KEY_FILE} holds {signing.own_fingerprint()}.")
