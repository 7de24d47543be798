"""The `itc-ledger` command. Exit status: 0, 1 for a failed verification, 2 for refused input."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

REFUSED = 2
INTERRUPTED = 130
# Each is a management command of `settlements`.
LEDGER_COMMANDS = {
    "init": "make an empty ledger and its first administrator",
    "demo": "take a case, or a synthetic Europe, through a whole year, and serve it",
    "serve": "serve the portal and the API, with a worker",
    "worker": "do queued jobs: runs, PDFs, verifications and mail",
    "reset": "reset a login, when no administrator can",
    "status": "show a year's steps and deadlines, and who is waited for",
    "balances": "show each party's account for a year",
    "documents": "write issued documents to a folder",
    "verify": "check the ledger's history, files, tables and accounts",
    "rebuild": "rebuild every derived table from the events",
}


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    try:
        if words and words[0] in LEDGER_COMMANDS:
            status = _run_on_ledger(words)
        else:
            status = _calculate(_parser().parse_args(words))
        sys.stdout.flush()
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return status


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="itc-ledger",
        description="Settle inter-TSO compensation.",
        epilog="The ledger is kept in ITC_HOME (~/.itc-ledger), or in PostgreSQL at DATABASE_URL.",
    )
    parser.add_argument("--version", action="version", version=version("itc-ledger"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    calculate = commands.add_parser("calculate", help="settle a case folder, with no ledger")
    calculate.add_argument("folder", type=Path, metavar="FOLDER")
    calculate.add_argument("--method", help="use this method, not the one in case.toml")
    calculate.add_argument("--format", choices=["table", "json", "csv", "xlsx"], default="table")
    for name, summary in LEDGER_COMMANDS.items():
        commands.add_parser(name, help=summary)
    return parser


def _calculate(options: argparse.Namespace) -> int:
    from calculations import reports
    from calculations.errors import InputError

    try:
        if options.format == "xlsx" and sys.stdout.isatty():
            raise InputError("A workbook is not text. Send it to a file: ... > result.xlsx")
        case, result = reports.calculate(options.folder, method=options.method)
    except InputError as error:
        print(error, file=sys.stderr)
        return REFUSED
    for note in reports.notes(case, result):
        print(note, file=sys.stderr)
    sys.stdout.buffer.write(reports.FORMATS[options.format](case, result))
    return 0


def _run_on_ledger(words: list[str]) -> int:
    import django
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import load_command_class

    os.environ["DJANGO_SETTINGS_MODULE"] = "itc_ledger.settings"
    try:
        django.setup()
    except ImproperlyConfigured as error:
        print(error, file=sys.stderr)
        return REFUSED
    load_command_class("settlements", words[0]).run_from_argv(["itc-ledger", *words])
    return 0
