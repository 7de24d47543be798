"""What the commands of `itc-ledger` share: finding the ledger, and exit statuses."""

import logging
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any, ClassVar

from django.conf import settings
from django.core.management import BaseCommand, CommandParser, call_command
from django.db import DatabaseError, InterfaceError, InternalError, connection
from django.db.migrations.executor import MigrationExecutor

from auditing.disk import write_whole
from auditing.errors import HistoryError, SigningError, UnreadableError
from auditing.locking import locked
from auditing.models import Event
from calculations.errors import InputError
from settlements.core.access.models import Ledger
from settlements.core.outages import outage
from settlements.core.parties.queries import get_party
from settlements.core.refusals import BadInput, OutOfOrder, Refusal, Unsigned

logger = logging.getLogger(__name__)

FAILED_VERIFICATION = 1
REFUSED = 2
NO_YEAR = "No year has been opened in this ledger."


class LedgerCommand(BaseCommand):
    needs_ledger: ClassVar[bool] = True
    is_service: ClassVar[bool] = False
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
        except (Refusal, InputError, SigningError, UnreadableError) as error:
            self.stop(str(error.__cause__ if isinstance(error, Unsigned) else error), REFUSED)
        except HistoryError as error:
            self.stop(f"The ledger is damaged or too new: {error}", FAILED_VERIFICATION)
        except (DatabaseError, InterfaceError) as error:
            # A corrupt file raises the base class; a server that is away or full, a subclass.
            corrupt = type(error) in (DatabaseError, InternalError)
            self.stop(
                f"The ledger in {whereabouts()} cannot be used: {error}\n{outage(error) or ''}",
                FAILED_VERIFICATION if corrupt else REFUSED,
            )
        except OSError as error:
            if not (cause := outage(error)):
                raise
            self.stop(cause, REFUSED)

    def run(self, **options: Any) -> None:
        raise NotImplementedError

    def tell(self, message: str) -> None:
        """Write progress or a warning to standard error, so that results can be piped."""
        if self.is_service and settings.ITC_STRUCTURED_LOGS:
            logger.info(message)
        else:
            self.stderr.write(message.rstrip(), style_func=str)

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
    """Bring the tables up to this release, if they are behind.

    It runs in one transaction under the append lock. So a kill leaves no table without its triggers
    or its record, and processes that start together take turns.
    """

    def is_behind() -> bool:
        executor = MigrationExecutor(connection)
        return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))

    if is_behind():
        with connection.constraint_checks_disabled(), locked(maintenance=True):
            if is_behind():
                call_command("migrate", verbosity=0, interactive=False)


def party_option(options: dict[str, Any]) -> str | None:
    """Return the code of the registered party that `--party` names, if it was given."""
    return None if options["party"] is None else get_party(options["party"].strip().upper()).code


def save(path: Path, chunks: Iterable[bytes], *, secret: bool = False) -> None:
    try:
        write_whole(path, chunks, secret=secret)
    except OSError as error:
        cause = error.strerror if path.parent.is_dir() else f"there is no folder {path.parent}"
        kept = " It is as it was." if path.is_file() else ""
        raise BadInput(f"{path} cannot be written: {cause}.{kept}") from error


def whereabouts() -> str:
    if connection.vendor == "sqlite":
        return str(settings.ITC_HOME)
    return f"the PostgreSQL database {connection.settings_dict['NAME']}"
