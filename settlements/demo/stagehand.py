"""Gives commands as the demo's logins, each under a key, so that a second play skips them."""

from collections.abc import Callable, Mapping
from typing import Any

import msgspec

from auditing.chain import sha256
from settlements import ledger
from settlements.access.command import Command


class Stagehand:
    def __init__(self, ids: Mapping[str, str], tell: Callable[[str], None]) -> None:
        self.ids = ids
        self.tell = tell

    def do(self, username: str, command: Command[...], key: object = "", /, **given: Any) -> int:
        """The number of the event that recorded it. `key` tells apart commands of equal input."""
        plain = {name: value for name, value in given.items() if name != "content"}
        keyed = command.keyed(
            sha256(msgspec.json.encode([command.name, key, plain], order="sorted"))
        )
        return keyed(actor=self.ids[username], **given).seq

    def answer_submission(self, username: str, command: Command[...], submission_id: int) -> None:
        digest = ledger.digest_of(submission_id)
        self.do(username, command, submission_id=submission_id, digest=digest)

    def answer_run(self, username: str, command: Command[...], run_id: int, **more: Any) -> None:
        self.do(username, command, run_id=run_id, digest=ledger.digest_of(run_id), **more)
