import secrets
from typing import Any

from django.core.management import CommandParser

from auditing.checkpoints import Reason, fingerprint
from auditing.locking import locked
from auditing.signing import sign
from settlements.core.access.logins import create_login, open_ledger
from settlements.core.refusals import OutOfOrder
from settlements.management.base import LedgerCommand, has_events, migrate, whereabouts


class Command(LedgerCommand):
    help = "Make an empty ledger and its first administrator."
    needs_ledger = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--username", default="admin", help="default: admin")

    def run(self, **options: Any) -> None:
        if has_events():
            raise OutOfOrder(f"There is a ledger in {whereabouts()} already. It was left as it is.")
        migrate()
        password = secrets.token_urlsafe(16)
        with locked():
            open_ledger(administrator=create_login(username=options["username"], password=password))
            signed = sign(Reason.DAILY)
        self.tell(f"Made an empty ledger in {whereabouts()}. The password is shown only now.")
        self.stdout.write(f"username: {options['username']}\npassword: {password}")
        self.tell(f"Its signing key is {fingerprint(signed.public_key)}. Give that to the parties.")
        self.tell("Next, start the portal with `itc-ledger serve`.")
