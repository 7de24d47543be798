"""Adds contests, and fills Payment.ended_by as a replay would."""

import json
from typing import Any

import django.db.models.deletion
from django.db import migrations, models


def fill(apps: Any, schema_editor: Any) -> None:
    payments = apps.get_model("settlements", "Payment").objects.exclude(ended_seq=None)
    events = apps.get_model("auditing", "Event").objects.filter(
        seq__in=payments.values("ended_seq")
    )
    for text in list(events.values_list("payload", flat=True)):
        try:
            payload = json.loads(text)
            payment_id, party = payload["payment"], payload["party"]
        except (ValueError, KeyError, TypeError):
            # A damaged ledger must still migrate, so that `verify` can say what is wrong with it.
            continue
        payments.filter(id=payment_id).update(ended_by=party)


class Migration(migrations.Migration):
    dependencies = [
        ("auditing", "0002_checkpoints"),
        ("settlements", "0015_names_in_the_code"),
    ]

    operations = [
        migrations.AddField(
            model_name="payment",
            name="ended_by",
            field=models.CharField(default="", max_length=16),
        ),
        migrations.AddField(
            model_name="payment",
            name="restores",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="settlements.payment",
            ),
        ),
        migrations.CreateModel(
            name="Contest",
            fields=[
                ("id", models.BigIntegerField(primary_key=True, serialize=False)),
                ("reason", models.TextField()),
                ("evidence_file", models.CharField(max_length=64)),
                ("evidence_name", models.TextField()),
                ("state", models.CharField(max_length=12)),
                ("ended_seq", models.BigIntegerField(null=True)),
                ("outcome", models.TextField(default="")),
                (
                    "payment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contests",
                        to="settlements.payment",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.RunPython(fill, migrations.RunPython.noop),
    ]
