from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Event",
            fields=[
                ("seq", models.BigIntegerField(primary_key=True, serialize=False)),
                ("prev", models.CharField(max_length=64)),
                ("type", models.CharField(db_index=True, max_length=100)),
                ("version", models.IntegerField()),
                ("stream", models.CharField(db_index=True, max_length=200)),
                ("actor", models.CharField(max_length=64)),
                ("at", models.CharField(max_length=27)),
                ("command_seq", models.BigIntegerField()),
                ("payload_sha256", models.CharField(max_length=64)),
                ("payload", models.TextField()),
                ("hash", models.CharField(max_length=64)),
            ],
        ),
        migrations.CreateModel(
            name="IdempotencyKey",
            fields=[
                ("key_sha256", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("input_sha256", models.CharField(max_length=64)),
                ("seq", models.BigIntegerField()),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="StoredFile",
            fields=[
                ("sha256", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("content", models.BinaryField()),
            ],
        ),
    ]
