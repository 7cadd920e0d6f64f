import django.core.validators
import django.db.models.deletion
import django.db.models.functions.text
import django.utils.timezone
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("auth", "0012_alter_user_first_name_max_length"),
        ("market", "0001_initial"),
        ("offers", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Consumer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=255, verbose_name="назва")),
                (
                    "edrpou",
                    models.CharField(max_length=10, unique=True, verbose_name="ЄДРПОУ або РНОКПП"),
                ),
                (
                    "tax_status",
                    models.CharField(
                        choices=[
                            ("vat", "платник ПДВ"),
                            ("no_vat", "не платник ПДВ"),
                            ("individual", "фізична особа"),
                        ],
                        max_length=10,
                        verbose_name="податковий статус",
                    ),
                ),
                (
                    "vat_number",
                    models.CharField(blank=True, max_length=12, verbose_name="ІПН платника ПДВ"),
                ),
                ("address", models.CharField(blank=True, max_length=255, verbose_name="адреса")),
                (
                    "email",
                    models.EmailField(blank=True, max_length=254, verbose_name="електронна пошта"),
                ),
                ("phone", models.CharField(blank=True, max_length=40, verbose_name="телефон")),
                (
                    "iban",
                    models.CharField(
                        blank=True, max_length=29, verbose_name="рахунок для виплат (IBAN)"
                    ),
                ),
                (
                    "signer_name",
                    models.CharField(blank=True, max_length=255, verbose_name="підписант"),
                ),
                (
                    "signer_position",
                    models.CharField(blank=True, max_length=255, verbose_name="посада підписанта"),
                ),
                (
                    "is_protected",
                    models.BooleanField(default=False, verbose_name="захищений споживач"),
                ),
            ],
            options={
                "verbose_name": "споживач",
                "verbose_name_plural": "споживачі",
            },
        ),
        migrations.CreateModel(
            name="User",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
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
                    "email",
                    models.EmailField(max_length=254, unique=True, verbose_name="електронна пошта"),
                ),
                (
                    "name",
                    models.CharField(blank=True, max_length=255, verbose_name="ім’я та прізвище"),
                ),
                (
                    "phone",
                    models.CharField(blank=True, max_length=40, verbose_name="мобільний телефон"),
                ),
                (
                    "is_staff",
                    models.BooleanField(default=False, verbose_name="працівник постачальника"),
                ),
                ("is_active", models.BooleanField(default=True, verbose_name="може входити")),
                (
                    "is_demo",
                    models.BooleanField(
                        default=False, editable=False, verbose_name="демонстраційний"
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, editable=False, verbose_name="створено"
                    ),
                ),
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
                "verbose_name": "користувач",
                "verbose_name_plural": "користувачі",
            },
        ),
        migrations.CreateModel(
            name="Application",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=255, verbose_name="повна назва або ПІБ")),
                ("edrpou", models.CharField(max_length=10, verbose_name="ЄДРПОУ або РНОКПП")),
                (
                    "tax_status",
                    models.CharField(
                        choices=[
                            ("vat", "платник ПДВ"),
                            ("no_vat", "не платник ПДВ"),
                            ("individual", "фізична особа"),
                        ],
                        max_length=10,
                        verbose_name="податковий статус",
                    ),
                ),
                (
                    "vat_number",
                    models.CharField(blank=True, max_length=12, verbose_name="ІПН платника ПДВ"),
                ),
                (
                    "activity",
                    models.CharField(blank=True, max_length=5, verbose_name="основний КВЕД"),
                ),
                ("address", models.CharField(max_length=255, verbose_name="юридична адреса")),
                (
                    "iban",
                    models.CharField(
                        blank=True, max_length=29, verbose_name="рахунок для виплат (IBAN)"
                    ),
                ),
                ("signer_name", models.CharField(max_length=255, verbose_name="ПІБ підписанта")),
                (
                    "signer_position",
                    models.CharField(blank=True, max_length=255, verbose_name="посада підписанта"),
                ),
                ("email", models.EmailField(max_length=254, verbose_name="електронна пошта")),
                ("phone", models.CharField(max_length=40, verbose_name="телефон")),
                (
                    "distribution",
                    models.CharField(
                        choices=[
                            ("supplier", "через постачальника"),
                            ("direct", "безпосередньо оператору"),
                        ],
                        max_length=10,
                        verbose_name="оплата розподілу",
                    ),
                ),
                (
                    "transmission",
                    models.CharField(
                        choices=[
                            ("supplier", "через постачальника"),
                            ("direct", "безпосередньо оператору"),
                        ],
                        max_length=10,
                        verbose_name="оплата передачі",
                    ),
                ),
                (
                    "wished_date",
                    models.DateField(
                        blank=True, null=True, verbose_name="бажаний початок постачання"
                    ),
                ),
                (
                    "uses_sites_lawfully",
                    models.BooleanField(
                        default=False, verbose_name="об’єкти у власності або користуванні"
                    ),
                ),
                (
                    "has_distribution_contract",
                    models.BooleanField(default=False, verbose_name="є договір про розподіл"),
                ),
                (
                    "is_on_occupied_territory",
                    models.BooleanField(
                        default=False, verbose_name="є об’єкти на окупованій території"
                    ),
                ),
                (
                    "is_household",
                    models.BooleanField(default=False, verbose_name="побутовий споживач"),
                ),
                (
                    "is_protected",
                    models.BooleanField(default=False, verbose_name="захищений споживач"),
                ),
                (
                    "has_universal_service",
                    models.BooleanField(
                        default=False, verbose_name="споживач універсальної послуги"
                    ),
                ),
                (
                    "is_supply_suspended",
                    models.BooleanField(default=False, verbose_name="постачання призупинено"),
                ),
                (
                    "debt_elsewhere",
                    models.CharField(
                        choices=[
                            ("none", "немає"),
                            ("current", "є, але строк оплати не настав"),
                            ("restructured", "є, погашаємо за узгодженим графіком"),
                            ("overdue", "є прострочений борг"),
                        ],
                        max_length=20,
                        verbose_name="борг перед іншим постачальником",
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("unconfirmed", "очікує підтвердження пошти"),
                            ("received", "на розгляді"),
                            ("refused", "відхилено"),
                            ("accepted", "прийнято"),
                            ("concluded", "договір укладено"),
                            ("void", "договір не набув чинності"),
                        ],
                        default="unconfirmed",
                        max_length=20,
                        verbose_name="стан",
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="заповнено"
                    ),
                ),
                ("received_date", models.DateField(blank=True, null=True, verbose_name="надійшла")),
                (
                    "silence_date",
                    models.DateField(
                        blank=True, null=True, verbose_name="останній день для відмови"
                    ),
                ),
                (
                    "start_date",
                    models.DateField(blank=True, null=True, verbose_name="постачання не раніше"),
                ),
                (
                    "decided_date",
                    models.DateField(blank=True, null=True, verbose_name="дата рішення"),
                ),
                ("refusal_reason", models.TextField(blank=True, verbose_name="причина відмови")),
                (
                    "is_letter_due",
                    models.BooleanField(
                        default=False, verbose_name="лист заявникові ще не надіслано"
                    ),
                ),
                (
                    "letter_attempts",
                    models.PositiveIntegerField(
                        default=0, verbose_name="невдалих спроб надіслати лист"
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
                    "submitted_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="хто заповнив",
                    ),
                ),
                (
                    "version",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="offers.offerversion",
                        verbose_name="пропозиція",
                    ),
                ),
            ],
            options={
                "verbose_name": "заява-приєднання",
                "verbose_name_plural": "заяви-приєднання",
            },
        ),
        migrations.CreateModel(
            name="ApplicationFile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("title", models.CharField(max_length=255, verbose_name="назва")),
                (
                    "file",
                    models.FileField(max_length=200, upload_to="applications", verbose_name="файл"),
                ),
                ("sha256", models.CharField(max_length=64, verbose_name="SHA-256")),
                (
                    "application",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="files",
                        to="contracts.application",
                        verbose_name="заява",
                    ),
                ),
            ],
            options={
                "verbose_name": "додаток до заяви",
                "verbose_name_plural": "додатки до заяв",
                "ordering": ("pk",),
            },
        ),
        migrations.CreateModel(
            name="BillingSettings",
            fields=[
                (
                    "id",
                    models.SmallIntegerField(
                        default=1, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "close_day",
                    models.PositiveSmallIntegerField(
                        default=5,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(28),
                        ],
                        verbose_name="з якого числа закривати минулий місяць",
                    ),
                ),
                (
                    "includes_named_day",
                    models.BooleanField(default=True, verbose_name="«до 24 числа» означає включно"),
                ),
                (
                    "receipt_lag_days",
                    models.PositiveSmallIntegerField(
                        default=0, verbose_name="через скільки днів документ вважається отриманим"
                    ),
                ),
                (
                    "min_payment_days",
                    models.PositiveSmallIntegerField(
                        default=5, verbose_name="найменший строк оплати, днів"
                    ),
                ),
                (
                    "refund_working_days",
                    models.PositiveSmallIntegerField(
                        default=5, verbose_name="строк повернення переплати, робочих днів"
                    ),
                ),
                (
                    "reminder_days_before",
                    models.PositiveSmallIntegerField(
                        default=3,
                        help_text="0 — не нагадувати заздалегідь.",
                        validators=[django.core.validators.MaxValueValidator(30)],
                        verbose_name="за скільки днів нагадувати про строк оплати",
                    ),
                ),
                (
                    "forecast_reminder_days_before",
                    models.PositiveSmallIntegerField(
                        default=3,
                        help_text="0 — не нагадувати.",
                        validators=[django.core.validators.MaxValueValidator(20)],
                        verbose_name="за скільки днів нагадувати про неподаний прогноз",
                    ),
                ),
                (
                    "overdue_reminder_interval_days",
                    models.PositiveSmallIntegerField(
                        default=7,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(90),
                        ],
                        verbose_name="через скільки днів повторювати нагадування про прострочення",
                    ),
                ),
                (
                    "overdue_reminder_count",
                    models.PositiveSmallIntegerField(
                        default=4,
                        help_text="0 — не нагадувати.",
                        validators=[django.core.validators.MaxValueValidator(52)],
                        verbose_name="скільки разів нагадувати про прострочення",
                    ),
                ),
                (
                    "warning_threshold",
                    models.PositiveIntegerField(
                        default=1000,
                        verbose_name="прострочений борг, понад який пропонувати попередження про відключення, грн",
                    ),
                ),
                (
                    "warning_after_days",
                    models.PositiveSmallIntegerField(
                        default=14,
                        verbose_name="через скільки днів прострочення пропонувати попередження",
                    ),
                ),
                (
                    "review_volume_percent",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Від середнього за три останні закриті місяці. Порожньо — не перевіряти.",
                        null=True,
                        verbose_name="затримувати рахунок, якщо обсяг об’єкта за добу відхилився понад, %",
                    ),
                ),
                (
                    "review_amount_percent",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Сума акта без ПДВ, за тим самим правилом. Порожньо — не перевіряти.",
                        null=True,
                        verbose_name="затримувати рахунок, якщо сума за добу відхилилася понад, %",
                    ),
                ),
                (
                    "rounding",
                    models.CharField(
                        choices=[("half_away", "від нуля"), ("half_even", "до парного")],
                        default="half_away",
                        max_length=20,
                        verbose_name="округлення половини",
                    ),
                ),
                (
                    "spreading",
                    models.CharField(
                        choices=[
                            ("running_sum", "наростаючим підсумком"),
                            ("largest_remainder", "за найбільшою остачею"),
                        ],
                        default="running_sum",
                        max_length=20,
                        verbose_name="розподіл обсягу за вагами",
                    ),
                ),
                (
                    "tax_date",
                    models.CharField(
                        choices=[
                            ("document", "дата документа"),
                            ("month_end", "останній день розрахункового місяця"),
                        ],
                        default="document",
                        max_length=20,
                        verbose_name="дата, на яку беруть ставки податків",
                    ),
                ),
            ],
            options={
                "verbose_name": "правила розрахунків",
                "verbose_name_plural": "правила розрахунків",
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("id", 1)), name="one_set_of_settings"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Contract",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.CharField(max_length=40, unique=True, verbose_name="номер")),
                ("start_date", models.DateField(verbose_name="перший день постачання")),
                (
                    "end_date",
                    models.DateField(
                        blank=True, null=True, verbose_name="останній день постачання"
                    ),
                ),
                (
                    "consumer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contracts",
                        to="contracts.consumer",
                        verbose_name="споживач",
                    ),
                ),
            ],
            options={
                "verbose_name": "договір",
                "verbose_name_plural": "договори",
            },
        ),
        migrations.AddField(
            model_name="application",
            name="contract",
            field=models.OneToOneField(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                to="contracts.contract",
                verbose_name="договір",
            ),
        ),
        migrations.CreateModel(
            name="Activity",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("text", models.TextField(verbose_name="дія")),
                (
                    "created_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, editable=False, verbose_name="коли"
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="хто",
                    ),
                ),
                (
                    "consumer",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="activity",
                        to="contracts.consumer",
                        verbose_name="споживач",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="contracts.contract",
                        verbose_name="договір",
                    ),
                ),
            ],
            options={
                "verbose_name": "запис журналу дій",
                "verbose_name_plural": "журнал дій",
            },
        ),
        migrations.CreateModel(
            name="ContractPdf",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "file",
                    models.FileField(max_length=200, upload_to="contracts", verbose_name="файл"),
                ),
                ("sha256", models.CharField(max_length=64, verbose_name="SHA-256")),
                (
                    "contract",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="pdf",
                        to="contracts.contract",
                        verbose_name="договір",
                    ),
                ),
            ],
            options={
                "verbose_name": "PDF договору",
                "verbose_name_plural": "PDF договорів",
            },
        ),
        migrations.CreateModel(
            name="Invitation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("email", models.EmailField(max_length=254, verbose_name="електронна пошта")),
                (
                    "role",
                    models.CharField(
                        choices=[
                            ("owner", "власник"),
                            ("accountant", "бухгалтер"),
                            ("energy_manager", "енергетик"),
                            ("viewer", "спостерігач"),
                        ],
                        max_length=20,
                        verbose_name="роль",
                    ),
                ),
                ("can_sign", models.BooleanField(default=False, verbose_name="має право підпису")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("open", "очікує"),
                            ("accepted", "прийнято"),
                            ("revoked", "відкликано"),
                        ],
                        default="open",
                        max_length=10,
                        verbose_name="стан",
                    ),
                ),
                (
                    "digest",
                    models.CharField(
                        editable=False,
                        max_length=64,
                        unique=True,
                        verbose_name="відбиток посилання",
                    ),
                ),
                ("expires_at", models.DateTimeField(verbose_name="діє до")),
                ("is_sent", models.BooleanField(default=False, verbose_name="лист надіслано")),
                (
                    "consumer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="invitations",
                        to="contracts.consumer",
                        verbose_name="споживач",
                    ),
                ),
                (
                    "invited_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="хто запросив",
                    ),
                ),
            ],
            options={
                "verbose_name": "запрошення",
                "verbose_name_plural": "запрошення",
            },
        ),
        migrations.AddField(
            model_name="application",
            name="invitation",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="contracts.invitation",
                verbose_name="запрошення",
            ),
        ),
        migrations.CreateModel(
            name="Membership",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "role",
                    models.CharField(
                        choices=[
                            ("owner", "власник"),
                            ("accountant", "бухгалтер"),
                            ("energy_manager", "енергетик"),
                            ("viewer", "спостерігач"),
                        ],
                        default="viewer",
                        max_length=20,
                        verbose_name="роль",
                    ),
                ),
                ("can_sign", models.BooleanField(default=False, verbose_name="має право підпису")),
                (
                    "consumer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="memberships",
                        to="contracts.consumer",
                        verbose_name="споживач",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="memberships",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="користувач",
                    ),
                ),
            ],
            options={
                "verbose_name": "доступ до кабінету",
                "verbose_name_plural": "доступи до кабінету",
            },
        ),
        migrations.CreateModel(
            name="ApiToken",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=80, verbose_name="назва")),
                ("prefix", models.CharField(max_length=12, verbose_name="початок токена")),
                (
                    "digest",
                    models.CharField(
                        editable=False, max_length=128, unique=True, verbose_name="хеш"
                    ),
                ),
                ("is_read_only", models.BooleanField(default=True, verbose_name="лише читання")),
                ("expiry_date", models.DateField(blank=True, null=True, verbose_name="діє по")),
                (
                    "created_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="створено"
                    ),
                ),
                (
                    "last_used_at",
                    models.DateTimeField(
                        blank=True, null=True, verbose_name="востаннє використано"
                    ),
                ),
                (
                    "revoked_at",
                    models.DateTimeField(blank=True, null=True, verbose_name="відкликано"),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="api_tokens",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="користувач",
                    ),
                ),
                (
                    "consumer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="api_tokens",
                        to="contracts.consumer",
                        verbose_name="споживач",
                    ),
                ),
                (
                    "membership",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="api_tokens",
                        to="contracts.membership",
                        verbose_name="доступ",
                    ),
                ),
            ],
            options={
                "verbose_name": "токен API",
                "verbose_name_plural": "токени API",
            },
        ),
        migrations.CreateModel(
            name="Purchase",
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
                    "segment",
                    models.CharField(
                        choices=[
                            ("bilateral", "двосторонні договори"),
                            ("intraday", "внутрішньодобовий ринок"),
                        ],
                        max_length=10,
                        verbose_name="сегмент ринку",
                    ),
                ),
                ("volumes", models.BinaryField(verbose_name="обсяги, Вт·год")),
                ("prices", models.BinaryField(verbose_name="ціни, коп./МВт·год")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="purchases",
                        to="contracts.contract",
                        verbose_name="договір",
                    ),
                ),
            ],
            options={
                "verbose_name": "закупівля",
                "verbose_name_plural": "закупівлі",
            },
        ),
        migrations.CreateModel(
            name="Site",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("eic", models.CharField(db_index=True, max_length=16, verbose_name="EIC-код")),
                ("address", models.CharField(max_length=255, verbose_name="адреса")),
                ("region", models.CharField(max_length=100, verbose_name="область")),
                (
                    "group",
                    models.CharField(
                        choices=[("a", "«а» (погодинний облік)"), ("b", "«б» (місячний облік)")],
                        max_length=1,
                        verbose_name="група",
                    ),
                ),
                (
                    "operator",
                    models.CharField(max_length=100, verbose_name="оператор системи розподілу"),
                ),
                ("voltage_class", models.CharField(max_length=10, verbose_name="клас напруги")),
                (
                    "power_kw",
                    models.DecimalField(
                        decimal_places=3, max_digits=12, verbose_name="договірна потужність, кВт"
                    ),
                ),
                (
                    "expected_wh",
                    models.PositiveBigIntegerField(
                        verbose_name="очікуваний обсяг на місяць, Вт·год"
                    ),
                ),
                (
                    "is_storage",
                    models.BooleanField(default=False, verbose_name="установка зберігання енергії"),
                ),
                (
                    "start_date",
                    models.DateField(
                        blank=True,
                        null=True,
                        verbose_name="перший день, якщо не з початку договору",
                    ),
                ),
                (
                    "end_date",
                    models.DateField(
                        blank=True,
                        null=True,
                        verbose_name="останній день, якщо не до кінця договору",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="sites",
                        to="contracts.contract",
                        verbose_name="договір",
                    ),
                ),
            ],
            options={
                "verbose_name": "об’єкт",
                "verbose_name_plural": "об’єкти",
            },
        ),
        migrations.CreateModel(
            name="PurchaseSchedule",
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
                ("volumes", models.BinaryField(verbose_name="обсяги, Вт·год")),
                (
                    "site",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        to="contracts.site",
                        verbose_name="об’єкт",
                    ),
                ),
            ],
            options={
                "verbose_name": "графік закупівлі",
                "verbose_name_plural": "графіки закупівлі",
                "default_related_name": "schedules",
            },
        ),
        migrations.CreateModel(
            name="MeterReport",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField(verbose_name="місяць")),
                ("total_wh", models.PositiveBigIntegerField(verbose_name="обсяг, Вт·год")),
                (
                    "file",
                    models.FileField(
                        max_length=200, upload_to="meter-reports", verbose_name="файл"
                    ),
                ),
                ("sha256", models.CharField(max_length=64, verbose_name="SHA-256")),
                ("received_date", models.DateField(verbose_name="отримано")),
                ("is_late", models.BooleanField(default=False, verbose_name="після строку")),
                (
                    "created_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="зареєстровано"
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("sent", "на розгляді"),
                            ("accepted", "прийнято"),
                            ("refused", "відхилено"),
                            ("replaced", "замінено новим"),
                        ],
                        default="sent",
                        max_length=10,
                        verbose_name="стан",
                    ),
                ),
                (
                    "decided_date",
                    models.DateField(blank=True, null=True, verbose_name="дата рішення"),
                ),
                ("decision_note", models.TextField(blank=True, verbose_name="коментар до рішення")),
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
                    "submitted_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="хто подав",
                    ),
                ),
                (
                    "site",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="meter_reports",
                        to="contracts.site",
                        verbose_name="об’єкт",
                    ),
                ),
            ],
            options={
                "verbose_name": "звіт про споживання",
                "verbose_name_plural": "звіти про споживання",
            },
        ),
        migrations.CreateModel(
            name="MeterData",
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
                ("imports", models.BinaryField(null=True, verbose_name="відбір, Вт·год")),
                ("exports", models.BinaryField(null=True, verbose_name="відпуск, Вт·год")),
                (
                    "total_wh",
                    models.PositiveBigIntegerField(
                        null=True, verbose_name="обсяг за місяць, Вт·год"
                    ),
                ),
                (
                    "site",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        to="contracts.site",
                        verbose_name="об’єкт",
                    ),
                ),
            ],
            options={
                "verbose_name": "дані обліку",
                "verbose_name_plural": "дані обліку",
                "default_related_name": "meter_data",
            },
        ),
        migrations.CreateModel(
            name="Forecast",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField(verbose_name="місяць")),
                ("version", models.PositiveIntegerField(verbose_name="версія")),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("cabinet", "кабінет"),
                            ("api", "API"),
                            ("letter", "внесено постачальником"),
                            ("estimate", "оцінка постачальника"),
                        ],
                        max_length=10,
                        verbose_name="джерело",
                    ),
                ),
                (
                    "method",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("daily_average", "за середньодобовим споживанням"),
                            ("last_declared", "за останнім заявленим обсягом"),
                            ("last_actual", "за фактом останнього закритого місяця"),
                            ("expected", "за очікуваним обсягом із договору"),
                        ],
                        max_length=20,
                        verbose_name="спосіб оцінки",
                    ),
                ),
                ("total_wh", models.PositiveBigIntegerField(verbose_name="обсяг, Вт·год")),
                ("hours", models.BinaryField(null=True, verbose_name="погодинні обсяги, Вт·год")),
                ("first_day", models.DateField(verbose_name="з")),
                ("last_day", models.DateField(verbose_name="по")),
                (
                    "effective_date",
                    models.DateField(blank=True, null=True, verbose_name="коригування діє з"),
                ),
                ("received_date", models.DateField(verbose_name="отримано")),
                (
                    "created_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="зареєстровано"
                    ),
                ),
                (
                    "late_reason",
                    models.TextField(blank=True, verbose_name="чому прийнято після строку"),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("accepted", "прийнято"),
                            ("awaiting_approval", "очікує погодження"),
                            ("awaiting_payment", "очікує оплати"),
                            ("rejected", "відхилено"),
                            ("lapsed", "не оплачено вчасно"),
                            ("withdrawn", "замінено новим"),
                        ],
                        default="accepted",
                        max_length=20,
                        verbose_name="стан",
                    ),
                ),
                (
                    "decided_date",
                    models.DateField(blank=True, null=True, verbose_name="дата рішення"),
                ),
                ("decision_note", models.TextField(blank=True, verbose_name="коментар до рішення")),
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
                    "submitted_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="хто подав",
                    ),
                ),
                (
                    "site",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="forecasts",
                        to="contracts.site",
                        verbose_name="об’єкт",
                    ),
                ),
            ],
            options={
                "verbose_name": "прогноз",
                "verbose_name_plural": "прогнози",
            },
        ),
        migrations.CreateModel(
            name="ContractChange",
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
                            ("offer", "Зміна пропозиції"),
                            ("price", "Індивідуальні умови"),
                            ("add_site", "Додавання об’єкта"),
                            ("remove_site", "Вилучення об’єкта"),
                            ("details", "Зміна реквізитів"),
                        ],
                        max_length=12,
                        verbose_name="зміна",
                    ),
                ),
                ("summary", models.TextField(verbose_name="зміст")),
                ("values", models.JSONField(blank=True, default=dict, verbose_name="нові дані")),
                ("effective_date", models.DateField(verbose_name="дата зміни")),
                ("created_date", models.DateField(verbose_name="подано")),
                (
                    "is_by_staff",
                    models.BooleanField(default=False, verbose_name="внесено постачальником"),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "на розгляді"),
                            ("confirmed", "підтверджено"),
                            ("refused", "відхилено"),
                            ("cancelled", "скасовано"),
                        ],
                        default="waiting",
                        max_length=10,
                        verbose_name="стан",
                    ),
                ),
                (
                    "decided_date",
                    models.DateField(blank=True, null=True, verbose_name="дата рішення"),
                ),
                ("decision_note", models.TextField(blank=True, verbose_name="коментар до рішення")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="changes",
                        to="contracts.contract",
                        verbose_name="договір",
                    ),
                ),
                (
                    "created_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="хто подав",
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
                    "site",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="contracts.site",
                        verbose_name="об’єкт",
                    ),
                ),
            ],
            options={
                "verbose_name": "зміна договору",
                "verbose_name_plural": "зміни договорів",
            },
        ),
        migrations.CreateModel(
            name="ApplicationSite",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("eic", models.CharField(max_length=16, verbose_name="EIC-код")),
                ("address", models.CharField(max_length=255, verbose_name="адреса об’єкта")),
                ("region", models.CharField(max_length=100, verbose_name="область")),
                (
                    "group",
                    models.CharField(
                        choices=[("a", "«а» (погодинний облік)"), ("b", "«б» (місячний облік)")],
                        max_length=1,
                        verbose_name="група обліку",
                    ),
                ),
                (
                    "operator",
                    models.CharField(max_length=100, verbose_name="оператор системи розподілу"),
                ),
                (
                    "voltage_class",
                    models.CharField(
                        choices=[("1", "1"), ("2", "2")], max_length=10, verbose_name="клас напруги"
                    ),
                ),
                (
                    "power_kw",
                    models.DecimalField(
                        decimal_places=3, max_digits=12, verbose_name="договірна потужність, кВт"
                    ),
                ),
                (
                    "expected_wh",
                    models.PositiveBigIntegerField(
                        verbose_name="очікуваний обсяг на місяць, Вт·год"
                    ),
                ),
                (
                    "generation_kw",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        max_digits=12,
                        null=True,
                        verbose_name="потужність генерації, кВт",
                    ),
                ),
                (
                    "meters_export",
                    models.BooleanField(
                        default=False, verbose_name="лічильник обліковує відпуск у мережу"
                    ),
                ),
                (
                    "is_storage",
                    models.BooleanField(default=False, verbose_name="установка зберігання енергії"),
                ),
                (
                    "is_disconnected",
                    models.BooleanField(default=False, verbose_name="відключений на день заяви"),
                ),
                (
                    "registered_date",
                    models.DateField(blank=True, null=True, verbose_name="зареєстровано за нами з"),
                ),
                (
                    "refusal_reason",
                    models.TextField(blank=True, verbose_name="причина відмови адміністратора"),
                ),
                (
                    "reconnected_date",
                    models.DateField(blank=True, null=True, verbose_name="живлення відновлено"),
                ),
                (
                    "application",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="sites",
                        to="contracts.application",
                        verbose_name="заява",
                    ),
                ),
                (
                    "site",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        to="contracts.site",
                        verbose_name="об’єкт договору",
                    ),
                ),
            ],
            options={
                "verbose_name": "об’єкт заяви",
                "verbose_name_plural": "об’єкти заяв",
                "ordering": ("pk",),
            },
        ),
        migrations.CreateModel(
            name="Subscription",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start_date", models.DateField(verbose_name="діє з")),
                (
                    "distribution",
                    models.CharField(
                        choices=[
                            ("supplier", "через постачальника"),
                            ("direct", "безпосередньо оператору"),
                        ],
                        default="direct",
                        max_length=10,
                        verbose_name="оплата розподілу",
                    ),
                ),
                (
                    "transmission",
                    models.CharField(
                        choices=[
                            ("supplier", "через постачальника"),
                            ("direct", "безпосередньо оператору"),
                        ],
                        default="supplier",
                        max_length=10,
                        verbose_name="оплата передачі",
                    ),
                ),
                (
                    "parameters",
                    models.JSONField(
                        blank=True,
                        default=dict,
                        help_text='Наприклад: {"margin": "0.15"}',
                        verbose_name="індивідуальні умови",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="subscriptions",
                        to="contracts.contract",
                        verbose_name="договір",
                    ),
                ),
                (
                    "offer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="subscriptions",
                        to="offers.offer",
                        verbose_name="пропозиція",
                    ),
                ),
            ],
            options={
                "verbose_name": "пропозиція за договором",
                "verbose_name_plural": "пропозиції за договором",
            },
        ),
        migrations.CreateModel(
            name="Supplier",
            fields=[
                (
                    "id",
                    models.SmallIntegerField(
                        default=1, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("name", models.CharField(max_length=255, verbose_name="назва")),
                ("edrpou", models.CharField(max_length=10, verbose_name="код ЄДРПОУ")),
                (
                    "vat_number",
                    models.CharField(blank=True, max_length=12, verbose_name="ІПН платника ПДВ"),
                ),
                ("address", models.CharField(max_length=255, verbose_name="адреса")),
                ("email", models.EmailField(max_length=254, verbose_name="електронна пошта")),
                ("phone", models.CharField(max_length=40, verbose_name="телефон")),
                (
                    "energy_iban",
                    models.CharField(
                        max_length=29, verbose_name="рахунок зі спеціальним режимом (IBAN)"
                    ),
                ),
                (
                    "sanctions_iban",
                    models.CharField(max_length=29, verbose_name="поточний рахунок (IBAN)"),
                ),
                ("signer_name", models.CharField(max_length=255, verbose_name="підписант")),
                (
                    "signer_position",
                    models.CharField(max_length=255, verbose_name="посада підписанта"),
                ),
                (
                    "energy_bank",
                    models.CharField(
                        blank=True,
                        max_length=255,
                        verbose_name="банк рахунку зі спеціальним режимом",
                    ),
                ),
                (
                    "sanctions_bank",
                    models.CharField(
                        blank=True, max_length=255, verbose_name="банк поточного рахунку"
                    ),
                ),
                (
                    "energy_mix",
                    models.TextField(
                        blank=True, verbose_name="частки джерел енергії за минулий рік"
                    ),
                ),
                (
                    "environment_url",
                    models.URLField(blank=True, verbose_name="сторінка про вплив на довкілля"),
                ),
                (
                    "complaints_contact",
                    models.CharField(
                        blank=True, max_length=255, verbose_name="контакти для звернень і скарг"
                    ),
                ),
                (
                    "safety_contact",
                    models.CharField(
                        blank=True,
                        max_length=255,
                        verbose_name="контакти для повідомлень про загрозу електробезпеці",
                    ),
                ),
                (
                    "billing_start",
                    models.DateField(
                        blank=True,
                        help_text="Перше число місяця. За раніші місяці нічого не нараховується.",
                        null=True,
                        verbose_name="початок розрахунків у цій системі",
                    ),
                ),
                (
                    "is_demo",
                    models.BooleanField(
                        default=False, editable=False, verbose_name="вигадані демонстраційні дані"
                    ),
                ),
            ],
            options={
                "verbose_name": "постачальник",
                "verbose_name_plural": "постачальник",
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("id", 1)), name="one_supplier")
                ],
            },
        ),
        migrations.CreateModel(
            name="TariffChange",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("announced_date", models.DateField(verbose_name="повідомлено")),
                (
                    "rate",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="change",
                        to="market.rate",
                        verbose_name="тариф",
                    ),
                ),
            ],
            options={
                "verbose_name": "зміна тарифу",
                "verbose_name_plural": "зміни тарифів",
            },
        ),
        migrations.CreateModel(
            name="TariffDelay",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start_date", models.DateField(verbose_name="застосовується з")),
                (
                    "created_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="хто вніс",
                    ),
                ),
                (
                    "offer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="offers.offer",
                        verbose_name="пропозиція",
                    ),
                ),
                (
                    "rate",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.rate",
                        verbose_name="тариф",
                    ),
                ),
            ],
            options={
                "verbose_name": "відстрочення тарифу",
                "verbose_name_plural": "відстрочення тарифів",
            },
        ),
        migrations.CreateModel(
            name="TermsNotice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("sent_date", models.DateField(verbose_name="повідомлено")),
                (
                    "deadline",
                    models.DateField(blank=True, null=True, verbose_name="заперечити можна по"),
                ),
                (
                    "objected_date",
                    models.DateField(blank=True, null=True, verbose_name="дата заперечення"),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="terms_notices",
                        to="contracts.contract",
                        verbose_name="договір",
                    ),
                ),
                (
                    "objected_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="хто вніс заперечення",
                    ),
                ),
                (
                    "previous",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="offers.offerversion",
                        verbose_name="попередня версія",
                    ),
                ),
                (
                    "version",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="offers.offerversion",
                        verbose_name="нова версія",
                    ),
                ),
            ],
            options={
                "verbose_name": "повідомлення про нові умови",
                "verbose_name_plural": "повідомлення про нові умови",
            },
        ),
        migrations.AddConstraint(
            model_name="user",
            constraint=models.UniqueConstraint(
                django.db.models.functions.text.Lower("email"), name="one_user_per_email"
            ),
        ),
        migrations.AddConstraint(
            model_name="contract",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("end_date", None),
                    ("start_date", None),
                    ("end_date__gte", models.F("start_date")),
                    _connector="OR",
                ),
                name="contract_ends_after_start",
                violation_error_message="Останній день постачання не може бути раніше за перший.",
            ),
        ),
        migrations.AddIndex(
            model_name="activity",
            index=models.Index(fields=["consumer", "-id"], name="latest_activity"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="activity",
            trigger=pgtrigger.compiler.Trigger(
                name="no_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="5f04a8cf6ea725b03861b92f21dba4975127b73f",
                    operation="UPDATE",
                    pgid="pgtrigger_no_update_5a09e",
                    table="contracts_activity",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="activity",
            trigger=pgtrigger.compiler.Trigger(
                name="no_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="8c0936e29e5c44d96d7f5a95bf7dbb9babb618e3",
                    operation="DELETE",
                    pgid="pgtrigger_no_delete_93202",
                    table="contracts_activity",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="contractpdf",
            trigger=pgtrigger.compiler.Trigger(
                name="no_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="bb383d70666c2b256869dabd29fa91df8112b30a",
                    operation="UPDATE",
                    pgid="pgtrigger_no_update_f6d4c",
                    table="contracts_contractpdf",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="contractpdf",
            trigger=pgtrigger.compiler.Trigger(
                name="no_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="fdfcb7201bde8aa80f37cbd415c872a89153cf74",
                    operation="DELETE",
                    pgid="pgtrigger_no_delete_76a2a",
                    table="contracts_contractpdf",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="invitation",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status", "open")),
                fields=("consumer", "email"),
                name="one_open_invitation",
            ),
        ),
        migrations.AddConstraint(
            model_name="membership",
            constraint=models.UniqueConstraint(fields=("user", "consumer"), name="one_membership"),
        ),
        migrations.AddConstraint(
            model_name="purchase",
            constraint=models.UniqueConstraint(
                condition=models.Q(("is_current", True)),
                fields=("month", "contract", "segment"),
                name="one_current_purchase",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="purchase",
            trigger=pgtrigger.compiler.Trigger(
                name="no_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."contract_id" IS DISTINCT FROM (NEW."contract_id") OR OLD."created_at" IS DISTINCT FROM (NEW."created_at") OR OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."month" IS DISTINCT FROM (NEW."month") OR OLD."prices" IS DISTINCT FROM (NEW."prices") OR OLD."segment" IS DISTINCT FROM (NEW."segment") OR OLD."version" IS DISTINCT FROM (NEW."version") OR OLD."volumes" IS DISTINCT FROM (NEW."volumes"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="6e1e7e546875d08b1ec3bf25d08ee6487ced8f9a",
                    operation="UPDATE",
                    pgid="pgtrigger_no_update_99992",
                    table="contracts_purchase",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="purchase",
            trigger=pgtrigger.compiler.Trigger(
                name="no_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="e48d2433437d6481af5c4803803af8509a2c695c",
                    operation="DELETE",
                    pgid="pgtrigger_no_delete_8166c",
                    table="contracts_purchase",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="site",
            constraint=models.UniqueConstraint(fields=("contract", "eic"), name="one_site_per_eic"),
        ),
        migrations.AddConstraint(
            model_name="site",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("end_date", None),
                    ("start_date", None),
                    ("end_date__gte", models.F("start_date")),
                    _connector="OR",
                ),
                name="site_ends_after_start",
                violation_error_message="Останній день постачання не може бути раніше за перший.",
            ),
        ),
        migrations.AddConstraint(
            model_name="purchaseschedule",
            constraint=models.UniqueConstraint(
                condition=models.Q(("is_current", True)),
                fields=("month", "site"),
                name="one_current_schedule",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="purchaseschedule",
            trigger=pgtrigger.compiler.Trigger(
                name="no_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."created_at" IS DISTINCT FROM (NEW."created_at") OR OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."month" IS DISTINCT FROM (NEW."month") OR OLD."site_id" IS DISTINCT FROM (NEW."site_id") OR OLD."version" IS DISTINCT FROM (NEW."version") OR OLD."volumes" IS DISTINCT FROM (NEW."volumes"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="b9bfa928186e491d29cf7baf92dc71137f6df57c",
                    operation="UPDATE",
                    pgid="pgtrigger_no_update_a4b5b",
                    table="contracts_purchaseschedule",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="purchaseschedule",
            trigger=pgtrigger.compiler.Trigger(
                name="no_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="dae694f044de51d0ab8f53161cdb8eb9c8797090",
                    operation="DELETE",
                    pgid="pgtrigger_no_delete_43b53",
                    table="contracts_purchaseschedule",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="meterreport",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status", "sent")),
                fields=("site", "month"),
                name="one_meter_report_under_review",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="meterreport",
            trigger=pgtrigger.compiler.Trigger(
                name="no_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."created_at" IS DISTINCT FROM (NEW."created_at") OR OLD."file" IS DISTINCT FROM (NEW."file") OR OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."is_late" IS DISTINCT FROM (NEW."is_late") OR OLD."month" IS DISTINCT FROM (NEW."month") OR OLD."received_date" IS DISTINCT FROM (NEW."received_date") OR OLD."sha256" IS DISTINCT FROM (NEW."sha256") OR OLD."site_id" IS DISTINCT FROM (NEW."site_id") OR OLD."submitted_by_id" IS DISTINCT FROM (NEW."submitted_by_id") OR OLD."total_wh" IS DISTINCT FROM (NEW."total_wh"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="49e3798b844ff5cbe62f6bf2802d70e6c22656c4",
                    operation="UPDATE",
                    pgid="pgtrigger_no_update_ba149",
                    table="contracts_meterreport",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="meterreport",
            trigger=pgtrigger.compiler.Trigger(
                name="no_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="8e6bfa1f9c5a9123908d092cf1bd0d9447bb33f0",
                    operation="DELETE",
                    pgid="pgtrigger_no_delete_71ac2",
                    table="contracts_meterreport",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="meterdata",
            constraint=models.UniqueConstraint(
                condition=models.Q(("is_current", True)),
                fields=("month", "site"),
                name="one_current_meter_data",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="meterdata",
            trigger=pgtrigger.compiler.Trigger(
                name="no_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."created_at" IS DISTINCT FROM (NEW."created_at") OR OLD."exports" IS DISTINCT FROM (NEW."exports") OR OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."imports" IS DISTINCT FROM (NEW."imports") OR OLD."month" IS DISTINCT FROM (NEW."month") OR OLD."site_id" IS DISTINCT FROM (NEW."site_id") OR OLD."total_wh" IS DISTINCT FROM (NEW."total_wh") OR OLD."version" IS DISTINCT FROM (NEW."version"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="70fdb4ddea361a790ed89b41b3dcecaa6e75bdd0",
                    operation="UPDATE",
                    pgid="pgtrigger_no_update_3ea9e",
                    table="contracts_meterdata",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="meterdata",
            trigger=pgtrigger.compiler.Trigger(
                name="no_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="0d008fb5c21ce9f5a6e6dcd3f6b1fe31b4f88ebd",
                    operation="DELETE",
                    pgid="pgtrigger_no_delete_14b4c",
                    table="contracts_meterdata",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="forecast",
            index=models.Index(
                condition=models.Q(("status__in", ["awaiting_approval", "awaiting_payment"])),
                fields=["status"],
                name="pending_forecasts",
            ),
        ),
        migrations.AddConstraint(
            model_name="forecast",
            constraint=models.UniqueConstraint(
                fields=("site", "month", "version"), name="forecast_version"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="forecast",
            trigger=pgtrigger.compiler.Trigger(
                name="no_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."created_at" IS DISTINCT FROM (NEW."created_at") OR OLD."effective_date" IS DISTINCT FROM (NEW."effective_date") OR OLD."first_day" IS DISTINCT FROM (NEW."first_day") OR OLD."hours" IS DISTINCT FROM (NEW."hours") OR OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."last_day" IS DISTINCT FROM (NEW."last_day") OR OLD."late_reason" IS DISTINCT FROM (NEW."late_reason") OR OLD."method" IS DISTINCT FROM (NEW."method") OR OLD."month" IS DISTINCT FROM (NEW."month") OR OLD."received_date" IS DISTINCT FROM (NEW."received_date") OR OLD."site_id" IS DISTINCT FROM (NEW."site_id") OR OLD."source" IS DISTINCT FROM (NEW."source") OR OLD."submitted_by_id" IS DISTINCT FROM (NEW."submitted_by_id") OR OLD."total_wh" IS DISTINCT FROM (NEW."total_wh") OR OLD."version" IS DISTINCT FROM (NEW."version"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="f61c396d10598a35206869a74dcbb2bff599c084",
                    operation="UPDATE",
                    pgid="pgtrigger_no_update_09e91",
                    table="contracts_forecast",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="forecast",
            trigger=pgtrigger.compiler.Trigger(
                name="no_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="ecd115152d670fd846d0e3b627791a72c4632743",
                    operation="DELETE",
                    pgid="pgtrigger_no_delete_33af2",
                    table="contracts_forecast",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="applicationsite",
            constraint=models.UniqueConstraint(
                fields=("application", "eic"), name="eic_applied_for_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="subscription",
            constraint=models.UniqueConstraint(
                fields=("contract", "start_date"), name="one_offer_at_a_time"
            ),
        ),
        migrations.AddConstraint(
            model_name="tariffdelay",
            constraint=models.UniqueConstraint(fields=("rate", "offer"), name="one_tariff_delay"),
        ),
        migrations.AddConstraint(
            model_name="termsnotice",
            constraint=models.UniqueConstraint(
                fields=("contract", "version"), name="one_terms_notice"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="termsnotice",
            trigger=pgtrigger.compiler.Trigger(
                name="no_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."contract_id" IS DISTINCT FROM (NEW."contract_id") OR OLD."deadline" IS DISTINCT FROM (NEW."deadline") OR OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."previous_id" IS DISTINCT FROM (NEW."previous_id") OR OLD."sent_date" IS DISTINCT FROM (NEW."sent_date") OR OLD."version_id" IS DISTINCT FROM (NEW."version_id"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="0a21064c8ee8f5e1b0b47604bf7d155af271de24",
                    operation="UPDATE",
                    pgid="pgtrigger_no_update_eeedb",
                    table="contracts_termsnotice",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="termsnotice",
            trigger=pgtrigger.compiler.Trigger(
                name="no_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="6c4ab106becfb2bdfaa024702a76f1768a2bd450",
                    operation="DELETE",
                    pgid="pgtrigger_no_delete_e1cc0",
                    table="contracts_termsnotice",
                    when="BEFORE",
                ),
            ),
        ),
    ]
