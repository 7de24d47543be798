from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("settlements", "0020_fetches"),
    ]

    operations = [
        migrations.CreateModel(
            name="CheckpointStamp",
            fields=[
                ("id", models.BigIntegerField(primary_key=True, serialize=False)),
                ("first", models.BigIntegerField()),
                ("last", models.BigIntegerField(db_index=True)),
                ("stamp_file", models.CharField(max_length=64)),
                ("stamped_at", models.DateTimeField()),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="SealCertificate",
            fields=[
                ("id", models.BigIntegerField(primary_key=True, serialize=False)),
                ("name", models.TextField()),
                ("fingerprint", models.CharField(max_length=64)),
                ("certificate_file", models.CharField(max_length=64)),
                ("is_operators", models.BooleanField()),
                ("valid_until", models.DateTimeField()),
                ("replaces", models.CharField(max_length=64, null=True)),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="StampingTurn",
            fields=[
                ("id", models.IntegerField(primary_key=True, serialize=False)),
                ("next_try_at", models.DateTimeField()),
                ("failing_since", models.DateTimeField(null=True)),
                ("failure", models.TextField(default="")),
            ],
        ),
        migrations.AddField(
            model_name="document",
            name="sealed",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="document",
            name="stamp_file",
            field=models.CharField(max_length=64, null=True),
        ),
    ]
