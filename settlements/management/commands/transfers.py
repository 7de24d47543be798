import json
from typing import Any

from django.core.management import CommandParser

from calculations.base.money import euros
from calculations.reports.text_table import text_table
from calculations.tables.writing import csv_of
from settlements.clearing.accounts.queries import unplanned
from settlements.management.base import LedgerCommand, party_option
from settlements.treasury.payments.queries import transfers

_KEYS = ("settlement", "payer", "payee", "amount_cents", "reference", "status")


class Command(LedgerCommand):
    help = "Show who pays whom for each settlement, and what is paid."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--year", type=int, help="default: all")
        parser.add_argument("--party", metavar="CODE", help="only those that it pays or receives")
        parser.add_argument("--format", choices=["table", "json", "csv"], default="table")

    def run(self, **options: Any) -> None:
        found = transfers(options["year"])
        if party := party_option(options):
            found = [each for each in found if party in (each.payer, each.payee)]
        if count := unplanned(options["year"]).count():
            self.tell(f"Settlements with no plan yet: {count:,}. The administrator can plan them.")
        rows = [[getattr(each, key) for key in _KEYS] for each in found]
        if options["format"] == "json":
            records = [dict(zip(_KEYS, row, strict=True)) for row in rows]
            self.stdout.write(json.dumps(records, indent=1))
        elif options["format"] == "csv":
            self.stdout.write(csv_of([_KEYS, *rows]).decode(), ending="")
        else:
            header = ["Settlement", "Payer", "Payee", "Amount (€)", "Reference", "Due", "Status"]
            cells = []
            for e in found:
                amount, due = f"{euros(e.amount_cents):,}", str(e.due_on)
                cells.append(
                    [str(e.settlement), e.payer, e.payee, amount, e.reference, due, e.status]
                )
            self.stdout.write(text_table(header, cells, right=[0, 3]))
