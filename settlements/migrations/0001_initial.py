import uuid

import django.contrib.auth.models
import django.contrib.auth.validators
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("auth", "0012_alter_user_first_name_max_length"),
    ]

    operations = [
        migrations.CreateModel(
            name="Cutoff",
            fields=[
                ("round", models.CharField(max_length=30, primary_key=True, serialize=False)),
                ("seq", models.BigIntegerField()),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Document",
            fields=[
                ("id", models.BigIntegerField(primary_key=True, serialize=False)),
                ("year", models.IntegerField()),
                ("party", models.CharField(db_index=True, max_length=16)),
                ("name", models.CharField(max_length=100, unique=True)),
                ("template", models.CharField(max_length=40)),
                ("template_version", models.IntegerField()),
                ("data_file", models.CharField(max_length=64)),
                ("pdf_file", models.CharField(max_length=64, null=True)),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Grant",
            fields=[
                ("id", models.BigIntegerField(primary_key=True, serialize=False)),
                ("user", models.CharField(db_index=True, max_length=64)),
                ("role", models.CharField(max_length=20)),
                ("organisation", models.CharField(max_length=16)),
                ("revoked_seq", models.BigIntegerField(null=True)),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Issuer",
            fields=[
                ("id", models.BigIntegerField(primary_key=True, serialize=False)),
                ("name", models.TextField()),
                ("address", models.TextField()),
                ("vat_id", models.TextField()),
                ("payment_days", models.IntegerField()),
                ("note", models.TextField()),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Ledger",
            fields=[
                ("id", models.BigIntegerField(primary_key=True, serialize=False)),
                ("demo", models.CharField(max_length=64, null=True)),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Party",
            fields=[
                ("code", models.CharField(max_length=16, primary_key=True, serialize=False)),
                ("name", models.TextField()),
                ("address", models.TextField()),
                ("vat_id", models.TextField()),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Regulator",
            fields=[
                ("code", models.CharField(max_length=16, primary_key=True, serialize=False)),
                ("name", models.TextField()),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Settlement",
            fields=[
                ("id", models.BigIntegerField(primary_key=True, serialize=False)),
                ("run", models.BigIntegerField(unique=True)),
                ("year", models.IntegerField(db_index=True)),
                ("stage", models.CharField(max_length=12)),
                ("month", models.IntegerField(null=True)),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Subject",
            fields=[
                ("id", models.BigIntegerField(primary_key=True, serialize=False)),
                ("kind", models.CharField(max_length=30)),
                ("topic", models.CharField(db_index=True, max_length=200)),
                ("title", models.TextField()),
                ("digest", models.CharField(max_length=64)),
                ("author", models.CharField(max_length=64)),
                ("state", models.CharField(max_length=12)),
                ("closed_seq", models.BigIntegerField(null=True)),
                ("set_aside_reason", models.TextField(default="")),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Year",
            fields=[
                ("year", models.IntegerField(primary_key=True, serialize=False)),
                ("method", models.CharField(max_length=40)),
                ("timezone", models.CharField(max_length=64)),
                ("reference_year", models.IntegerField()),
                ("leave_seq", models.BigIntegerField(null=True)),
                ("preliminary_fee_eur_per_mwh", models.TextField(default="")),
                ("decision_seq", models.BigIntegerField(null=True)),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="User",
            fields=[
                ("password", models.CharField(max_length=128, verbose_name="password")),
                (
                    "last_login",
                    models.DateTimeField(blank=True, null=True, verbose_name="last login"),
                ),
                (
                    "is_superuser",
                    models.BooleanField(
                        default=False,
                        help_text="Designates that this user has all permissions without explicitly assigning them.",
                        verbose_name="superuser status",
                    ),
                ),
                (
                    "username",
                    models.CharField(
                        error_messages={"unique": "A user with that username already exists."},
                        help_text="Required. 150 characters or fewer. Letters, digits and @/./+/-/_ only.",
                        max_length=150,
                        unique=True,
                        validators=[django.contrib.auth.validators.UnicodeUsernameValidator()],
                        verbose_name="username",
                    ),
                ),
                (
                    "first_name",
                    models.CharField(blank=True, max_length=150, verbose_name="first name"),
                ),
                (
                    "last_name",
                    models.CharField(blank=True, max_length=150, verbose_name="last name"),
                ),
                (
                    "email",
                    models.EmailField(blank=True, max_length=254, verbose_name="email address"),
                ),
                (
                    "is_staff",
                    models.BooleanField(
                        default=False,
                        help_text="Designates whether the user can log into this admin site.",
                        verbose_name="staff status",
                    ),
                ),
                (
                    "is_active",
                    models.BooleanField(
                        default=True,
                        help_text="Designates whether this user should be treated as active. Unselect this instead of deleting accounts.",
                        verbose_name="active",
                    ),
                ),
                (
                    "date_joined",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="date joined"
                    ),
                ),
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("name", models.CharField(blank=True, max_length=200)),
                (
                    "groups",
                    models.ManyToManyField(
                        blank=True,
                        help_text="The groups this user belongs to. A user will get all permissions granted to each of their groups.",
                        related_name="user_set",
                        related_query_name="user",
                        to="auth.group",
                        verbose_name="groups",
                    ),
                ),
                (
                    "user_permissions",
                    models.ManyToManyField(
                        blank=True,
                        help_text="Specific permissions for this user.",
                        related_name="user_set",
                        related_query_name="user",
                        to="auth.permission",
                        verbose_name="user permissions",
                    ),
                ),
            ],
            options={
                "verbose_name": "user",
                "verbose_name_plural": "users",
                "abstract": False,
            },
            managers=[
                ("objects", django.contrib.auth.models.UserManager()),
            ],
        ),
        migrations.CreateModel(
            name="Membership",
            fields=[
                ("id", models.BigIntegerField(primary_key=True, serialize=False)),
                ("start", models.DateField()),
                ("end", models.DateField(null=True)),
                (
                    "party",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, to="settlements.party"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Jurisdiction",
            fields=[
                ("id", models.BigIntegerField(primary_key=True, serialize=False)),
                ("start", models.DateField()),
                ("end", models.DateField(null=True)),
                (
                    "party",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, to="settlements.party"
                    ),
                ),
                (
                    "regulator",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, to="settlements.regulator"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Posting",
            fields=[
                ("id", models.CharField(max_length=40, primary_key=True, serialize=False)),
                ("account", models.CharField(db_index=True, max_length=16)),
                ("component", models.CharField(max_length=30)),
                ("amount_cents", models.BigIntegerField()),
                (
                    "settlement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, to="settlements.settlement"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Submission",
            fields=[
                (
                    "subject",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        serialize=False,
                        to="settlements.subject",
                    ),
                ),
                ("year", models.IntegerField(db_index=True)),
                ("kind", models.CharField(max_length=30)),
                ("party", models.CharField(max_length=16)),
                ("basis", models.CharField(max_length=10)),
                ("month", models.IntegerField(null=True)),
                ("applies_to", models.BigIntegerField(null=True)),
                ("version", models.IntegerField()),
                ("reason", models.TextField()),
                ("substitute", models.BooleanField()),
                ("as_of_seq", models.BigIntegerField(null=True)),
                ("upload_file", models.CharField(max_length=64, null=True)),
                ("upload_name", models.TextField()),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Run",
            fields=[
                ("id", models.BigIntegerField(primary_key=True, serialize=False)),
                ("year", models.IntegerField(db_index=True)),
                ("stage", models.CharField(max_length=12)),
                ("month", models.IntegerField(null=True)),
                ("method_version", models.IntegerField()),
                ("inputs_file", models.CharField(max_length=64)),
                ("requester", models.CharField(max_length=64)),
                ("voices", models.JSONField()),
                ("state", models.CharField(default="queued", max_length=12)),
                ("attempts", models.IntegerField(default=0)),
                ("steps_done", models.IntegerField(default=0)),
                ("step", models.TextField(default="")),
                ("failure", models.TextField(default="")),
                ("refused", models.BooleanField(default=False)),
                ("posted_seq", models.BigIntegerField(null=True)),
                (
                    "subject",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        to="settlements.subject",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Token",
            fields=[
                ("sha256", models.CharField(max_length=64, primary_key=True, serialize=False)),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Voice",
            fields=[
                ("id", models.CharField(max_length=60, primary_key=True, serialize=False)),
                ("role", models.CharField(max_length=20)),
                ("organisation", models.CharField(max_length=16)),
                ("binding", models.BooleanField()),
                ("after", models.JSONField()),
                ("consents", models.BooleanField(null=True)),
                ("reason", models.TextField(default="")),
                ("answered_by", models.CharField(default="", max_length=64)),
                ("answered_seq", models.BigIntegerField(null=True)),
                ("overruled_seq", models.BigIntegerField(null=True)),
                ("overruled_reason", models.TextField(default="")),
                (
                    "subject",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="voices",
                        to="settlements.subject",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Invoice",
            fields=[
                ("id", models.BigIntegerField(primary_key=True, serialize=False)),
                ("year", models.IntegerField()),
                ("number", models.IntegerField()),
                ("party", models.CharField(max_length=16)),
                ("amount_cents", models.BigIntegerField()),
                ("issued_on", models.DateField()),
                ("due_on", models.DateField()),
                (
                    "settlement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, to="settlements.settlement"
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("year", "number"), name="an_invoice_number_is_used_once"
                    ),
                    models.UniqueConstraint(
                        fields=("settlement", "party"), name="a_party_is_invoiced_once"
                    ),
                ],
            },
        ),
    ]
