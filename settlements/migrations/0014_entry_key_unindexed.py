from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("settlements", "0013_outgoing_mail"),
    ]

    operations = [
        migrations.AlterField(
            model_name="entryrow",
            name="key",
            field=models.CharField(max_length=64),
        ),
    ]
