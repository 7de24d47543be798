"""Fills Submission.coverage as a replay would, for series that were recorded without it."""

import json
from contextlib import suppress
from typing import Any

from django.db import migrations

from auditing import files
from auditing.errors import HistoryError
from settlements.submissions.coverage import coverage_of


def fill(apps: Any, schema_editor: Any) -> None:
    submissions = apps.get_model("settlements", "Submission").objects.exclude(upload_file=None)
    for pk, digest in list(submissions.values_list("pk", "subject__digest")):
        # A damaged ledger must still open, so that `verify` can say what is wrong with it.
        with suppress(HistoryError):
            coverage = coverage_of(json.loads(files.get(digest))["wh"])
            submissions.filter(pk=pk).update(coverage=coverage)


class Migration(migrations.Migration):
    dependencies = [("auditing", "0001_initial"), ("settlements", "0002_portal_and_api")]
    operations = [migrations.RunPython(fill, migrations.RunPython.noop)]
