from django.db import migrations

STORAGE = (
    "ALTER TABLE contracts_meterdata ALTER imports SET STORAGE {0}, ALTER exports SET STORAGE {0}"
)


class Migration(migrations.Migration):
    """Packed hours hardly compress, and trying takes longer than the rest of an insert."""

    dependencies = [("contracts", "0004_supplied_once")]

    operations = [migrations.RunSQL(STORAGE.format("EXTERNAL"), STORAGE.format("EXTENDED"))]
