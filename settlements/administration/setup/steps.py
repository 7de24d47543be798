"""Giving several commands within one write, so that any of them can be taken back."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from django.db import transaction

from auditing.models import Event
from auditing.store import current_write
from settlements.core.commands import COMMANDS


@dataclass(frozen=True)
class SetupStep:
    command: str
    # All but the actor.
    arguments: dict[str, Any]

    def carry_out(self, actor: str) -> None:
        COMMANDS[self.command].carry_out({"actor": actor, **self.arguments})


@contextmanager
def tentatively() -> Iterator[list[Event]]:
    """Take back what the block records if it raises, or ends with `take_back`.

    Once the block has ended, the list holds its events, even if they were taken back.
    """
    write, recorded = current_write(), list[Event]()
    head, count, is_kept = write.head, len(write.events), False
    try:
        with transaction.atomic():
            yield recorded
            is_kept = not transaction.get_rollback()
    finally:
        recorded += write.events[count:]
        if not is_kept:
            write.head = head
            del write.events[count:], write.receipts[count:]


def take_back() -> None:
    transaction.set_rollback(True)
