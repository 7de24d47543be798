from typing import Any

from settlements.management.base import LedgerCommand
from settlements.workers.upkeep import retry_pdfs


class Command(LedgerCommand):
    help = "Queue the PDFs that the workers gave up, once the cause is mended."

    def run(self, **options: Any) -> None:
        self.stdout.write(f"PDFs queued again: {retry_pdfs():,}.")
