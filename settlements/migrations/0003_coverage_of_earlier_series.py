"""Fills Submission.coverage as a replay would, for series that were recorded without it."""

import hashlib
import json
from itertools import groupby
from typing import Any

from django.db import migrations


def coverage(column: list[int | None]) -> dict[str, Any]:
    missing, start = [], 0
    for is_gap, hours in groupby(column, lambda wh: wh is None):
        end = start + len(list(hours))
        if is_gap:
            missing.append([start, end])
        start = end
    return {"total_wh": sum(filter(None, column)), "missing": missing}


def fill(apps: Any, schema_editor: Any) -> None:
    submissions = apps.get_model("settlements", "Submission").objects.exclude(upload_file=None)
    files = apps.get_model("auditing", "StoredFile").objects.values_list("content", flat=True)
    for pk, digest in list(submissions.values_list("pk", "subject__digest")):
        content = files.filter(sha256=digest).first() or b""
        # A damaged ledger must still open, so that `verify` can say what is wrong with it.
        if not isinstance(content, str) and hashlib.sha256(content).hexdigest() == digest:
            series = json.loads(bytes(content))["wh"]
            submissions.filter(pk=pk).update(coverage={k: coverage(wh) for k, wh in series.items()})


class Migration(migrations.Migration):
    dependencies = [("auditing", "0001_initial"), ("settlements", "0002_portal_and_api")]
    operations = [migrations.RunPython(fill, migrations.RunPython.noop)]
