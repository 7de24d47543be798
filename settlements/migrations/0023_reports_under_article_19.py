from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("settlements", "0022_total_load"),
    ]

    operations = [
        migrations.AddField(
            model_name="usereport",
            name="compensation_cents",
            field=models.BigIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="usereport",
            name="offshore_cents",
            field=models.BigIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="usereport",
            name="open_days",
            field=models.IntegerField(default=0),
        ),
        migrations.AddField(
            model_name="usereport",
            name="opening_cents",
            field=models.BigIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="usereport",
            name="priorities_fulfilled",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="usereport",
            name="projects",
            field=models.JSONField(default=list),
        ),
        migrations.AddField(
            model_name="usereport",
            name="remuneration_cents",
            field=models.BigIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="usereport",
            name="rules",
            field=models.CharField(default="ec-2004", max_length=12),
        ),
        migrations.AddField(
            model_name="usereport",
            name="separate_account_cents",
            field=models.BigIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="usereport",
            name="verification",
            field=models.TextField(default=""),
        ),
    ]
