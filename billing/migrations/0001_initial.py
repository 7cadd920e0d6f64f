from decimal import Decimal

import django.core.serializers.json
import django.db.models.deletion
import django.db.models.expressions
import django.utils.timezone
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("contracts", "0001_initial"),
        ("notices", "0001_initial"),
        ("offers", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Account",
            fields=[
                (
                    "contract",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="account",
                        serialize=False,
                        to="contracts.contract",
                        verbose_name="договір",
                    ),
                ),
                (
                    "energy",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=16,
                        verbose_name="сальдо за електроенергію",
                    ),
                ),
                (
                    "sanctions",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=16,
                        verbose_name="сальдо за санкціями",
                    ),
                ),
                (
                    "surplus",
                    models.CharField(
                        choices=[
                            ("carry", "переносити на наступні місяці"),
                            ("refund", "повертати після закриття місяця"),
                            ("agreed", "повертати за згодою постачальника"),
                        ],
                        db_default="carry",
                        default="carry",
                        max_length=10,
                        verbose_name="переплату за місяць",
                    ),
                ),
                (
                    "open_month",
                    models.DateField(null=True, verbose_name="перший незакритий місяць"),
                ),
                ("booked_date", models.DateField(null=True, verbose_name="книги ведено по")),
                ("in_order_date", models.DateField(null=True, verbose_name="платежі рознесено по")),
                (
                    "accrued_until",
                    models.DateField(null=True, verbose_name="пеню нараховано за дні до"),
                ),
            ],
            options={
                "verbose_name": "особовий рахунок",
                "verbose_name_plural": "особові рахунки",
            },
        ),
        migrations.CreateModel(
            name="Document",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("advance", "Рахунок на передоплату"),
                            ("decrease", "Повідомлення про зменшення передоплати"),
                            ("act", "Акт купівлі-продажу електричної енергії"),
                            ("final", "Рахунок на остаточний розрахунок"),
                            ("purchase", "Акт купівлі відпущеної електричної енергії"),
                            ("offset", "Акт зарахування зустрічних вимог"),
                            ("payout", "Повідомлення про виплату"),
                            ("reclaim", "Рахунок на повернення надміру виплачених коштів"),
                            ("refund", "Повідомлення про повернення переплати"),
                            ("refund_cancel", "Повідомлення про скасування повернення"),
                            ("schedule", "Графік погашення заборгованості"),
                            ("schedule_end", "Повідомлення про припинення графіка погашення"),
                            ("adjustment", "Акт коригування"),
                            ("penalty", "Рахунок на пеню та інші нарахування за прострочення"),
                            ("fine", "Рахунок на штраф"),
                            ("share", "Рахунок на частку спільних витрат"),
                            ("costs", "Рахунок на відшкодування витрат"),
                            ("lump_sum", "Рахунок на витрати за місяць без споживання"),
                            ("compensation", "Повідомлення про компенсацію"),
                            ("opening", "Довідка про вхідне сальдо"),
                        ],
                        max_length=20,
                        verbose_name="вид",
                    ),
                ),
                ("number", models.CharField(max_length=40, verbose_name="номер")),
                ("month", models.DateField(verbose_name="розрахунковий місяць")),
                ("issued_date", models.DateField(verbose_name="дата")),
                ("due_date", models.DateField(blank=True, null=True, verbose_name="сплатити до")),
                (
                    "purse",
                    models.CharField(
                        choices=[
                            ("energy", "електроенергія"),
                            ("sanctions", "санкції та інші платежі"),
                        ],
                        default="energy",
                        max_length=10,
                        verbose_name="рахунок",
                    ),
                ),
                (
                    "volume_wh",
                    models.BigIntegerField(blank=True, null=True, verbose_name="обсяг, Вт·год"),
                ),
                (
                    "net",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=16,
                        verbose_name="без ПДВ",
                    ),
                ),
                (
                    "vat_percent",
                    models.DecimalField(
                        blank=True,
                        decimal_places=5,
                        max_digits=14,
                        null=True,
                        verbose_name="ставка ПДВ, %",
                    ),
                ),
                (
                    "vat",
                    models.DecimalField(
                        decimal_places=2, default=Decimal("0.00"), max_digits=16, verbose_name="ПДВ"
                    ),
                ),
                (
                    "withheld",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=16,
                        verbose_name="утримано податків",
                    ),
                ),
                (
                    "total",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=16,
                        verbose_name="разом",
                    ),
                ),
                (
                    "claim",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=16,
                        verbose_name="вимога до споживача",
                    ),
                ),
                ("lines", models.JSONField(default=list, verbose_name="рядки з розрахунком")),
                (
                    "inputs",
                    models.JSONField(
                        default=dict,
                        encoder=django.core.serializers.json.DjangoJSONEncoder,
                        verbose_name="версії вхідних даних",
                    ),
                ),
                (
                    "parties",
                    models.JSONField(
                        default=dict,
                        encoder=django.core.serializers.json.DjangoJSONEncoder,
                        verbose_name="реквізити сторін",
                    ),
                ),
                (
                    "details",
                    models.JSONField(
                        default=dict,
                        encoder=django.core.serializers.json.DjangoJSONEncoder,
                        verbose_name="подробиці",
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="створено"
                    ),
                ),
                (
                    "basis",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="followers",
                        to="billing.document",
                        verbose_name="підстава",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="documents",
                        to="contracts.contract",
                        verbose_name="договір",
                    ),
                ),
                (
                    "offer_version",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="offers.offerversion",
                        verbose_name="версія пропозиції",
                    ),
                ),
            ],
            options={
                "verbose_name": "документ",
                "verbose_name_plural": "документи",
            },
        ),
        migrations.CreateModel(
            name="EarlyLeaving",
            fields=[
                (
                    "contract",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="contracts.contract",
                        verbose_name="договір",
                    ),
                ),
                ("last_day", models.DateField(verbose_name="останній день постачання")),
            ],
            options={
                "verbose_name": "дострокове розірвання",
                "verbose_name_plural": "дострокові розірвання",
            },
        ),
        migrations.CreateModel(
            name="Entry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "account",
                    models.CharField(
                        choices=[
                            ("energy", "розрахунки за електроенергію"),
                            ("sanctions", "розрахунки за санкціями"),
                            ("payable", "борг постачальника перед споживачем"),
                            ("bank_energy", "рахунок зі спеціальним режимом"),
                            ("bank_sanctions", "поточний рахунок"),
                            ("unassigned", "нерознесені надходження"),
                            ("revenue", "дохід від постачання"),
                            ("other_income", "інші доходи"),
                            ("purchases", "куплена енергія"),
                            ("vat_out", "податкові зобов’язання з ПДВ"),
                            ("vat_in", "податковий кредит з ПДВ"),
                            ("withheld", "утримані податки"),
                            ("opening", "введення вхідних залишків"),
                        ],
                        max_length=20,
                        verbose_name="рахунок",
                    ),
                ),
                (
                    "amount",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=16,
                        verbose_name="дебет (+) або кредит (−)",
                    ),
                ),
            ],
            options={
                "verbose_name": "проведення",
                "verbose_name_plural": "проведення",
            },
        ),
        migrations.CreateModel(
            name="NumberCounter",
            fields=[
                (
                    "series",
                    models.CharField(
                        max_length=20, primary_key=True, serialize=False, verbose_name="серія і рік"
                    ),
                ),
                ("last", models.PositiveIntegerField(verbose_name="останній номер")),
            ],
            options={
                "verbose_name": "лічильник номерів",
                "verbose_name_plural": "лічильники номерів",
            },
        ),
        migrations.CreateModel(
            name="Payment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "amount",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=16,
                        verbose_name="сума",
                    ),
                ),
                ("iban", models.CharField(max_length=29, verbose_name="наш рахунок")),
                (
                    "purse",
                    models.CharField(
                        choices=[
                            ("energy", "електроенергія"),
                            ("sanctions", "санкції та інші платежі"),
                        ],
                        max_length=10,
                        verbose_name="вид рахунку",
                    ),
                ),
                ("purpose", models.TextField(blank=True, verbose_name="призначення")),
                (
                    "number",
                    models.CharField(
                        blank=True, max_length=100, verbose_name="номер платіжного документа"
                    ),
                ),
                (
                    "reference",
                    models.CharField(
                        blank=True, max_length=100, verbose_name="ідентифікатор у банку"
                    ),
                ),
                (
                    "reference_origin",
                    models.CharField(
                        blank=True, max_length=100, verbose_name="звідки ідентифікатор"
                    ),
                ),
                (
                    "fingerprint",
                    models.CharField(
                        db_index=True, editable=False, max_length=64, verbose_name="відбиток"
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now,
                        editable=False,
                        verbose_name="завантажено",
                    ),
                ),
                ("date", models.DateField(verbose_name="дата надходження")),
                (
                    "payer_edrpou",
                    models.CharField(blank=True, max_length=20, verbose_name="код платника"),
                ),
                (
                    "payer_name",
                    models.CharField(blank=True, max_length=255, verbose_name="платник"),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("new", "очікує розрахунку"),
                            ("matched", "рознесено"),
                            ("unmatched", "не з’ясовано"),
                            ("held", "відкладено до з’ясування"),
                            ("foreign", "не платіж споживача"),
                        ],
                        default="new",
                        max_length=10,
                        verbose_name="стан",
                    ),
                ),
                ("doubt", models.TextField(blank=True, verbose_name="чому не рознесено")),
            ],
            options={
                "verbose_name": "платіж",
                "verbose_name_plural": "платежі",
            },
        ),
        migrations.CreateModel(
            name="PaymentDecision",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField(verbose_name="дата")),
                (
                    "action",
                    models.CharField(
                        choices=[
                            ("enter", "внесено вручну"),
                            ("assign", "зараховано"),
                            ("move", "перенесено"),
                            ("split", "розподілено"),
                            ("reverse", "сторновано"),
                            ("set_aside", "визнано не платежем споживача"),
                        ],
                        max_length=10,
                        verbose_name="дія",
                    ),
                ),
                ("outcome", models.TextField(blank=True, verbose_name="розподіл після дії")),
                ("reason", models.TextField(verbose_name="причина")),
            ],
            options={
                "verbose_name": "рішення щодо платежу",
                "verbose_name_plural": "рішення щодо платежів",
            },
        ),
        migrations.CreateModel(
            name="Release",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField(verbose_name="місяць")),
                ("finding", models.TextField(verbose_name="що було незвичним")),
                ("figures", models.JSONField(verbose_name="погоджені показники")),
                ("note", models.TextField(blank=True, verbose_name="примітка")),
                ("released_date", models.DateField(verbose_name="погоджено")),
            ],
            options={
                "verbose_name": "погодження незвичного рахунку",
                "verbose_name_plural": "погодження незвичних рахунків",
            },
        ),
        migrations.CreateModel(
            name="Remark",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("acceptance", "Акт погоджено"),
                            ("dispute", "Заперечення"),
                            ("answer", "Відповідь постачальника"),
                        ],
                        max_length=20,
                        verbose_name="вид",
                    ),
                ),
                ("text", models.TextField(blank=True, verbose_name="текст")),
                ("date", models.DateField(verbose_name="дата")),
                (
                    "created_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="записано"
                    ),
                ),
            ],
            options={
                "verbose_name": "відгук на акт",
                "verbose_name_plural": "погодження та заперечення актів",
                "ordering": ("pk",),
            },
        ),
        migrations.CreateModel(
            name="Run",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField(unique=True, verbose_name="день")),
                ("started_at", models.DateTimeField(verbose_name="розпочато")),
                (
                    "progressed_at",
                    models.DateTimeField(auto_now=True, verbose_name="останній крок"),
                ),
                ("finished_at", models.DateTimeField(null=True, verbose_name="завершено")),
                (
                    "contract_count",
                    models.PositiveIntegerField(default=0, verbose_name="договорів у роботі"),
                ),
                ("waiting_batches", models.JSONField(default=list, verbose_name="пакети в черзі")),
                ("failed_duties", models.JSONField(default=list, verbose_name="кроки зі збоєм")),
            ],
            options={
                "verbose_name": "щоденний розрахунок",
                "verbose_name_plural": "щоденні розрахунки",
            },
        ),
        migrations.CreateModel(
            name="SharedCost",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=40, verbose_name="код витрат")),
                ("month", models.DateField(verbose_name="місяць")),
                (
                    "cost",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=16,
                        verbose_name="витрати без ПДВ",
                    ),
                ),
                (
                    "total_wh",
                    models.BigIntegerField(verbose_name="увесь обсяг постачальника, Вт·год"),
                ),
                ("entered_date", models.DateField(verbose_name="внесено")),
            ],
            options={
                "verbose_name": "спільні витрати",
                "verbose_name_plural": "спільні витрати",
            },
        ),
        migrations.CreateModel(
            name="SignatureFile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("file", models.FileField(max_length=200, upload_to="", verbose_name="файл")),
                ("name", models.CharField(max_length=255, verbose_name="назва файлу")),
                ("sha256", models.CharField(max_length=64, verbose_name="SHA-256")),
                ("is_suppliers", models.BooleanField(verbose_name="від постачальника")),
                (
                    "created_at",
                    models.DateTimeField(default=django.utils.timezone.now, verbose_name="додано"),
                ),
            ],
            options={
                "verbose_name": "файл підпису",
                "verbose_name_plural": "файли підписів (не перевіряються)",
                "ordering": ("pk",),
            },
        ),
        migrations.CreateModel(
            name="Transaction",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("bank", "надходження на рахунок"),
                            ("payment", "оплата"),
                            ("charge", "нарахування"),
                            ("purchase", "купівля відпущеної енергії"),
                            ("set_off", "зарахування зустрічних вимог"),
                            ("refund", "повернення переплати"),
                            ("payout", "виплата за відпущену енергію"),
                            ("opening", "вхідне сальдо"),
                        ],
                        max_length=20,
                        verbose_name="вид",
                    ),
                ),
                ("date", models.DateField(verbose_name="дата")),
                ("memo", models.TextField(blank=True, verbose_name="зміст")),
                (
                    "entry_count",
                    models.PositiveSmallIntegerField(verbose_name="кількість проведень"),
                ),
                (
                    "created_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="проведено"
                    ),
                ),
            ],
            options={
                "verbose_name": "операція",
                "verbose_name_plural": "журнал операцій",
            },
        ),
        migrations.CreateModel(
            name="UndoneDisbursement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField(verbose_name="дата перерахування")),
                (
                    "amount",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=16,
                        verbose_name="сума",
                    ),
                ),
                ("reason", models.TextField(verbose_name="причина")),
                ("undone_date", models.DateField(verbose_name="скасовано")),
            ],
            options={
                "verbose_name": "скасоване перерахування",
                "verbose_name_plural": "скасовані перерахування",
            },
        ),
        migrations.CreateModel(
            name="Demand",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("advance", "Рахунок на передоплату"),
                            ("decrease", "Повідомлення про зменшення передоплати"),
                            ("act", "Акт купівлі-продажу електричної енергії"),
                            ("final", "Рахунок на остаточний розрахунок"),
                            ("purchase", "Акт купівлі відпущеної електричної енергії"),
                            ("offset", "Акт зарахування зустрічних вимог"),
                            ("payout", "Повідомлення про виплату"),
                            ("reclaim", "Рахунок на повернення надміру виплачених коштів"),
                            ("refund", "Повідомлення про повернення переплати"),
                            ("refund_cancel", "Повідомлення про скасування повернення"),
                            ("schedule", "Графік погашення заборгованості"),
                            ("schedule_end", "Повідомлення про припинення графіка погашення"),
                            ("adjustment", "Акт коригування"),
                            ("penalty", "Рахунок на пеню та інші нарахування за прострочення"),
                            ("fine", "Рахунок на штраф"),
                            ("share", "Рахунок на частку спільних витрат"),
                            ("costs", "Рахунок на відшкодування витрат"),
                            ("lump_sum", "Рахунок на витрати за місяць без споживання"),
                            ("compensation", "Повідомлення про компенсацію"),
                            ("opening", "Довідка про вхідне сальдо"),
                        ],
                        max_length=20,
                        verbose_name="вид",
                    ),
                ),
                (
                    "purse",
                    models.CharField(
                        choices=[
                            ("energy", "електроенергія"),
                            ("sanctions", "санкції та інші платежі"),
                        ],
                        max_length=10,
                        verbose_name="рахунок",
                    ),
                ),
                ("month", models.DateField(verbose_name="місяць")),
                ("due_date", models.DateField(verbose_name="сплатити до")),
                (
                    "amount",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=16,
                        verbose_name="сума",
                    ),
                ),
                (
                    "lowered",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=16,
                        verbose_name="зменшено",
                    ),
                ),
                (
                    "paid",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=16,
                        verbose_name="сплачено",
                    ),
                ),
                (
                    "is_conditional",
                    models.BooleanField(default=False, verbose_name="без оплати втрачає чинність"),
                ),
                ("settled_date", models.DateField(blank=True, null=True, verbose_name="погашено")),
                (
                    "closed_date",
                    models.DateField(blank=True, null=True, verbose_name="закрито актом"),
                ),
                (
                    "steps",
                    models.JSONField(
                        default=list, verbose_name="дати за графіком і залишки після них"
                    ),
                ),
                ("is_live", models.BooleanField(default=True, verbose_name="у роботі")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="demands",
                        to="contracts.contract",
                        verbose_name="договір",
                    ),
                ),
                (
                    "document",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="demand",
                        to="billing.document",
                        verbose_name="документ",
                    ),
                ),
                (
                    "schedule",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="billing.document",
                        verbose_name="графік погашення",
                    ),
                ),
            ],
            options={
                "verbose_name": "вимога до оплати",
                "verbose_name_plural": "вимоги до оплати",
            },
        ),
        migrations.CreateModel(
            name="DisconnectionWarning",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("proposed", "чекає на рішення"),
                            ("dismissed", "відхилено"),
                            ("lapsed", "підстава відпала до надсилання"),
                            ("issued", "чинне"),
                            ("withdrawn", "відкликано"),
                        ],
                        default="proposed",
                        max_length=10,
                        verbose_name="стан",
                    ),
                ),
                ("proposed_date", models.DateField(verbose_name="запропоновано")),
                (
                    "amount",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=16,
                        verbose_name="прострочений борг",
                    ),
                ),
                ("debts", models.JSONField(default=list, verbose_name="рахунки")),
                (
                    "decided_date",
                    models.DateField(blank=True, null=True, verbose_name="дата рішення"),
                ),
                ("decision_note", models.TextField(blank=True, verbose_name="підстава рішення")),
                (
                    "is_protection_confirmed",
                    models.BooleanField(
                        default=False, verbose_name="підтверджено для захищеного споживача"
                    ),
                ),
                (
                    "working_days",
                    models.PositiveSmallIntegerField(
                        default=0, verbose_name="робочих днів від отримання"
                    ),
                ),
                (
                    "deemed_days",
                    models.PositiveSmallIntegerField(
                        default=0, verbose_name="днів від надсилання до отримання"
                    ),
                ),
                (
                    "named_date",
                    models.DateField(
                        blank=True, null=True, verbose_name="дата відключення в попередженні"
                    ),
                ),
                ("received_date", models.DateField(blank=True, null=True, verbose_name="отримано")),
                (
                    "receipt",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("reply", "відповідь споживача"),
                            ("read_receipt", "сповіщення про прочитання"),
                            ("handed", "вручено особисто або поштою"),
                            ("cabinet", "відкрито в кабінеті"),
                            ("deemed", "минув строк від надсилання листа"),
                        ],
                        max_length=20,
                        verbose_name="як отримано",
                    ),
                ),
                (
                    "receipt_note",
                    models.CharField(blank=True, max_length=300, verbose_name="доказ отримання"),
                ),
                (
                    "disconnection_date",
                    models.DateField(blank=True, null=True, verbose_name="відключати можна з"),
                ),
                (
                    "withdrawn_date",
                    models.DateField(blank=True, null=True, verbose_name="відкликано"),
                ),
                (
                    "withdrawal_note",
                    models.TextField(blank=True, verbose_name="причина відкликання"),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="warnings",
                        to="contracts.contract",
                        verbose_name="договір",
                    ),
                ),
                (
                    "decided_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="хто вирішив",
                    ),
                ),
                (
                    "notice",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="notices.notice",
                        verbose_name="повідомлення",
                    ),
                ),
            ],
            options={
                "verbose_name": "попередження про відключення",
                "verbose_name_plural": "попередження про відключення",
            },
        ),
        migrations.CreateModel(
            name="PendingPdf",
            fields=[
                (
                    "document",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="billing.document",
                        verbose_name="документ",
                    ),
                ),
                ("attempts", models.PositiveIntegerField(default=0, verbose_name="спроб")),
                (
                    "next_attempt_at",
                    models.DateTimeField(
                        db_index=True,
                        default=django.utils.timezone.now,
                        verbose_name="наступна спроба",
                    ),
                ),
                ("error", models.TextField(blank=True, verbose_name="помилка")),
            ],
            options={
                "verbose_name": "PDF у черзі",
                "verbose_name_plural": "PDF у черзі",
            },
        ),
        migrations.CreateModel(
            name="StoredPdf",
            fields=[
                (
                    "document",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="pdf",
                        serialize=False,
                        to="billing.document",
                        verbose_name="документ",
                    ),
                ),
                ("file", models.FileField(max_length=200, upload_to="", verbose_name="файл")),
                ("sha256", models.CharField(max_length=64, verbose_name="SHA-256")),
                (
                    "created_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="сформовано"
                    ),
                ),
            ],
            options={
                "verbose_name": "PDF документа",
                "verbose_name_plural": "PDF документів",
            },
        ),
        migrations.CreateModel(
            name="BillingMonth",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField(verbose_name="місяць")),
                (
                    "shares_issued",
                    models.PositiveSmallIntegerField(
                        default=0, verbose_name="виставлено частин передоплати"
                    ),
                ),
                (
                    "advance",
                    models.JSONField(
                        default=dict,
                        encoder=django.core.serializers.json.DjangoJSONEncoder,
                        verbose_name="підстави передоплати",
                    ),
                ),
                (
                    "volumes",
                    models.JSONField(default=dict, verbose_name="обсяги за об’єктами, Вт·год"),
                ),
                (
                    "energy",
                    models.JSONField(default=dict, verbose_name="ціна енергії, точним дробом"),
                ),
                ("is_closed", models.BooleanField(default=False, verbose_name="закрито")),
                (
                    "is_stale",
                    models.BooleanField(default=False, verbose_name="вхідні дані змінилися"),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="billing_months",
                        to="contracts.contract",
                        verbose_name="договір",
                    ),
                ),
                (
                    "act",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        to="billing.document",
                        verbose_name="акт",
                    ),
                ),
            ],
            options={
                "verbose_name": "розрахунковий місяць",
                "verbose_name_plural": "розрахункові місяці",
            },
        ),
        migrations.CreateModel(
            name="Obligation",
            fields=[],
            options={
                "verbose_name": "повернення або виплата",
                "verbose_name_plural": "повернення та виплати",
                "proxy": True,
                "indexes": [],
                "constraints": [],
            },
            bases=("billing.document",),
        ),
        migrations.CreateModel(
            name="RepaymentSchedule",
            fields=[],
            options={
                "verbose_name": "графік погашення",
                "verbose_name_plural": "графіки погашення",
                "proxy": True,
                "indexes": [],
                "constraints": [],
            },
            bases=("billing.document",),
        ),
        migrations.CreateModel(
            name="Ending",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "reason",
                    models.CharField(
                        choices=[
                            ("non_renewal", "споживач не продовжує договір"),
                            ("supplier_non_renewal", "постачальник не продовжує договір"),
                            ("early", "розірвання з ініціативи споживача"),
                            ("objection", "незгода споживача зі зміною умов"),
                            ("breach", "розірвання постачальником через порушення договору"),
                            ("debt", "розірвання постачальником через борг"),
                            ("agreement", "згода сторін"),
                        ],
                        max_length=30,
                        verbose_name="підстава",
                    ),
                ),
                ("note", models.TextField(blank=True, verbose_name="пояснення для споживача")),
                ("last_day", models.DateField(verbose_name="останній день постачання")),
                (
                    "former_last_day",
                    models.DateField(blank=True, null=True, verbose_name="останній день до цього"),
                ),
                ("notice_date", models.DateField(verbose_name="повідомлено")),
                (
                    "withdrawn_date",
                    models.DateField(blank=True, null=True, verbose_name="відкликано"),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="endings",
                        to="contracts.contract",
                        verbose_name="договір",
                    ),
                ),
                (
                    "given_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="хто повідомив",
                    ),
                ),
            ],
            options={
                "verbose_name": "припинення договору",
                "verbose_name_plural": "припинення договорів",
            },
        ),
        migrations.CreateModel(
            name="ExportExcess",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField(verbose_name="місяць")),
                (
                    "excess_wh",
                    models.BigIntegerField(default=0, verbose_name="понад ліміт, Вт·год"),
                ),
                ("hours", models.JSONField(default=list, verbose_name="години")),
                ("is_paid", models.BooleanField(verbose_name="оплачується")),
                ("reason", models.TextField(blank=True, verbose_name="причина рішення")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="excesses",
                        to="contracts.contract",
                        verbose_name="договір",
                    ),
                ),
                (
                    "decided_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="хто вирішив",
                    ),
                ),
            ],
            options={
                "verbose_name": "відпуск понад ліміт",
                "verbose_name_plural": "відпуск понад ліміт",
            },
        ),
        migrations.CreateModel(
            name="Fine",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField(verbose_name="місяць")),
                ("name", models.CharField(max_length=40, verbose_name="код")),
                ("label", models.CharField(max_length=200, verbose_name="за що")),
                (
                    "amount",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=16,
                        verbose_name="сума",
                    ),
                ),
                ("working", models.JSONField(default=list, verbose_name="розрахунок")),
                ("inputs", models.JSONField(default=dict, verbose_name="версії вхідних даних")),
                ("due", models.JSONField(default=dict, verbose_name="строк оплати")),
                (
                    "is_provisional",
                    models.BooleanField(default=False, verbose_name="сума попередня"),
                ),
                ("proposed_date", models.DateField(verbose_name="запропоновано")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("proposed", "запропоновано"),
                            ("approved", "затверджено"),
                            ("waived", "списано"),
                            ("replaced", "перераховано"),
                        ],
                        default="proposed",
                        max_length=10,
                        verbose_name="стан",
                    ),
                ),
                (
                    "decided_date",
                    models.DateField(blank=True, null=True, verbose_name="дата рішення"),
                ),
                ("decision_note", models.TextField(blank=True, verbose_name="підстава рішення")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="fines",
                        to="contracts.contract",
                        verbose_name="договір",
                    ),
                ),
                (
                    "decided_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="хто вирішив",
                    ),
                ),
                (
                    "document",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="fine",
                        to="billing.document",
                        verbose_name="рахунок",
                    ),
                ),
            ],
            options={
                "verbose_name": "штраф",
                "verbose_name_plural": "штрафи",
            },
        ),
        migrations.CreateModel(
            name="Fund",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "purse",
                    models.CharField(
                        choices=[
                            ("energy", "електроенергія"),
                            ("sanctions", "санкції та інші платежі"),
                        ],
                        max_length=10,
                        verbose_name="рахунок",
                    ),
                ),
                ("date", models.DateField(verbose_name="дата")),
                (
                    "amount",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=16,
                        verbose_name="сума",
                    ),
                ),
                (
                    "unspent",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=16,
                        verbose_name="залишок",
                    ),
                ),
                (
                    "named_months",
                    models.JSONField(default=list, verbose_name="місяці з призначення"),
                ),
                (
                    "named_documents",
                    models.JSONField(default=list, verbose_name="документи з призначення"),
                ),
                ("booked_date", models.DateField(null=True, verbose_name="проведено")),
                (
                    "reversed_date",
                    models.DateField(blank=True, null=True, verbose_name="сторновано"),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="funds",
                        to="contracts.contract",
                        verbose_name="договір",
                    ),
                ),
                (
                    "document",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="funds",
                        to="billing.document",
                        verbose_name="документ",
                    ),
                ),
            ],
            options={
                "verbose_name": "зараховані кошти",
                "verbose_name_plural": "зараховані кошти",
            },
        ),
        migrations.CreateModel(
            name="Allocation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField(verbose_name="дата")),
                (
                    "amount",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=16,
                        verbose_name="сума",
                    ),
                ),
                (
                    "demand",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="allocations",
                        to="billing.demand",
                        verbose_name="вимога",
                    ),
                ),
                (
                    "fund",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="allocations",
                        to="billing.fund",
                        verbose_name="кошти",
                    ),
                ),
            ],
            options={
                "verbose_name": "погашення",
                "verbose_name_plural": "погашення",
            },
        ),
        migrations.CreateModel(
            name="Hold",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField(verbose_name="місяць")),
                (
                    "step",
                    models.CharField(
                        choices=[
                            ("advance", "передоплата"),
                            ("close", "закриття місяця"),
                            ("adjustment", "коригування закритого місяця"),
                            ("fine", "штраф"),
                            ("charge", "спільні витрати або окрема сума"),
                            ("late_charge", "пеня"),
                            ("inflation", "інфляційні втрати"),
                            ("fault", "збій розрахунку"),
                        ],
                        max_length=20,
                        verbose_name="що затримано",
                    ),
                ),
                (
                    "cause",
                    models.CharField(
                        choices=[
                            ("data", "бракує цін, профілю або даних обліку"),
                            ("rate", "бракує тарифу або ставки"),
                            ("forecast", "немає прогнозу"),
                            ("supplier", "немає реквізитів постачальника"),
                            ("idle_cost", "витрати без споживання"),
                            ("shared_cost", "хибний обсяг у спільних витратах"),
                            ("review", "незвичний рахунок"),
                            ("formula", "формула не дає значення"),
                            ("fault", "збій розрахунку"),
                        ],
                        default="data",
                        max_length=20,
                        verbose_name="вид причини",
                    ),
                ),
                ("reason", models.TextField(verbose_name="причина")),
                ("figures", models.JSONField(default=dict, verbose_name="показники на перевірці")),
                ("since_date", models.DateField(verbose_name="затримано з")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="holds",
                        to="contracts.contract",
                        verbose_name="договір",
                    ),
                ),
            ],
            options={
                "verbose_name": "затриманий розрахунок",
                "verbose_name_plural": "затримані розрахунки",
            },
        ),
        migrations.CreateModel(
            name="IdleCost",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField(verbose_name="місяць")),
                (
                    "cost",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=16,
                        verbose_name="витрати без ПДВ на день рішення",
                    ),
                ),
                ("is_billed", models.BooleanField(verbose_name="виставити окремою сумою")),
                ("reason", models.TextField(blank=True, verbose_name="причина")),
                ("decided_date", models.DateField(verbose_name="дата рішення")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="idle_costs",
                        to="contracts.contract",
                        verbose_name="договір",
                    ),
                ),
                (
                    "decided_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="хто вирішив",
                    ),
                ),
            ],
            options={
                "verbose_name": "витрати місяця без споживання",
                "verbose_name_plural": "витрати місяців без споживання",
            },
        ),
        migrations.CreateModel(
            name="OpeningBalance",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField(verbose_name="на початок дня")),
                (
                    "purse",
                    models.CharField(
                        choices=[
                            ("energy", "електроенергія"),
                            ("sanctions", "санкції та інші платежі"),
                        ],
                        max_length=10,
                        verbose_name="рахунок",
                    ),
                ),
                (
                    "amount",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=16,
                        verbose_name="переплата (+) або борг (−)",
                    ),
                ),
                ("due_date", models.DateField(blank=True, null=True, verbose_name="сплатити до")),
                ("month", models.DateField(blank=True, null=True, verbose_name="місяць")),
                (
                    "old_number",
                    models.CharField(
                        blank=True, max_length=40, verbose_name="номер у попередній системі"
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="opening_balances",
                        to="contracts.contract",
                        verbose_name="договір",
                    ),
                ),
                (
                    "document",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="billing.document",
                        verbose_name="документ",
                    ),
                ),
            ],
            options={
                "verbose_name": "вхідне сальдо",
                "verbose_name_plural": "вхідні сальдо",
            },
        ),
        migrations.CreateModel(
            name="OtherCharge",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("disconnection", "Відшкодування витрат на відключення"),
                            ("reconnection", "Відшкодування витрат на підключення"),
                            ("compensation", "Компенсація за недотримання стандартів якості"),
                        ],
                        max_length=20,
                        verbose_name="вид",
                    ),
                ),
                (
                    "amount",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=16,
                        verbose_name="сума без ПДВ",
                    ),
                ),
                ("grounds", models.CharField(max_length=300, verbose_name="підстава")),
                (
                    "cancellation",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="billing.document",
                        verbose_name="скасовано документом",
                    ),
                ),
                (
                    "cancelled_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="хто скасував",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="other_charges",
                        to="contracts.contract",
                        verbose_name="договір",
                    ),
                ),
                (
                    "document",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="billing.document",
                        verbose_name="документ",
                    ),
                ),
                (
                    "entered_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="хто вніс",
                    ),
                ),
            ],
            options={
                "verbose_name": "відшкодування або компенсація",
                "verbose_name_plural": "відшкодування та компенсації",
            },
        ),
        migrations.CreateModel(
            name="OutgoingPayment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "amount",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=16,
                        verbose_name="сума",
                    ),
                ),
                ("iban", models.CharField(max_length=29, verbose_name="наш рахунок")),
                (
                    "purse",
                    models.CharField(
                        choices=[
                            ("energy", "електроенергія"),
                            ("sanctions", "санкції та інші платежі"),
                        ],
                        max_length=10,
                        verbose_name="вид рахунку",
                    ),
                ),
                ("purpose", models.TextField(blank=True, verbose_name="призначення")),
                (
                    "number",
                    models.CharField(
                        blank=True, max_length=100, verbose_name="номер платіжного документа"
                    ),
                ),
                (
                    "reference",
                    models.CharField(
                        blank=True, max_length=100, verbose_name="ідентифікатор у банку"
                    ),
                ),
                (
                    "reference_origin",
                    models.CharField(
                        blank=True, max_length=100, verbose_name="звідки ідентифікатор"
                    ),
                ),
                (
                    "fingerprint",
                    models.CharField(
                        db_index=True, editable=False, max_length=64, verbose_name="відбиток"
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now,
                        editable=False,
                        verbose_name="завантажено",
                    ),
                ),
                ("date", models.DateField(verbose_name="дата списання")),
                (
                    "recipient_edrpou",
                    models.CharField(blank=True, max_length=20, verbose_name="код отримувача"),
                ),
                (
                    "recipient_name",
                    models.CharField(blank=True, max_length=255, verbose_name="отримувач"),
                ),
                (
                    "recipient_iban",
                    models.CharField(blank=True, max_length=34, verbose_name="рахунок отримувача"),
                ),
            ],
            options={
                "verbose_name": "списання з рахунку",
                "verbose_name_plural": "списання з рахунків",
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("amount__gt", 0)), name="outgoing_is_spent"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Disbursement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField(verbose_name="дата перерахування")),
                (
                    "amount",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=16,
                        verbose_name="сума",
                    ),
                ),
                (
                    "note",
                    models.CharField(
                        blank=True, max_length=200, verbose_name="платіжна інструкція"
                    ),
                ),
                (
                    "recorded_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="хто позначив",
                    ),
                ),
                (
                    "document",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="disbursement",
                        to="billing.document",
                        verbose_name="документ",
                    ),
                ),
                (
                    "outgoing",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="disbursement",
                        to="billing.outgoingpayment",
                        verbose_name="рядок виписки",
                    ),
                ),
            ],
            options={
                "verbose_name": "перерахування споживачеві",
                "verbose_name_plural": "перерахування споживачам",
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="outgoingpayment",
            trigger=pgtrigger.compiler.Trigger(
                name="no_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."amount" IS DISTINCT FROM (NEW."amount") OR OLD."created_at" IS DISTINCT FROM (NEW."created_at") OR OLD."date" IS DISTINCT FROM (NEW."date") OR OLD."fingerprint" IS DISTINCT FROM (NEW."fingerprint") OR OLD."iban" IS DISTINCT FROM (NEW."iban") OR OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."purpose" IS DISTINCT FROM (NEW."purpose") OR OLD."purse" IS DISTINCT FROM (NEW."purse") OR OLD."recipient_edrpou" IS DISTINCT FROM (NEW."recipient_edrpou") OR OLD."recipient_iban" IS DISTINCT FROM (NEW."recipient_iban") OR OLD."recipient_name" IS DISTINCT FROM (NEW."recipient_name"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="888ae177c7bd603fed4801f3de5f5e6bd5d90a62",
                    operation="UPDATE",
                    pgid="pgtrigger_no_update_618d7",
                    table="billing_outgoingpayment",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="outgoingpayment",
            trigger=pgtrigger.compiler.Trigger(
                name="no_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="f55ab896eb8d448ebdd4c76980d55a5ee062d8c1",
                    operation="DELETE",
                    pgid="pgtrigger_no_delete_6c622",
                    table="billing_outgoingpayment",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="payment",
            index=models.Index(
                condition=models.Q(("status__in", ["new", "unmatched", "held"])),
                fields=["date"],
                name="waiting_payments",
            ),
        ),
        migrations.AddIndex(
            model_name="payment",
            index=models.Index(fields=["reference"], name="payments_by_reference"),
        ),
        migrations.AddConstraint(
            model_name="payment",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount__gt", 0)), name="payment_is_income"
            ),
        ),
        migrations.AddField(
            model_name="fund",
            name="payment",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="funds",
                to="billing.payment",
                verbose_name="платіж",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="payment",
            trigger=pgtrigger.compiler.Trigger(
                name="no_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."amount" IS DISTINCT FROM (NEW."amount") OR OLD."created_at" IS DISTINCT FROM (NEW."created_at") OR OLD."date" IS DISTINCT FROM (NEW."date") OR OLD."fingerprint" IS DISTINCT FROM (NEW."fingerprint") OR OLD."iban" IS DISTINCT FROM (NEW."iban") OR OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."payer_edrpou" IS DISTINCT FROM (NEW."payer_edrpou") OR OLD."payer_name" IS DISTINCT FROM (NEW."payer_name") OR OLD."purpose" IS DISTINCT FROM (NEW."purpose") OR OLD."purse" IS DISTINCT FROM (NEW."purse"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="fd8fa14f20a71beb7a4de97bcd9d8bf7fb3ae0c8",
                    operation="UPDATE",
                    pgid="pgtrigger_no_update_77173",
                    table="billing_payment",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="payment",
            trigger=pgtrigger.compiler.Trigger(
                name="no_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="dcc1a47f6e605a59b3f005f501272a08294f4ed6",
                    operation="DELETE",
                    pgid="pgtrigger_no_delete_36ce5",
                    table="billing_payment",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="paymentdecision",
            name="by",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
                verbose_name="хто вирішив",
            ),
        ),
        migrations.AddField(
            model_name="paymentdecision",
            name="payment",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="decisions",
                to="billing.payment",
                verbose_name="платіж",
            ),
        ),
        migrations.AddField(
            model_name="release",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="releases",
                to="contracts.contract",
                verbose_name="договір",
            ),
        ),
        migrations.AddField(
            model_name="release",
            name="released_by",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
                verbose_name="хто погодив",
            ),
        ),
        migrations.AddField(
            model_name="remark",
            name="author",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
                verbose_name="автор",
            ),
        ),
        migrations.AddField(
            model_name="remark",
            name="document",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="remarks",
                to="billing.document",
                verbose_name="акт",
            ),
        ),
        migrations.AddField(
            model_name="sharedcost",
            name="entered_by",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
                verbose_name="хто вніс",
            ),
        ),
        migrations.AddField(
            model_name="signaturefile",
            name="author",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
                verbose_name="хто додав",
            ),
        ),
        migrations.AddField(
            model_name="signaturefile",
            name="document",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="signature_files",
                to="billing.document",
                verbose_name="документ",
            ),
        ),
        migrations.AddField(
            model_name="transaction",
            name="contract",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="transactions",
                to="contracts.contract",
                verbose_name="договір",
            ),
        ),
        migrations.AddField(
            model_name="transaction",
            name="document",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="transactions",
                to="billing.document",
                verbose_name="документ",
            ),
        ),
        migrations.AddField(
            model_name="transaction",
            name="payment",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="transactions",
                to="billing.payment",
                verbose_name="платіж",
            ),
        ),
        migrations.AddField(
            model_name="entry",
            name="transaction",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="entries",
                to="billing.transaction",
                verbose_name="операція",
            ),
        ),
        migrations.AddField(
            model_name="undonedisbursement",
            name="document",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="billing.document",
                verbose_name="документ",
            ),
        ),
        migrations.AddField(
            model_name="undonedisbursement",
            name="outgoing",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="undoings",
                to="billing.outgoingpayment",
                verbose_name="рядок виписки",
            ),
        ),
        migrations.AddField(
            model_name="undonedisbursement",
            name="undone_by",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
                verbose_name="хто скасував",
            ),
        ),
        migrations.AddConstraint(
            model_name="disconnectionwarning",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status__in", ["proposed", "issued"])),
                fields=("contract",),
                name="one_open_warning",
            ),
        ),
        migrations.AddIndex(
            model_name="pendingpdf",
            index=models.Index(
                condition=models.Q(("error__gt", "")), fields=["attempts"], name="failed_pdfs"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="storedpdf",
            trigger=pgtrigger.compiler.Trigger(
                name="no_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="bb7699a0448bcb272378af6cd6fe8399f6ba1785",
                    operation="UPDATE",
                    pgid="pgtrigger_no_update_8ef81",
                    table="billing_storedpdf",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="storedpdf",
            trigger=pgtrigger.compiler.Trigger(
                name="no_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="1e510045d2179c73c3c93725eda16361d4657b2d",
                    operation="DELETE",
                    pgid="pgtrigger_no_delete_68f06",
                    table="billing_storedpdf",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="document",
            index=models.Index(fields=["contract", "month"], name="billing_doc_contrac_bb209b_idx"),
        ),
        migrations.AddIndex(
            model_name="document",
            index=models.Index(fields=["issued_date"], name="billing_doc_issued__217129_idx"),
        ),
        migrations.AddIndex(
            model_name="document",
            index=models.Index(
                condition=models.Q(
                    ("kind__in", ("advance", "act", "final", "purchase", "offset", "penalty")),
                    _negated=True,
                ),
                fields=["kind"],
                name="rare_documents",
            ),
        ),
        migrations.AddConstraint(
            model_name="document",
            constraint=models.UniqueConstraint(fields=("number",), name="one_document_per_number"),
        ),
        migrations.AddConstraint(
            model_name="document",
            constraint=models.UniqueConstraint(
                condition=models.Q(("kind", "act")),
                fields=("contract", "month"),
                include=("total",),
                name="one_act_a_month",
            ),
        ),
        migrations.AddConstraint(
            model_name="document",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    (
                        "total",
                        django.db.models.expressions.CombinedExpression(
                            django.db.models.expressions.CombinedExpression(
                                models.F("net"), "+", models.F("vat")
                            ),
                            "-",
                            models.F("withheld"),
                        ),
                    )
                ),
                name="document_adds_up",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="document",
            trigger=pgtrigger.compiler.Trigger(
                name="no_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="02873d4a7a3a0f10383d3d49356f10a3518259c8",
                    operation="UPDATE",
                    pgid="pgtrigger_no_update_adaa9",
                    table="billing_document",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="document",
            trigger=pgtrigger.compiler.Trigger(
                name="no_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="b91a493c9dfb0d420889925f2f3ebf354e3af12b",
                    operation="DELETE",
                    pgid="pgtrigger_no_delete_04df9",
                    table="billing_document",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="demand",
            index=models.Index(
                condition=models.Q(("is_live", True)), fields=["contract"], name="live_demands"
            ),
        ),
        migrations.AddConstraint(
            model_name="demand",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    (
                        "amount__gte",
                        django.db.models.expressions.CombinedExpression(
                            models.F("paid"), "+", models.F("lowered")
                        ),
                    ),
                    ("lowered__gte", 0),
                    ("paid__gte", 0),
                ),
                name="demand_is_not_overpaid",
            ),
        ),
        migrations.AddIndex(
            model_name="billingmonth",
            index=models.Index(fields=["month", "is_closed"], name="billing_bil_month_b5c867_idx"),
        ),
        migrations.AddIndex(
            model_name="billingmonth",
            index=models.Index(
                condition=models.Q(("is_stale", True)), fields=["contract"], name="stale_months"
            ),
        ),
        migrations.AddConstraint(
            model_name="billingmonth",
            constraint=models.UniqueConstraint(fields=("contract", "month"), name="billing_month"),
        ),
        migrations.AddConstraint(
            model_name="exportexcess",
            constraint=models.UniqueConstraint(fields=("contract", "month"), name="export_excess"),
        ),
        migrations.AddIndex(
            model_name="fine",
            index=models.Index(
                condition=models.Q(("status", "proposed")),
                fields=["contract"],
                name="proposed_fines",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="fine",
            trigger=pgtrigger.compiler.Trigger(
                name="no_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."amount" IS DISTINCT FROM (NEW."amount") OR OLD."contract_id" IS DISTINCT FROM (NEW."contract_id") OR OLD."due" IS DISTINCT FROM (NEW."due") OR OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."inputs" IS DISTINCT FROM (NEW."inputs") OR OLD."is_provisional" IS DISTINCT FROM (NEW."is_provisional") OR OLD."label" IS DISTINCT FROM (NEW."label") OR OLD."month" IS DISTINCT FROM (NEW."month") OR OLD."name" IS DISTINCT FROM (NEW."name") OR OLD."proposed_date" IS DISTINCT FROM (NEW."proposed_date") OR OLD."working" IS DISTINCT FROM (NEW."working"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="c07a41938c66798d2eab359658c73ce5ca9f41dd",
                    operation="UPDATE",
                    pgid="pgtrigger_no_update_a774e",
                    table="billing_fine",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="fine",
            trigger=pgtrigger.compiler.Trigger(
                name="no_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="8e8e8f9f999f9c561aab27b3492fbad063a14b37",
                    operation="DELETE",
                    pgid="pgtrigger_no_delete_59ddf",
                    table="billing_fine",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="allocation",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount__gt", 0)), name="allocation_pays"
            ),
        ),
        migrations.AddConstraint(
            model_name="hold",
            constraint=models.UniqueConstraint(fields=("contract", "month", "step"), name="hold"),
        ),
        migrations.AddConstraint(
            model_name="idlecost",
            constraint=models.UniqueConstraint(fields=("contract", "month"), name="idle_cost"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="idlecost",
            trigger=pgtrigger.compiler.Trigger(
                name="no_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="be45764ee9387167afef7f4c34f94a37c3fa74e5",
                    operation="UPDATE",
                    pgid="pgtrigger_no_update_3acd1",
                    table="billing_idlecost",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="idlecost",
            trigger=pgtrigger.compiler.Trigger(
                name="no_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="62bf55344e6d064d86bd32d27cb287ccd532e83b",
                    operation="DELETE",
                    pgid="pgtrigger_no_delete_ab7d6",
                    table="billing_idlecost",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="openingbalance",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("amount__gt", 0), ("due_date", None)),
                    models.Q(("amount__lt", 0), ("due_date__isnull", False)),
                    _connector="OR",
                ),
                name="only_an_opening_debt_is_due",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="othercharge",
            trigger=pgtrigger.compiler.Trigger(
                name="no_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."amount" IS DISTINCT FROM (NEW."amount") OR OLD."contract_id" IS DISTINCT FROM (NEW."contract_id") OR OLD."document_id" IS DISTINCT FROM (NEW."document_id") OR OLD."entered_by_id" IS DISTINCT FROM (NEW."entered_by_id") OR OLD."grounds" IS DISTINCT FROM (NEW."grounds") OR OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."kind" IS DISTINCT FROM (NEW."kind"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="265997bf6940f92ca0300a780bbcab4ee0da9eb4",
                    operation="UPDATE",
                    pgid="pgtrigger_no_update_b5f0b",
                    table="billing_othercharge",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="othercharge",
            trigger=pgtrigger.compiler.Trigger(
                name="no_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="cb8bffd099790c08892f7259516baf7e3922ed09",
                    operation="DELETE",
                    pgid="pgtrigger_no_delete_26bd4",
                    table="billing_othercharge",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="disbursement",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount__gt", 0)), name="disbursement_pays"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="disbursement",
            trigger=pgtrigger.compiler.Trigger(
                name="no_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."amount" IS DISTINCT FROM (NEW."amount") OR OLD."date" IS DISTINCT FROM (NEW."date") OR OLD."document_id" IS DISTINCT FROM (NEW."document_id") OR OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."note" IS DISTINCT FROM (NEW."note") OR OLD."recorded_by_id" IS DISTINCT FROM (NEW."recorded_by_id"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="d7cf1b0bc96832bf2ae040925ceb16baf788e551",
                    operation="UPDATE",
                    pgid="pgtrigger_no_update_bf02e",
                    table="billing_disbursement",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="disbursement",
            trigger=pgtrigger.compiler.Trigger(
                name="no_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="6d6a20f0561dbe431728199fdde8ddc32af4b999",
                    operation="DELETE",
                    pgid="pgtrigger_no_delete_c3a10",
                    table="billing_disbursement",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="fund",
            index=models.Index(
                condition=models.Q(("unspent__gt", 0)), fields=["contract"], name="unspent_funds"
            ),
        ),
        migrations.AddIndex(
            model_name="fund",
            index=models.Index(
                condition=models.Q(("booked_date", None)),
                fields=["contract"],
                name="unbooked_funds",
            ),
        ),
        migrations.AddConstraint(
            model_name="fund",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount__gte", models.F("unspent")), ("unspent__gte", 0)),
                name="fund_is_not_overspent",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="paymentdecision",
            trigger=pgtrigger.compiler.Trigger(
                name="no_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="a98b084a7fe5413c073c5ddb552b18fedc411e8b",
                    operation="UPDATE",
                    pgid="pgtrigger_no_update_0800b",
                    table="billing_paymentdecision",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="paymentdecision",
            trigger=pgtrigger.compiler.Trigger(
                name="no_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="20530613188e12f3e2fa1d9460b1b443b5a881e8",
                    operation="DELETE",
                    pgid="pgtrigger_no_delete_7d840",
                    table="billing_paymentdecision",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="release",
            trigger=pgtrigger.compiler.Trigger(
                name="no_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="c3e39fb1b3ef3d4cc1a91bc2bedadf9271614e3b",
                    operation="UPDATE",
                    pgid="pgtrigger_no_update_6442c",
                    table="billing_release",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="release",
            trigger=pgtrigger.compiler.Trigger(
                name="no_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="40ccfb7ce972f6819d711aa785910d1953a128ad",
                    operation="DELETE",
                    pgid="pgtrigger_no_delete_1cdd3",
                    table="billing_release",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="remark",
            constraint=models.UniqueConstraint(
                condition=models.Q(("kind", "acceptance")),
                fields=("document",),
                name="accepted_once",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="remark",
            trigger=pgtrigger.compiler.Trigger(
                name="no_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="91d00ec17d01631ec80e1e14d2241f7850562518",
                    operation="UPDATE",
                    pgid="pgtrigger_no_update_7a787",
                    table="billing_remark",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="remark",
            trigger=pgtrigger.compiler.Trigger(
                name="no_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="39114439b0bad4c8702e6b12ef2bcc4f84c8c381",
                    operation="DELETE",
                    pgid="pgtrigger_no_delete_d9844",
                    table="billing_remark",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="sharedcost",
            trigger=pgtrigger.compiler.Trigger(
                name="no_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="0747fa839ef9c8c8e0587ca2844d49afe087ca7a",
                    operation="UPDATE",
                    pgid="pgtrigger_no_update_341a5",
                    table="billing_sharedcost",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="sharedcost",
            trigger=pgtrigger.compiler.Trigger(
                name="no_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="80c1984fea0b767608729e15af54ebcc9946fe09",
                    operation="DELETE",
                    pgid="pgtrigger_no_delete_30bf3",
                    table="billing_sharedcost",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="signaturefile",
            constraint=models.UniqueConstraint(
                fields=("document", "sha256"), name="signature_file_once"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="signaturefile",
            trigger=pgtrigger.compiler.Trigger(
                name="no_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="ffe0425ad761e9caacba36f3e0fbfc0badaba2c6",
                    operation="UPDATE",
                    pgid="pgtrigger_no_update_c7129",
                    table="billing_signaturefile",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="signaturefile",
            trigger=pgtrigger.compiler.Trigger(
                name="no_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="260bcd21cce7f4e0b77f83333b3c0c6464a2ba5e",
                    operation="DELETE",
                    pgid="pgtrigger_no_delete_67813",
                    table="billing_signaturefile",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="transaction",
            index=models.Index(fields=["contract", "date"], name="billing_tra_contrac_1a9dcb_idx"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="transaction",
            trigger=pgtrigger.compiler.Trigger(
                name="no_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="a600b5e332c4da89b46974dbaaf97124b25e6b96",
                    operation="UPDATE",
                    pgid="pgtrigger_no_update_26898",
                    table="billing_transaction",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="transaction",
            trigger=pgtrigger.compiler.Trigger(
                name="no_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="47873f3b8ec5edeb35d221eb652807dd83a046fc",
                    operation="DELETE",
                    pgid="pgtrigger_no_delete_bc2bb",
                    table="billing_transaction",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="transaction",
            trigger=pgtrigger.compiler.Trigger(
                name="balances",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    constraint="CONSTRAINT",
                    func="\n        IF (SELECT sum(amount) = 0 AND count(*) = NEW.entry_count\n            FROM billing_entry WHERE transaction_id = NEW.id) IS NOT TRUE\n        THEN\n            RAISE EXCEPTION 'ledger transaction % does not balance', NEW.id\n            USING ERRCODE = 'check_violation';\n        END IF;\n        RETURN NULL;\n    ",
                    hash="8169fc89d205d685987bde071a1778f1bb4f5893",
                    operation="INSERT",
                    pgid="pgtrigger_balances_7ff40",
                    table="billing_transaction",
                    timing="DEFERRABLE INITIALLY DEFERRED",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="entry",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount", 0), _negated=True), name="entry_not_zero"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="entry",
            trigger=pgtrigger.compiler.Trigger(
                name="no_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="9f2ee76aa0d2ddc31a8d31a07f86b5833f2ce2e8",
                    operation="UPDATE",
                    pgid="pgtrigger_no_update_a609c",
                    table="billing_entry",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="entry",
            trigger=pgtrigger.compiler.Trigger(
                name="no_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="bb82332380a33320c4fc6e5b6ac6fe9e31fd3890",
                    operation="DELETE",
                    pgid="pgtrigger_no_delete_f65d3",
                    table="billing_entry",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="entry",
            trigger=pgtrigger.compiler.Trigger(
                name="no_extra_entries",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n        IF EXISTS (\n            SELECT FROM (SELECT DISTINCT transaction_id AS id FROM added) AS touched\n            WHERE (SELECT count(*) FROM billing_entry WHERE transaction_id = touched.id)\n                > (SELECT entry_count FROM billing_transaction WHERE id = touched.id))\n        THEN\n            RAISE EXCEPTION 'a ledger transaction with extra entries does not balance'\n            USING ERRCODE = 'check_violation';\n        END IF;\n        RETURN NULL;\n    ",
                    hash="a22838f262459a3bff60017b300e9c9c0faf1b83",
                    level="STATEMENT",
                    operation="INSERT",
                    pgid="pgtrigger_no_extra_entries_bd5ff",
                    referencing="REFERENCING NEW TABLE AS added ",
                    table="billing_entry",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="undonedisbursement",
            trigger=pgtrigger.compiler.Trigger(
                name="no_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="d939175048c10c49fda536a0e3623b35bd226984",
                    operation="UPDATE",
                    pgid="pgtrigger_no_update_f61f6",
                    table="billing_undonedisbursement",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="undonedisbursement",
            trigger=pgtrigger.compiler.Trigger(
                name="no_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="d94c55c313b31023e82645de323858e66840f547",
                    operation="DELETE",
                    pgid="pgtrigger_no_delete_3a79a",
                    table="billing_undonedisbursement",
                    when="BEFORE",
                ),
            ),
        ),
    ]
