from typing import Any

from django.conf import settings
from django.core.management import CommandParser

from auditing import signing
from auditing.checkpoints import Reason
from settlements.clearing.documents import sealing
from settlements.management.base import LedgerCommand


class Command(LedgerCommand):
    help = "Show the fingerprints of the ledger's signing keys, or replace the one in use."

    def add_arguments(self, parser: CommandParser) -> None:
        change = parser.add_mutually_exclusive_group()
        change.add_argument(
            "--adopt", action="store_true", help="go on with another key, when the old one is lost"
        )
        change.add_argument(
            "--rotate", action="store_true", help="make a new key, and sign it with the old one"
        )

    def run(self, **options: Any) -> None:
        if options["rotate"]:
            signing.rotate()
            self.tell(
                "Copy the new key to every other machine of this ledger. Back it up with a new "
                "export, since no earlier backup has the hand-over."
            )
        if options["adopt"]:
            signing.sign(Reason.ADOPTION)
            self.tell(
                "No earlier key vouches for an adopted one. Give the parties its fingerprint."
            )
        named = sealing.certificate_in_force()
        if (options["rotate"] or options["adopt"]) and named and not named.is_operators:
            # Its key follows from the signing key, so whoever has the old one could still seal.
            sealer = sealing.current_sealer()
            self.tell(f"Give the parties the certificate that seals now: {sealer.fingerprint}.")
        for line in signing.known_keys().described():
            self.stdout.write(line)
        path = settings.ITC_SIGNING_KEY_FILE
        self.stdout.write(f"{path} holds {signing.own_fingerprint() if path.exists() else 'none'}.")
