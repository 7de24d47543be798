"""Event types for trying the store with nothing of ITC in it."""

from decimal import Decimal

from auditing.payloads import event
from auditing.store import append, writing


@event("note.taken")
class NoteTaken:
    text: str
    amount: Decimal | float | None = None
    attachment_file: str | None = None


def note(text, **more):
    with writing("someone"):
        return append("notes", NoteTaken(text=text, **more))
