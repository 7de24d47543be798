import json
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import CommandParser, call_command

from auditing.models import Event
from calculations.reports.text_table import text_table
from settlements.core.access.passkeys import LOCALHOST
from settlements.core.refusals import OutOfOrder
from settlements.interfaces.demo.cast import DemoLogin
from settlements.interfaces.demo.play import logins_for, play
from settlements.interfaces.demo.scenario import from_folder
from settlements.interfaces.demo.synthetic import synthetic_europe
from settlements.management import serving
from settlements.management.base import LedgerCommand, has_events, migrate, whereabouts

USERS_FILE = "demo-users.json"


class Command(LedgerCommand):
    help = (
        "Take a case folder, or a synthetic Europe, through a whole year as each role. "
        "Then serve it. Run again, it carries on where it stopped."
    )
    needs_ledger = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("folder", nargs="?", type=Path, metavar="FOLDER")
        parser.add_argument("--no-serve", action="store_true", help="end when the year is played")
        parser.add_argument("--dual-control", action="store_true", help="play under dual control")
        parser.add_argument(
            "--dual-control-if-new", action="store_true", help="the same, unless a demo is there"
        )
        serving.add_port(parser)

    def run(self, **options: Any) -> None:
        folder = options["folder"]
        scenario = from_folder(folder) if folder else synthetic_europe()
        demo = None
        if has_events():
            # From the event itself, since not even a migration may touch a real ledger.
            first = Event.objects.get(seq=1)
            demo = json.loads(first.payload).get("demo")
            if demo not in (scenario.digest, *scenario.earlier_digests):
                what = "a demo of other data" if demo else "a ledger that is not a demo"
                raise OutOfOrder(
                    f"There is {what} in {whereabouts()}, and it was left as it is. Set ITC_HOME "
                    "to a new folder, or DATABASE_URL to an empty database."
                )
        dual_control = options["dual_control"] or (options["dual_control_if_new"] and not demo)
        if dual_control and demo in scenario.earlier_digests:
            raise OutOfOrder("An earlier release played this demo. Set ITC_HOME to a new folder.")
        with nullcontext() if options["no_serve"] else serving.bind(options["port"]) as listener:
            migrate()
            users_file = settings.ITC_HOME / USERS_FILE
            if demo in scenario.earlier_digests:
                self.tell("An earlier release played this demo. For today's, use a new ITC_HOME.")
                logins = logins_for(scenario, users_file)
            else:
                self.tell(f"Playing {scenario.title} in {whereabouts()}.")
                logins = play(scenario, users_file, self.tell, dual_control=dual_control)
            call_command("balances", stdout=self.stdout, stderr=self.stderr)
            self.tell(f"\nThe demo's logins and API tokens are in {users_file}.")
            if listener:
                address = serving.address_of(listener, LOCALHOST)
                serving.serve(listener, partial(self.welcome, address, logins), address=address)

    def welcome(self, address: str, logins: list[DemoLogin]) -> None:
        """Print the portal's address and a login for each role, with one party's TSOs only."""
        party = next(each.party for each in logins if each.party)
        rows = [
            [each.role.titled(each.party or ""), each.username, each.password]
            for each in logins
            if each.party in (None, party)
        ]
        self.stdout.write(f"\n{text_table(['Role', 'Username', 'Password'], rows)}")
        self.stdout.write(f"\nThe portal is at {address}/")
        self.stdout.flush()
