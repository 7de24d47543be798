import csv
import json
from collections.abc import Sequence
from dataclasses import asdict, astuple, fields
from typing import Any

from django.core.management import CommandParser

from calculations.base.money import direction_of, euros
from calculations.reports.text_table import text_table
from settlements.clearing.accounts.queries import Balance, balances, is_reconciled
from settlements.core.years.queries import default_year
from settlements.management.base import NO_YEAR, LedgerCommand


class Command(LedgerCommand):
    help = "Show each party's account for a year. A positive amount is received."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--year", type=int, help="default: the latest decided, else the latest")
        parser.add_argument("--format", choices=["table", "json", "csv"], default="table")

    def run(self, **options: Any) -> None:
        accounts: list[Balance] = []
        year = default_year() if options["year"] is None else options["year"]
        if year is None:
            self.tell(NO_YEAR)
        else:
            accounts = balances(year)
            so_far = "" if is_reconciled(year) else " It is not reconciled: final means so far."
            self.tell(f"Balances for {year}.{so_far}")
        if options["format"] == "json":
            self.stdout.write(json.dumps([asdict(each) for each in accounts], indent=1))
        elif options["format"] == "csv":
            writer = csv.writer(self.stdout, lineterminator="\n")
            writer.writerows([[field.name for field in fields(Balance)], *map(astuple, accounts)])
        else:
            self.stdout.write(_table(accounts))


def _table(accounts: list[Balance]) -> str:
    header = ["Party", "Provisional (€)", "Adjustment (€)", "Final (€)", "", "Outstanding (€)"]
    amounts = [astuple(each)[1:] for each in accounts]

    def row(name: str, cents: Sequence[int], direction: str) -> list[str]:
        return [name, *map(_euros, cents[:-1]), direction, _euros(cents[-1])]

    rows = [
        row(each.party, cents, direction_of(each.final_cents))
        for each, cents in zip(accounts, amounts, strict=True)
    ]
    if rows:
        rows.append(row("Total", [sum(column) for column in zip(*amounts, strict=True)], ""))
    return text_table(header, rows, right=[1, 2, 3, 5])


def _euros(cents: int) -> str:
    return f"{euros(cents):,}"
