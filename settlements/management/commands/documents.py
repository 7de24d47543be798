from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from auditing.disk import write_whole
from settlements.accounts.models import Settlement, Transfer
from settlements.banking.orders import Order, payment_order
from settlements.documents.queries import documents_for
from settlements.documents.rendering import pdf_of
from settlements.filtering import where
from settlements.management.base import LedgerCommand
from settlements.refusals import BadInput, OutOfOrder


class Command(LedgerCommand):
    help = "Write issued documents as PDFs, rendering those that no worker has rendered yet."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("folder", type=Path, metavar="DIR")
        parser.add_argument(
            "--party", metavar="CODE", help="only its own, its bank files and the decisions"
        )

    def run(self, **options: Any) -> None:
        folder, party = options["folder"], options["party"]
        documents = documents_for(party := party if party is None else party.strip().upper())
        if unrendered := sum(not document.pdf_file for document in documents):
            self.tell(f"Rendering {unrendered:,} of {len(documents):,} documents first.")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            for document in documents:
                path = folder / f"{document.name}.pdf"
                write_whole(path, [pdf_of(document.id)])
                self.stdout.write(str(path))
            for order in self.orders(party):
                write_whole(path := folder / order.name, [order.content])
                self.stdout.write(str(path))
        except BrokenPipeError:
            raise
        except OSError as error:
            raise BadInput(
                f"{folder}: documents cannot be written here: {error.strerror}."
            ) from error
        self.tell(f"Wrote {len(documents):,} documents to {folder}.")

    def orders(self, party: str | None) -> Iterator[Order]:
        """A bank file for each settlement in which a party pays, as planned: paid or not."""
        rows = where(Transfer.objects.order_by("settlement", "payer"), payer=party)
        settlements, lacking = Settlement.objects.in_bulk(), dict[str, None]()
        for settlement, payer in rows.values_list("settlement", "payer").distinct():
            try:
                yield payment_order(settlements[settlement], payer, as_planned=True)
            except OutOfOrder as refusal:
                lacking[f"Some bank files of {payer} are left out. {refusal}"] = None
        for each in lacking:
            self.tell(each)
