from typing import Any

from django.core.management import CommandParser

from auditing.store import writing
from settlements.core.access.logins import get_login, user_id
from settlements.core.access.recovery import password_link, record_reset
from settlements.core.roles import OPERATOR
from settlements.management.base import LedgerCommand


class Command(LedgerCommand):
    help = (
        "End a login's password, sessions, tokens and second factor, and print a link to choose a "
        "new password. This is for when no administrator can log in."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username", metavar="USERNAME")

    def run(self, **options: Any) -> None:
        with writing(OPERATOR):
            user = get_login(user_id(options["username"]))
            record_reset(user, second_factor=True)
        self.stdout.write(password_link(user))
        self.tell("If the portal is at another address, put that in the link, or set ITC_URL.")
