from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from settlements.core.access import backup, second_factor
from settlements.core.refusals import BadInput
from settlements.management.base import LedgerCommand, party_option, save
from settlements.oversight import exports


class Command(LedgerCommand):
    help = "Write the events, files, public keys and checkpoints to one signed zip."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE.zip")
        whose = parser.add_mutually_exclusive_group()
        whose.add_argument("--party", metavar="CODE", help="only the payloads and files it may see")
        whose.add_argument(
            "--logins", type=Path, metavar="FILE", help="also save the logins, which are secret"
        )

    def run(self, **options: Any) -> None:
        path, logins = options["file"], options["logins"]
        if path.suffix.lower() != ".zip" or (logins and logins.suffix.lower() != ".json"):
            # So that a slip cannot write over the database or a key.
            raise BadInput("An export's name ends in .zip, and that of the logins in .json.")
        party = party_option(options)
        last_seq, chunks = exports.export_for(exports.as_party(party) if party else None)
        if logins:
            save(logins, [backup.dump_logins()], secret=True)
        save(path, chunks)
        self.stdout.write(f"Exported {last_seq:,} events to {path}.")
        if logins:
            self.stdout.write(f"Saved the logins to {logins}. Keep it as you keep a password.")
            if unreadable := second_factor.unreadable_logins():
                self.tell(
                    f"The authenticators of {', '.join(unreadable)} cannot be decrypted, and were "
                    f"saved encrypted. {second_factor.HOW_TO_DECRYPT}"
                )
