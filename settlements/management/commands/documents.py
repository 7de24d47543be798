from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from auditing.disk import write_whole
from settlements.clearing.accounts.models import Transfer
from settlements.clearing.documents.queries import documents_for, xml_of
from settlements.clearing.documents.rendering import pdf_of, stamped_pdf_of
from settlements.core.filtering import where
from settlements.core.refusals import BadInput, OutOfOrder
from settlements.management.base import LedgerCommand, party_option
from settlements.treasury.orders.bank_files import BankFile, all_files
from settlements.treasury.orders.queries import to_pay


class Command(LedgerCommand):
    help = "Write issued documents as PDFs, and bank files. Open transfers are recorded as ordered."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("folder", type=Path, metavar="DIR")
        parser.add_argument(
            "--party", metavar="CODE", help="only its own, its bank files and the decisions"
        )

    def run(self, **options: Any) -> None:
        folder, party = options["folder"], party_option(options)
        if folder.is_file():
            raise BadInput(f"{folder}: documents cannot be written here: it is not a folder.")
        documents = documents_for(party)
        if unrendered := sum(not document.pdf_file for document in documents):
            self.tell(f"Rendering {unrendered:,} of {len(documents):,} documents first.")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            for document in documents:
                path = folder / f"{document.name}.pdf"
                write_whole(path, [pdf_of(document.id)])
                self.stdout.write(str(path))
                if document.stamp_file:
                    path = path.with_suffix(".stamped.pdf")
                    write_whole(path, [stamped_pdf_of(document)])
                    self.stdout.write(str(path))
                if xml := xml_of(document):
                    write_whole(path := folder / document.xml_name, [xml])
                    self.stdout.write(str(path))
            for file in self.bank_files(party):
                write_whole(path := folder / file.name, [file.content])
                self.stdout.write(str(path))
        except BrokenPipeError:
            raise
        except OSError as error:
            raise BadInput(
                f"{folder}: documents cannot be written here: {error.strerror}."
            ) from error
        self.tell(f"Wrote {len(documents):,} documents to {folder}.")

    def bank_files(self, party: str | None) -> Iterator[BankFile]:
        """The files of each settlement in which a party pays. What is left is ordered first."""
        rows = where(Transfer.objects.order_by("settlement", "payer"), payer=party)
        remarks = []
        for settlement, payer in list(rows.values_list("settlement", "payer").distinct()):
            try:
                yield from all_files(settlement, payer)
            except OutOfOrder as refusal:
                remarks.append(f"Some bank files of {payer} are left out. {refusal}")
        for payer in sorted(set(rows.values_list("payer", flat=True))):
            remarks += [f"For {payer}: {e}" for owed in to_pay(rows, payer) for e in owed.warnings]
        for each in dict.fromkeys(remarks):
            self.tell(each)
