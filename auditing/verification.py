"""Checks of the store. Each yields its findings, and none where all is well."""

import json
from collections.abc import Iterator

from django.db import connection

from auditing import files, payloads, triggers
from auditing.chain import check_chain
from auditing.errors import HistoryError
from auditing.models import StoredFile
from auditing.projections import differences_from_replay, history


def check_events() -> Iterator[str]:
    return check_chain(event.link for event in history())


def check_files() -> Iterator[str]:
    cited: dict[str, int] = {}
    for event in history():
        try:
            digests = payloads.cited_files(json.loads(event.payload))
        except (ValueError, AttributeError):
            yield f"Event {event.seq}: the payload is not a JSON object."
            continue
        for digest in digests:
            cited.setdefault(digest, event.seq)
    uncited = set(StoredFile.objects.values_list("sha256", flat=True)) - set(cited)
    for digest in [*cited, *sorted(uncited)]:
        try:
            files.get(digest)
        except HistoryError as error:
            yield f"Event {cited[digest]}: {error}" if digest in cited else f"No event: {error}"


def check_triggers() -> Iterator[str]:
    for name in triggers.missing(connection):
        yield f"The trigger {name} is missing, off or altered. `manage.py migrate` restores it."


def check_projections() -> Iterator[str]:
    try:
        if tables := differences_from_replay():
            yield (
                f"A replay differs from {', '.join(tables)}. Either a table was changed, or events "
                "were cut off the end. Keep a copy and check the last hash before you rebuild."
            )
    except HistoryError as error:
        yield str(error)
