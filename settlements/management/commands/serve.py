from typing import Any

from django.core.management import CommandParser

from settlements.core.access.passkeys import LOCALHOST
from settlements.management import serving
from settlements.management.base import LedgerCommand


class Command(LedgerCommand):
    help = "Serve the portal and the API on loopback, with a worker, until stopped."
    is_service = True

    def add_arguments(self, parser: CommandParser) -> None:
        serving.add_port(parser)
        parser.add_argument(
            "--host", default=serving.HOST, help="another IPv4 address, for a proxy elsewhere"
        )
        parser.add_argument(
            "--processes",
            type=int,
            choices=range(1, 65),
            default=serving.WEB_PROCESSES,
            metavar="N",
            help=f"of the web server; default: {serving.WEB_PROCESSES}",
        )
        parser.add_argument("--no-worker", action="store_true", help="where workers run apart")

    def run(self, **options: Any) -> None:
        def ready() -> None:
            address, by_name = serving.address_of(listener), serving.address_of(listener, LOCALHOST)
            self.stdout.write(f"The portal is at {address}/")
            self.stdout.flush()
            if by_name != address:
                self.tell(f"Passkeys work only under its name: {by_name}/")

        with_worker = not options["no_worker"]
        with serving.bind(options["port"], options["host"]) as listener:
            serving.serve(listener, ready, options["processes"], with_worker=with_worker)
