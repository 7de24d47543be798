import secrets
from typing import Any

from django.core.management import CommandParser
from django.db import transaction

from settlements.access.logins import create_login, open_ledger
from settlements.management.base import LedgerCommand, has_events, migrate, whereabouts
from settlements.refusals import OutOfOrder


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
        with transaction.atomic():
            open_ledger(administrator=create_login(username=options["username"], password=password))
        self.tell(f"Made an empty ledger in {whereabouts()}. The password is shown only now.")
        self.stdout.write(f"username: {options['username']}\npassword: {password}")
        self.tell("Next, start the portal with `itc-ledger serve`.")
