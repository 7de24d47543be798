from argparse import ArgumentTypeError
from datetime import date
from typing import Any

from django.core.management import CommandParser

from calculations.tables.writing import csv_of
from settlements.core.parties.register import party_names
from settlements.management.base import LedgerCommand, party_option
from settlements.treasury.payments.books import account_statement, journal_rows


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f'"{text}" is not a day. Write it as 2025-01-31.') from None


class Command(LedgerCommand):
    help = "Write each party's invoices, payments and interest as balanced entries, in CSV."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--party", metavar="CODE", help="default: all")
        for name, default in (("--first-day", date.min), ("--last-day", date.max)):
            parser.add_argument(name, type=_day, default=default, metavar="YYYY-MM-DD")

    def run(self, **options: Any) -> None:
        party, days = party_option(options), (options["first_day"], options["last_day"])
        codes = party_names() if party is None else [party]
        rows = journal_rows(account_statement(code, *days) for code in codes)
        self.stdout.write(csv_of(rows).decode(), ending="")
