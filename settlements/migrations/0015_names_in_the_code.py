"""Renames models and fields in the code alone. Tables and columns keep their names."""

from typing import Any

from django.db import migrations, models

TABLES = {"Subject": "ApprovalRequest", "Voice": "Approver", "Accord": "AgreedValue"}
APPROVAL: dict[str, Any] = {
    "to": "settlements.approvalrequest",
    "db_column": "subject_id",
    "on_delete": models.PROTECT,
}
OWN_APPROVAL = APPROVAL | {"primary_key": True, "serialize": False}
FIELDS: list[tuple[str, str, str, "models.Field[Any, Any]"]] = [
    ("approver", "subject", "approval", models.ForeignKey(related_name="approvers", **APPROVAL)),
    ("agreedvalue", "subject", "approval", models.OneToOneField(**OWN_APPROVAL)),
    ("bankaccount", "subject", "approval", models.OneToOneField(**OWN_APPROVAL)),
    ("submission", "subject", "approval", models.OneToOneField(**OWN_APPROVAL)),
    ("run", "subject", "approval", models.OneToOneField(null=True, **APPROVAL)),
    ("run", "voices", "approvers", models.JSONField(db_column="voices")),
    (
        "year",
        "leave_seq",
        "authorisation_seq",
        models.BigIntegerField(db_column="leave_seq", null=True),
    ),
]


def renames() -> list[migrations.operations.base.Operation]:
    operations: list[migrations.operations.base.Operation] = []
    for old, new in TABLES.items():
        table = f"settlements_{old.lower()}"
        operations += [migrations.RenameModel(old, new), migrations.AlterModelTable(new, table)]
    for model, old, new, field in FIELDS:
        operations += [
            migrations.RenameField(model, old, new),
            migrations.AlterField(model, new, field),
        ]
    return operations


class Migration(migrations.Migration):
    dependencies = [("settlements", "0014_entry_key_unindexed")]
    operations = [migrations.SeparateDatabaseAndState(state_operations=renames())]
