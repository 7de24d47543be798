"""What the commands of `itc-ledger` share: finding the ledger, and exit statuses."""

import sys
from typing import Any, ClassVar

from django.conf import settings
from django.core.management import BaseCommand, CommandParser, call_command
from django.db import DatabaseError, InternalError, connection
from django.db.migrations.executor import MigrationExecutor

from auditing.errors import HistoryError
from auditing.models import Event
from calculations.errors import InputError
from settlements.access.models import Ledger
from settlements.refusals import OutOfOrder, Refusal

FAILED_VERIFICATION = 1
REFUSED = 2
NO_YEAR = "No year has been opened in this ledger."


class LedgerCommand(BaseCommand):
    needs_ledger: ClassVar[bool] = True
    requires_system_checks = ()

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        self.suppressed_base_arguments = {
            *("--version", "--verbosity", "--settings", "--pythonpath", "--traceback"),
            *("--no-color", "--force-color", "--skip-checks"),
        }
        return super().create_parser(prog_name, subcommand, **kwargs)

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            if self.needs_ledger:
                if not has_events():
                    raise OutOfOrder(
                        f"There is no ledger in {whereabouts()}. Make one with `itc-ledger init` "
                        "or `itc-ledger demo`, or set ITC_HOME or DATABASE_URL."
                    )
                migrate()
            self.run(**options)
        except (Refusal, InputError) as error:
            self.stop(str(error), REFUSED)
        except HistoryError as error:
            self.stop(f"The ledger is damaged or too new: {error}", FAILED_VERIFICATION)
        except DatabaseError as error:
            # A corrupt file raises the base class; a server that is away or full, a subclass.
            corrupt = type(error) in (DatabaseError, InternalError)
            self.stop(
                f"The ledger in {whereabouts()} cannot be used: {error}",
                FAILED_VERIFICATION if corrupt else REFUSED,
            )

    def run(self, **options: Any) -> None:
        raise NotImplementedError

    def tell(self, message: str) -> None:
        """Progress and warnings go to standard error, so that results can be piped."""
        self.stderr.write(message, style_func=str)

    def stop(self, message: str, status: int) -> None:
        self.tell(message)
        sys.exit(status)


def has_events() -> bool:
    tables = connection.introspection.table_names()
    # In this order, since another process may be opening the ledger right now.
    was_opened = Ledger._meta.db_table in tables and Ledger.objects.exists()
    if Event._meta.db_table in tables and Event.objects.exists():
        return True
    if was_opened:
        raise HistoryError(f"all events in {whereabouts()} are gone. Restore it from a backup.")
    return False


def migrate() -> None:
    """Bring the tables up to this release, if they are behind."""
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        call_command("migrate", verbosity=0, interactive=False)


def whereabouts() -> str:
    if connection.vendor == "sqlite":
        return str(settings.ITC_HOME)
    return f"the PostgreSQL database {connection.settings_dict['NAME']}"
