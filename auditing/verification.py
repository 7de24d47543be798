"""Checks of the store. Each yields its findings, and none where all is well."""

import json
from collections.abc import Iterator

from django.db import connection

from auditing import payloads, triggers
from auditing.chain import check_chain, sha256
from auditing.errors import HistoryError
from auditing.models import StoredFile
from auditing.projections import differences_from_replay, history

FILES_AT_A_TIME = 20


def check_events() -> Iterator[str]:
    return check_chain(event.link for event in history())


def check_files() -> Iterator[str]:
    # Events first: whatever they cite was committed with them, so it is there when files are read.
    cited: dict[str, int] = {}
    for event in history():
        try:
            digests = payloads.cited_files(json.loads(event.payload))
        except (ValueError, AttributeError):
            yield f"Event {event.seq}: the payload is not a JSON object."
            continue
        for digest in digests:
            cited.setdefault(digest, event.seq)
    for digest, content in StoredFile.objects.values_list().iterator(FILES_AT_A_TIME):
        seq = cited.pop(digest, None)
        if sha256(bytes(content)) != digest:
            place = f"Event {seq}: the" if seq else "The"
            yield f"{place} stored file {digest} does not match its digest."
    for digest, seq in cited.items():
        yield f"Event {seq}: the stored file {digest} is missing."


def check_triggers() -> Iterator[str]:
    for name in triggers.missing(connection):
        yield f"The trigger {name} is missing or switched off. `manage.py migrate` restores it."


def check_projections() -> Iterator[str]:
    try:
        for table in differences_from_replay():
            yield f"The table {table} differs from a replay. `itc-ledger rebuild` restores it."
    except HistoryError as error:
        yield str(error)
