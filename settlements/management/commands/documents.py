from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from auditing.disk import write_whole
from settlements.documents.queries import documents_for, pdf_of
from settlements.management.base import LedgerCommand
from settlements.refusals import BadInput


class Command(LedgerCommand):
    help = "Write issued documents as PDFs, rendering those that no worker has rendered yet."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("folder", type=Path, metavar="DIR")
        parser.add_argument("--party", metavar="CODE", help="only its own, and the decisions")

    def run(self, **options: Any) -> None:
        folder, party = options["folder"], options["party"]
        documents = documents_for(None if party is None else party.strip().upper())
        if unrendered := sum(not document.pdf_file for document in documents):
            self.tell(f"Rendering {unrendered:,} of {len(documents):,} documents first.")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            for document in documents:
                path = folder / f"{document.name}.pdf"
                write_whole(path, [pdf_of(document.id)])
                self.stdout.write(str(path))
        except BrokenPipeError:
            raise
        except OSError as error:
            raise BadInput(
                f"{folder}: documents cannot be written here: {error.strerror}."
            ) from error
        self.tell(f"Wrote {len(documents):,} documents to {folder}.")
