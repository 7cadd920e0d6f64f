import django.utils.timezone
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="CalendarDay",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField(unique=True, verbose_name="дата")),
                ("is_working", models.BooleanField(default=False, verbose_name="робочий день")),
                ("note", models.CharField(blank=True, max_length=200, verbose_name="підстава")),
            ],
            options={
                "verbose_name": "перенесений або святковий день",
                "verbose_name_plural": "перенесені та святкові дні",
            },
        ),
        migrations.CreateModel(
            name="Feed",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "name",
                    models.CharField(
                        choices=[
                            ("prices", "Ціни РДН від Оператора ринку"),
                            ("nbu", "Облікова ставка НБУ"),
                            ("cpi", "Індекс споживчих цін від НБУ"),
                        ],
                        max_length=10,
                        unique=True,
                        verbose_name="джерело",
                    ),
                ),
                (
                    "outcome",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("updated", "дані оновлено"),
                            ("unchanged", "нового немає"),
                            ("failed", "помилка"),
                        ],
                        max_length=10,
                        verbose_name="результат",
                    ),
                ),
                ("details", models.TextField(blank=True, verbose_name="подробиці")),
                ("attempted_at", models.DateTimeField(null=True, verbose_name="остання спроба")),
                (
                    "succeeded_at",
                    models.DateTimeField(null=True, verbose_name="остання вдала спроба"),
                ),
                ("failures", models.PositiveIntegerField(default=0, verbose_name="невдач поспіль")),
                ("due_at", models.DateTimeField(null=True, verbose_name="наступна спроба")),
            ],
            options={
                "verbose_name": "джерело даних",
                "verbose_name_plural": "джерела даних",
            },
        ),
        migrations.CreateModel(
            name="ImbalancePrices",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField(verbose_name="місяць")),
                ("version", models.PositiveIntegerField(default=1, verbose_name="версія")),
                ("is_current", models.BooleanField(default=True, verbose_name="чинна")),
                (
                    "created_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="завантажено"
                    ),
                ),
                (
                    "positive",
                    models.BinaryField(verbose_name="за позитивний небаланс, коп./МВт·год"),
                ),
                (
                    "negative",
                    models.BinaryField(verbose_name="за негативний небаланс, коп./МВт·год"),
                ),
            ],
            options={
                "verbose_name": "ціни небалансів",
                "verbose_name_plural": "ціни небалансів",
            },
        ),
        migrations.CreateModel(
            name="InputChange",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("first_month", models.DateField(verbose_name="з місяця")),
                ("last_month", models.DateField(null=True, verbose_name="по місяць")),
                ("contract_id", models.BigIntegerField(null=True, verbose_name="договір")),
                (
                    "affects_advances",
                    models.BooleanField(default=False, verbose_name="впливає на передоплати"),
                ),
                ("visible_date", models.DateField(null=True, verbose_name="враховується з")),
            ],
            options={
                "verbose_name": "зміна вхідних даних",
                "verbose_name_plural": "зміни вхідних даних",
            },
        ),
        migrations.CreateModel(
            name="Profile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField(verbose_name="місяць")),
                ("version", models.PositiveIntegerField(default=1, verbose_name="версія")),
                ("is_current", models.BooleanField(default=True, verbose_name="чинна")),
                (
                    "created_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="завантажено"
                    ),
                ),
                (
                    "operator",
                    models.CharField(max_length=100, verbose_name="оператор системи розподілу"),
                ),
                ("volumes", models.BinaryField(verbose_name="обсяги, Вт·год")),
            ],
            options={
                "verbose_name": "профіль групи «б»",
                "verbose_name_plural": "профілі групи «б»",
            },
        ),
        migrations.CreateModel(
            name="Rate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "name",
                    models.CharField(
                        choices=[
                            ("transmission", "Тариф на передачу, грн/МВт·год"),
                            ("distribution", "Тариф на розподіл, грн/МВт·год"),
                            ("supplier_fees", "Ринкові платежі постачальника, грн/МВт·год"),
                            ("regulated_day", "Регульована денна ціна, грн/МВт·год"),
                            ("regulated_night", "Регульована нічна ціна, грн/МВт·год"),
                            ("vat", "ПДВ, %"),
                            ("nbu", "Облікова ставка НБУ, %"),
                            ("income_tax", "Податок на доходи фізичних осіб, %"),
                            ("military_levy", "Військовий збір, %"),
                            ("cpi", "Індекс споживчих цін, %"),
                        ],
                        max_length=20,
                        verbose_name="ставка",
                    ),
                ),
                ("valid_from", models.DateField(verbose_name="діє з")),
                (
                    "valid_to",
                    models.DateField(blank=True, null=True, verbose_name="діє по (включно)"),
                ),
                (
                    "value",
                    models.DecimalField(decimal_places=5, max_digits=14, verbose_name="значення"),
                ),
                (
                    "operator",
                    models.CharField(
                        blank=True, max_length=100, verbose_name="оператор системи розподілу"
                    ),
                ),
                (
                    "voltage_class",
                    models.CharField(blank=True, max_length=10, verbose_name="клас напруги"),
                ),
                (
                    "is_withdrawn",
                    models.BooleanField(
                        default=False, verbose_name="скасовує ставку, внесену помилково"
                    ),
                ),
                (
                    "is_current",
                    models.BooleanField(default=True, editable=False, verbose_name="чинна версія"),
                ),
                (
                    "created_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, editable=False, verbose_name="внесено"
                    ),
                ),
            ],
            options={
                "verbose_name": "тариф або ставка",
                "verbose_name_plural": "тарифи і ставки",
            },
        ),
        migrations.CreateModel(
            name="SeriesMapping",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("sender", models.CharField(max_length=100, verbose_name="відправник")),
                ("code", models.CharField(max_length=100, verbose_name="код ряду")),
                (
                    "is_profile",
                    models.BooleanField(default=False, verbose_name="профіль групи «б»"),
                ),
                (
                    "eic",
                    models.CharField(blank=True, max_length=16, verbose_name="EIC-код об’єкта"),
                ),
                (
                    "direction",
                    models.CharField(
                        blank=True,
                        choices=[("import", "відбір (А+)"), ("export", "відпуск (А−)")],
                        max_length=6,
                        verbose_name="напрямок",
                    ),
                ),
                (
                    "operator",
                    models.CharField(
                        blank=True, max_length=100, verbose_name="оператор системи розподілу"
                    ),
                ),
            ],
            options={
                "verbose_name": "відповідність ряду",
                "verbose_name_plural": "відповідності рядів",
            },
        ),
        migrations.CreateModel(
            name="DayAheadPrices",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField(verbose_name="місяць")),
                ("version", models.PositiveIntegerField(default=1, verbose_name="версія")),
                ("is_current", models.BooleanField(default=True, verbose_name="чинна")),
                (
                    "created_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="завантажено"
                    ),
                ),
                ("prices", models.BinaryField(verbose_name="ціни, коп./МВт·год")),
                ("volumes", models.BinaryField(verbose_name="обсяги торгів, Вт·год")),
            ],
            options={
                "verbose_name": "ціни РДН",
                "verbose_name_plural": "ціни РДН",
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("is_current", True)),
                        fields=("month",),
                        name="one_current_day_ahead",
                    )
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="dayaheadprices",
            trigger=pgtrigger.compiler.Trigger(
                name="no_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."created_at" IS DISTINCT FROM (NEW."created_at") OR OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."month" IS DISTINCT FROM (NEW."month") OR OLD."prices" IS DISTINCT FROM (NEW."prices") OR OLD."version" IS DISTINCT FROM (NEW."version") OR OLD."volumes" IS DISTINCT FROM (NEW."volumes"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="f01e0e267a2a20e5ed00b762b53b43a7f8ea055d",
                    operation="UPDATE",
                    pgid="pgtrigger_no_update_479d6",
                    table="market_dayaheadprices",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="dayaheadprices",
            trigger=pgtrigger.compiler.Trigger(
                name="no_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="3730e2c90e74b34bda5d1b4da27a1aeed49b01dc",
                    operation="DELETE",
                    pgid="pgtrigger_no_delete_b5b62",
                    table="market_dayaheadprices",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="imbalanceprices",
            constraint=models.UniqueConstraint(
                condition=models.Q(("is_current", True)),
                fields=("month",),
                name="one_current_imbalance",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="imbalanceprices",
            trigger=pgtrigger.compiler.Trigger(
                name="no_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."created_at" IS DISTINCT FROM (NEW."created_at") OR OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."month" IS DISTINCT FROM (NEW."month") OR OLD."negative" IS DISTINCT FROM (NEW."negative") OR OLD."positive" IS DISTINCT FROM (NEW."positive") OR OLD."version" IS DISTINCT FROM (NEW."version"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="4e0b9f35c84a98a838932cd36fdffec282c8a5ca",
                    operation="UPDATE",
                    pgid="pgtrigger_no_update_6ce1f",
                    table="market_imbalanceprices",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="imbalanceprices",
            trigger=pgtrigger.compiler.Trigger(
                name="no_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="6f9a52bc1cbfa20de56b147232e07955abedda54",
                    operation="DELETE",
                    pgid="pgtrigger_no_delete_1d398",
                    table="market_imbalanceprices",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="profile",
            constraint=models.UniqueConstraint(
                condition=models.Q(("is_current", True)),
                fields=("month", "operator"),
                name="one_current_profile",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="profile",
            trigger=pgtrigger.compiler.Trigger(
                name="no_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."created_at" IS DISTINCT FROM (NEW."created_at") OR OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."month" IS DISTINCT FROM (NEW."month") OR OLD."operator" IS DISTINCT FROM (NEW."operator") OR OLD."version" IS DISTINCT FROM (NEW."version") OR OLD."volumes" IS DISTINCT FROM (NEW."volumes"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="8494068ca0b17390d4027f6b2dc38ccd6499db19",
                    operation="UPDATE",
                    pgid="pgtrigger_no_update_6f3a5",
                    table="market_profile",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="profile",
            trigger=pgtrigger.compiler.Trigger(
                name="no_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="478a6d021a26c494f404dd840713a1304cb6fa0a",
                    operation="DELETE",
                    pgid="pgtrigger_no_delete_0eb14",
                    table="market_profile",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="rate",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("valid_to", None), ("valid_to__gte", models.F("valid_from")), _connector="OR"
                ),
                name="rate_ends_after_start",
                violation_error_message="Ставка не може закінчуватися раніше, ніж починається.",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="rate",
            trigger=pgtrigger.compiler.Trigger(
                name="no_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."created_at" IS DISTINCT FROM (NEW."created_at") OR OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."is_withdrawn" IS DISTINCT FROM (NEW."is_withdrawn") OR OLD."name" IS DISTINCT FROM (NEW."name") OR OLD."operator" IS DISTINCT FROM (NEW."operator") OR OLD."valid_from" IS DISTINCT FROM (NEW."valid_from") OR OLD."valid_to" IS DISTINCT FROM (NEW."valid_to") OR OLD."value" IS DISTINCT FROM (NEW."value") OR OLD."voltage_class" IS DISTINCT FROM (NEW."voltage_class"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="0851754e39e309fcb7fc0e46530f88494b9bb5fc",
                    operation="UPDATE",
                    pgid="pgtrigger_no_update_e6f1e",
                    table="market_rate",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="rate",
            trigger=pgtrigger.compiler.Trigger(
                name="no_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="453d5c2687f225b0e8ab890b778d6a7c3c8050ff",
                    operation="DELETE",
                    pgid="pgtrigger_no_delete_ae399",
                    table="market_rate",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="seriesmapping",
            constraint=models.UniqueConstraint(
                fields=("sender", "code", "is_profile"), name="one_mapping"
            ),
        ),
    ]
