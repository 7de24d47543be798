from typing import Any

from django.core.management import CommandParser

from settlements.management import serving
from settlements.management.base import LedgerCommand


class Command(LedgerCommand):
    help = "Serve the portal and the API on loopback, with a worker, until stopped."

    def add_arguments(self, parser: CommandParser) -> None:
        serving.add_port(parser)

    def run(self, **options: Any) -> None:
        def ready() -> None:
            self.stdout.write(f"The portal is at {serving.address_of(listener)}/")
            self.stdout.flush()

        with serving.bind(options["port"]) as listener:
            serving.serve(listener, ready)
