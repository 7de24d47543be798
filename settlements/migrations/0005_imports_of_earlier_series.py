"""Fills Submission.has_imports as a replay would, for series that were recorded without it."""

from typing import Any

from django.db import migrations


def fill(apps: Any, schema_editor: Any) -> None:
    submissions = apps.get_model("settlements", "Submission").objects.exclude(upload_file=None)
    for pk, party, coverage in list(submissions.values_list("pk", "party", "coverage")):
        if any(series.endswith(f">{party}") for series in coverage or ()):
            submissions.filter(pk=pk).update(has_imports=True)


class Migration(migrations.Migration):
    dependencies = [("settlements", "0004_areas_and_accords")]
    operations = [migrations.RunPython(fill, migrations.RunPython.noop)]
