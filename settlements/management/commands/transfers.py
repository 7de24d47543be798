import json
from typing import Any

from django.core.management import CommandParser

from calculations.base.money import euros
from calculations.reports.text_table import text_table
from calculations.tables.writing import csv_of
from settlements.clearing.accounts.queries import unplanned
from settlements.core.parties.queries import get_party
from settlements.management.base import LedgerCommand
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
        if options["party"] is not None:
            party = get_party(options["party"].strip().upper()).code
            found = [each for each in found if party in (each.payer, each.payee)]
        if count := unplanned(options["year"]).count():
            self.tell(f"Settlements with no plan yet: {count:,}. The administrator can plan them.")
        rows = [[getattr(each, key) for key in _KEYS] for each in found]
        if options["format"] == "json":
            self.stdout.write(
                json.dumps([dict(zip(_KEYS, e, strict=True)) for e in rows], indent=1)
            )
        elif options["format"] == "csv":
            self.stdout.write(csv_of([_KEYS, *rows]).decode(), ending="")
        else:
            header = ["Settlement", "Payer", "Payee", "Amount (€)", "Reference", "Due", "Status"]
            cells = [
                [
                    str(e.settlement),
                    e.payer,
                    e.payee,
                    f"{euros(e.amount_cents):,}",
                    e.reference,
                    str(e.due_on),
                    e.status,
                ]
                for e in found
            ]
            self.stdout.write(text_table(header, cells, right=[0, 3]))
