"""The `itc-ledger` command. Exit status: 0, 1 for a failed verification, 2 for refused input."""

import argparse
import gc
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from importlib.metadata import version
from pathlib import Path

from calculations.base.processes import on_all_cores
from calculations.errors import InputError
from itc_ledger import fetch_command
from itc_ledger.progress_line import showing_progress

REFUSED = 2
INTERRUPTED = 130
GRID_COMMANDS = {
    "loadflow": "solve a grid file, and show the flow on each branch",
    "losses": "show each party's losses in a grid file, with and without transit",
}
FOLDER_REPORTS = {
    "compare": "show a case folder's net positions under every method that its inputs allow",
    "loops": "show the power that circulates through each party, and the loop flows it hosts",
}
# Each is a management command of `settlements`.
LEDGER_COMMANDS = {
    "init": "make an empty ledger and its first administrator",
    "demo": "take a case, or a synthetic Europe, through a whole year, and serve it",
    "serve": "serve the portal and the API, with a worker",
    "worker": "do queued jobs: runs, PDFs, verifications and mail",
    "retry": "queue the PDFs that the workers gave up",
    "reset": "reset a login, when no administrator can",
    "status": "show a year's steps and deadlines, who is waited for, and jobs and mail in trouble",
    "balances": "show each party's account for a year",
    "transfers": "show who pays whom, and what is paid",
    "journal": "write the parties' books as a journal, in CSV",
    "documents": "write issued documents to a folder",
    "case": "write a run as a case folder",
    "verify": "check the ledger, or an export with no database",
    "export": "write the whole history to one signed zip",
    "restore": "fill an empty ledger from an export",
    "keys": "show the signing keys, or rotate the one in use",
    "seals": "show or replace the certificate that seals PDFs, and show the time stamps' backlog",
    "rebuild": "rebuild every derived table from the events",
}


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    try:
        with ExitStack() as stack:
            # A service shares its work as jobs, which show their progress in the portal.
            if words[:1] not in (["serve"], ["worker"]):
                stack.enter_context(on_all_cores())
                stack.enter_context(showing_progress())
            if words and words[0] in LEDGER_COMMANDS:
                status = _run_on_ledger(words)
            else:
                options = _parser().parse_args(words)
                status = _refusing(options.run, options)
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
    fetch_command.add_arguments(
        commands.add_parser("fetch", help="build a case folder from ENTSO-E's public data")
    )
    calculate = commands.add_parser("calculate", help="settle a case folder, with no ledger")
    calculate.add_argument("folder", type=Path, metavar="FOLDER")
    calculate.add_argument("--method", help="use this method, not the one in case.toml")
    calculate.add_argument(
        "--format", choices=["table", "json", "csv", "xlsx", "html"], default="table"
    )
    calculate.set_defaults(run=_calculate)
    _add_outlook(commands.add_parser("outlook", help="forecast a case folder's year in progress"))
    for name, summary in FOLDER_REPORTS.items():
        across = commands.add_parser(name, help=summary)
        across.add_argument("folder", type=Path, metavar="FOLDER")
        across.add_argument("--format", choices=["table", "json", "csv"], default="table")
        across.set_defaults(run=_report_on_folder, report=name)
    inspect = commands.add_parser("inspect", help="show how a file of series is read")
    inspect.add_argument("file", type=Path, metavar="FILE")
    inspect.add_argument("--format", choices=["table", "csv"], default="table")
    stated = inspect.add_argument_group("where the file does not tell")
    stated.add_argument("--decimal", choices=["point", "comma"])
    stated.add_argument("--dates", choices=["day-first", "month-first"])
    stated.add_argument("--timezone", metavar="ZONE", help="default: Europe/Brussels")
    stated.add_argument("--encoding", metavar="CODE_PAGE")
    stated.add_argument(
        "--level", choices=["country", "control-area", "zone"], help="of a bulk file"
    )
    stated.add_argument("--kind", choices=["flow", "schedule", "load", "generation"])
    stated.add_argument("--total-load", action="store_true", help="its load is total load")
    inspect.set_defaults(run=_inspect)
    for name, summary in GRID_COMMANDS.items():
        grid = commands.add_parser(name, help=summary)
        grid.add_argument("file", type=Path, metavar="FILE", help="UCTE-DEF, MATPOWER or CGMES")
        grid.add_argument("--format", choices=["table", "csv"], default="table")
        grid.set_defaults(run=_report_on_grid, report=name)
    tariffs = commands.add_parser("tariffs", help="set the national tariffs of a case folder")
    tariffs.add_argument("folder", type=Path, metavar="FOLDER")
    tariffs.add_argument("--generator", metavar="CODE", help="show the circuits behind its tariff")
    tariffs.add_argument("--format", choices=["table", "json", "csv"], default="table")
    tariffs.set_defaults(run=_tariffs)
    auction = commands.add_parser("auction", help="clear an auction of capacity")
    auction.add_argument("file", type=Path, metavar="FILE", help="bidder, mw and eur_per_mwh")
    auction.add_argument("--capacity", metavar="MW", required=True)
    auction.add_argument("--format", choices=["table", "csv"], default="table")
    stated = auction.add_argument_group("where the file does not tell")
    stated.add_argument("--decimal", choices=["point", "comma"])
    stated.add_argument("--dates", choices=["day-first", "month-first"])
    stated.add_argument("--encoding", metavar="CODE_PAGE")
    auction.set_defaults(run=_auction)
    for name, summary in LEDGER_COMMANDS.items():
        commands.add_parser(name, help=summary)
    return parser


def _add_outlook(outlook: argparse.ArgumentParser) -> None:
    outlook.add_argument("folder", type=Path, metavar="FOLDER")
    outlook.add_argument(
        "--reference",
        type=Path,
        metavar="FOLDER",
        help="an earlier year; default: FOLDER/reference",
    )
    outlook.add_argument("--months", type=int, metavar="N", help="use only the first N months")
    outlook.add_argument("--party", metavar="CODE", help="show this party, month by month")
    outlook.add_argument("--method", help="use this method, not the one in case.toml")
    outlook.add_argument("--format", choices=["table", "json", "csv", "html"], default="table")
    what_ifs = outlook.add_argument_group("what-ifs, each of which can be given many times")
    for option, metavar in (
        ("--loss-price", "CODE=EUR"),
        ("--transit-losses", "CODE=MWH"),
        ("--parameter", "NAME=VALUE"),
    ):
        what_ifs.add_argument(option, action="append", default=[], metavar=metavar)
    outlook.set_defaults(run=_outlook)


def _refusing(run: Callable[[argparse.Namespace], None], options: argparse.Namespace) -> int:
    try:
        run(options)
    except InputError as error:
        print(error, file=sys.stderr)
        return REFUSED
    return 0


def _calculate(options: argparse.Namespace) -> None:
    from calculations.reports import settlement

    if options.format == "xlsx" and sys.stdout.isatty():
        raise InputError("A workbook is not text. Send it to a file: ... > result.xlsx")
    case, result = settlement.calculate(options.folder, method=options.method)
    notes = settlement.notes(case, result, lists_gaps=options.format != "html")
    _write(notes, settlement.FORMATS[options.format](case, result))


def _outlook(options: argparse.Namespace) -> None:
    from calculations.reports.outlook_folder import report_on
    from calculations.reports.outlook_formats import FORMATS, notes
    from calculations.reports.outlook_what_ifs import WhatIfs

    report = report_on(
        options.folder,
        reference=options.reference,
        months=options.months,
        party=options.party,
        method=options.method,
        what_ifs=WhatIfs(options.loss_price, options.transit_losses, options.parameter),
    )
    # The table has them all, and a terminal would show them twice.
    is_on_screen = options.format == "table" and sys.stdout.isatty()
    _write([] if is_on_screen else notes(report, options.format), FORMATS[options.format](report))


def _report_on_folder(options: argparse.Namespace) -> None:
    from calculations.reports import comparisons

    report = comparisons.REPORTS[options.report](options.folder)
    _write(report.notes, report.written(options.format))


def _inspect(options: argparse.Namespace) -> None:
    from calculations.readers.readings import Measure
    from calculations.reports import inspection
    from calculations.tables.options import stated_options

    names = ("decimal", "dates", "timezone", "encoding", "level", "total_load")
    stated = stated_options({name: getattr(options, name) for name in names})
    found, notes = inspection.inspect(options.file, stated, options.kind and Measure(options.kind))
    print(*notes, sep="\n", file=sys.stderr)
    sys.stdout.buffer.writelines(inspection.FORMATS[options.format](found))


def _report_on_grid(options: argparse.Namespace) -> None:
    from calculations.reports import grids

    report = grids.REPORTS[options.report](options.file)
    _write(report.notes, report.written(options.format))


def _tariffs(options: argparse.Namespace) -> None:
    from calculations.reports import tariffs

    report = tariffs.report_on(options.folder, options.generator)
    _write(report.warnings, tariffs.FORMATS[options.format](report))


def _auction(options: argparse.Namespace) -> None:
    from calculations.reports.auctions import auction_report
    from calculations.tables.options import stated_options

    names = ("decimal", "dates", "encoding")
    stated = stated_options({name: getattr(options, name) for name in names})
    report = auction_report(options.file, options.capacity, stated)
    _write(report.notes, report.written(options.format))


def _write(notes: Iterable[str], result: bytes) -> None:
    for note in notes:
        print(note, file=sys.stderr)
    sys.stdout.buffer.write(result)


def _run_on_ledger(words: list[str]) -> int:
    if words[0] == "verify":
        from itc_ledger import export_check

        if (options := export_check.parse(words[1:])).export:
            return export_check.run(options)

    import django
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import load_command_class

    os.environ["DJANGO_SETTINGS_MODULE"] = "itc_ledger.settings"
    # Python's default has the garbage collector walk the loaded code again and again.
    gc.set_threshold(10_000, 10, 20)
    try:
        django.setup()
    except ImproperlyConfigured as error:
        print(error, file=sys.stderr)
        return REFUSED
    gc.freeze()
    load_command_class("settlements", words[0]).run_from_argv(["itc-ledger", *words])
    return 0
