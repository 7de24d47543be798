from typing import Any

from settlements.interfaces.workers.upkeep import retry_pdfs
from settlements.management.base import LedgerCommand


class Command(LedgerCommand):
    help = "Queue the PDFs that the workers gave up, once the cause is mended."

    def run(self, **options: Any) -> None:
        self.stdout.write(f"PDFs queued again: {retry_pdfs():,}.")
