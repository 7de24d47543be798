from typing import Any

from django.core.management import CommandParser

from auditing.store import writing
from settlements.core.access.logins import get_login, user_id
from settlements.core.access.queries import has_dual_control
from settlements.core.access.recovery import password_link, record_reset
from settlements.core.control.access import recover_access
from settlements.core.roles import OPERATOR
from settlements.management.base import LedgerCommand


class Command(LedgerCommand):
    help = (
        "End a login's password, sessions, tokens and second factor, and print a link to choose a "
        "new password. This is for when no administrator can log in."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username", metavar="USERNAME")
        parser.add_argument(
            "--last-resort",
            action="store_true",
            help="under dual control: only let it in, when nobody is left to approve it",
        )

    def run(self, **options: Any) -> None:
        if options["last_resort"]:
            recover_access(user_id(options["username"]))
            self.stdout.write(
                "The login has its power. Everyone is told, and `verify` warns of it."
            )
            return
        with writing(OPERATOR):
            user = get_login(user_id(options["username"]))
            record_reset(user, second_factor=True)
        self.stdout.write(password_link(user))
        self.tell("If the portal is at another address, put that in the link, or set ITC_URL.")
        if has_dual_control():
            self.tell("The login has no power until people of two organisations have approved it.")
