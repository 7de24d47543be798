import tempfile
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from settlements.clearing.runs.case_folder import case_files
from settlements.clearing.runs.queries import get_run
from settlements.core.refusals import BadInput
from settlements.management.base import LedgerCommand


class Command(LedgerCommand):
    help = "Write a run as a case folder, which `calculate` settles to the same cents."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("run", type=int, metavar="RUN", help="its number, as `status` shows")
        parser.add_argument("folder", type=Path, metavar="FOLDER", help="a new or empty one")

    def run(self, **options: Any) -> None:
        run, folder = get_run(options["run"]), options["folder"].absolute()
        if folder.resolve() == Path.cwd():
            raise BadInput("Name a new folder, and not the one that you are in.")
        try:
            folder.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".") as drafts:
                draft = Path(drafts, "case")
                for name, content in case_files(run):
                    (draft / name).parent.mkdir(parents=True, exist_ok=True)
                    (draft / name).write_bytes(content)
                draft.rename(folder)
        except OSError as error:
            raise BadInput(f"{folder}: the case cannot be written: {error.strerror}.") from error
        self.stdout.write(f"{run.label} is in {folder}.")
