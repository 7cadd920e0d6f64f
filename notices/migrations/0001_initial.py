import django.db.models.deletion
import django.utils.timezone
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models

import notices.models.feeds


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("contracts", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Delivery",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "channel",
                    models.CharField(
                        choices=[("email", "електронна пошта"), ("sms", "SMS")],
                        max_length=10,
                        verbose_name="канал",
                    ),
                ),
                ("address", models.CharField(blank=True, max_length=254, verbose_name="адреса")),
                ("text", models.TextField(blank=True, verbose_name="текст SMS")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("queued", "у черзі"),
                            ("sent", "надіслано"),
                            ("delivered", "доставлено"),
                            ("failed", "не доставлено"),
                            ("expired", "застаріло"),
                        ],
                        default="queued",
                        max_length=10,
                        verbose_name="стан",
                    ),
                ),
                ("attempts", models.PositiveSmallIntegerField(default=0, verbose_name="спроб")),
                (
                    "earlier_attempts",
                    models.PositiveSmallIntegerField(
                        default=0, verbose_name="спроб до повернення в чергу"
                    ),
                ),
                (
                    "request",
                    models.PositiveSmallIntegerField(
                        default=1, verbose_name="номер запиту до SMS-шлюзу"
                    ),
                ),
                (
                    "message_id",
                    models.TextField(blank=True, verbose_name="ідентифікатор повідомлення"),
                ),
                (
                    "is_dismissed",
                    models.BooleanField(default=False, verbose_name="знято з контролю"),
                ),
                (
                    "next_attempt_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="наступна спроба"
                    ),
                ),
                ("sent_at", models.DateTimeField(blank=True, null=True, verbose_name="надіслано")),
                ("error", models.TextField(blank=True, verbose_name="помилка")),
            ],
            options={
                "verbose_name": "надсилання",
                "verbose_name_plural": "надсилання",
            },
        ),
        migrations.CreateModel(
            name="Wording",
            fields=[
                (
                    "event",
                    models.CharField(
                        max_length=40, primary_key=True, serialize=False, verbose_name="подія"
                    ),
                ),
                ("subject", models.CharField(blank=True, max_length=300, verbose_name="тема")),
                ("body", models.TextField(blank=True, verbose_name="текст")),
                ("sms", models.TextField(blank=True, verbose_name="текст SMS")),
            ],
            options={
                "verbose_name": "текст повідомлення",
                "verbose_name_plural": "тексти повідомлень",
            },
        ),
        migrations.CreateModel(
            name="Broadcast",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("token", models.UUIDField(editable=False, unique=True)),
                ("subject", models.CharField(max_length=200, verbose_name="тема")),
                ("body", models.TextField(verbose_name="текст")),
                ("sms", models.TextField(blank=True, verbose_name="текст SMS")),
                ("audience", models.TextField(verbose_name="кому")),
                ("contract_count", models.PositiveIntegerField(verbose_name="договорів")),
                ("created_date", models.DateField(verbose_name="дата")),
                (
                    "author",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="автор",
                    ),
                ),
            ],
            options={
                "verbose_name": "розсилка",
                "verbose_name_plural": "розсилки",
            },
        ),
        migrations.CreateModel(
            name="Attempt",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.PositiveSmallIntegerField(verbose_name="спроба")),
                ("made_at", models.DateTimeField(verbose_name="час")),
                ("address", models.CharField(blank=True, max_length=254, verbose_name="адреса")),
                (
                    "outcome",
                    models.CharField(
                        choices=[
                            ("accepted", "сервер прийняв"),
                            ("transient", "тимчасова помилка"),
                            ("permanent", "остаточна відмова"),
                            ("interrupted", "перервано"),
                            ("delivered", "доставлено"),
                            ("undelivered", "не доставлено"),
                            ("expired", "застаріло"),
                            ("requeued", "повернуто в чергу"),
                            ("dismissed", "знято з контролю"),
                        ],
                        max_length=12,
                        verbose_name="результат",
                    ),
                ),
                ("answer", models.TextField(blank=True, verbose_name="відповідь")),
                (
                    "message_id",
                    models.TextField(blank=True, verbose_name="ідентифікатор повідомлення"),
                ),
                (
                    "delivery",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="log",
                        to="notices.delivery",
                        verbose_name="надсилання",
                    ),
                ),
            ],
            options={
                "verbose_name": "спроба надсилання",
                "verbose_name_plural": "журнал спроб надсилання",
                "ordering": ("pk",),
            },
        ),
        migrations.CreateModel(
            name="Notice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.CharField(max_length=200, unique=True, verbose_name="ключ події")),
                ("event", models.CharField(max_length=40, verbose_name="подія")),
                ("subject", models.CharField(max_length=300, verbose_name="тема")),
                ("body", models.TextField(verbose_name="текст")),
                (
                    "document_number",
                    models.CharField(blank=True, max_length=40, verbose_name="номер документа"),
                ),
                ("created_date", models.DateField(verbose_name="дата")),
                (
                    "useful_until",
                    models.DateField(blank=True, null=True, verbose_name="актуальне до"),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="notices",
                        to="contracts.contract",
                        verbose_name="договір",
                    ),
                ),
            ],
            options={
                "verbose_name": "повідомлення",
                "verbose_name_plural": "повідомлення",
            },
        ),
        migrations.AddField(
            model_name="delivery",
            name="notice",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="deliveries",
                to="notices.notice",
                verbose_name="повідомлення",
            ),
        ),
        migrations.CreateModel(
            name="Preference",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "topic",
                    models.CharField(
                        choices=[
                            ("documents", "Рахунки, акти й інші документи"),
                            ("payments", "Строки оплати й отримані платежі"),
                            ("forecasts", "Прогнози й обсяги"),
                            ("contract", "Зміни в договорі"),
                            ("news", "Оголошення постачальника"),
                        ],
                        max_length=20,
                        verbose_name="група подій",
                    ),
                ),
                ("by_email", models.BooleanField(default=True, verbose_name="електронною поштою")),
                (
                    "sms",
                    models.CharField(
                        choices=[
                            ("none", "не надсилати"),
                            ("alerts", "лише термінові"),
                            ("all", "усі"),
                        ],
                        default="alerts",
                        max_length=10,
                        verbose_name="SMS",
                    ),
                ),
                (
                    "membership",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="preferences",
                        to="contracts.membership",
                        verbose_name="доступ",
                    ),
                ),
            ],
            options={
                "verbose_name": "вибір каналів",
                "verbose_name_plural": "вибір каналів",
            },
        ),
        migrations.CreateModel(
            name="ReadMark",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "read_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="прочитано"
                    ),
                ),
                (
                    "notice",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="read_marks",
                        to="notices.notice",
                        verbose_name="повідомлення",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="користувач",
                    ),
                ),
            ],
            options={
                "verbose_name": "позначка про прочитання",
                "verbose_name_plural": "позначки про прочитання",
            },
        ),
        migrations.CreateModel(
            name="CalendarFeed",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "secret",
                    models.CharField(
                        default=notices.models.feeds.new_secret,
                        editable=False,
                        max_length=64,
                        unique=True,
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="створено"
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="contracts.contract",
                        verbose_name="договір, якщо не всі",
                    ),
                ),
                (
                    "membership",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="feeds",
                        to="contracts.membership",
                        verbose_name="доступ",
                    ),
                ),
            ],
            options={
                "verbose_name": "календар строків",
                "verbose_name_plural": "календарі строків",
                "constraints": [
                    models.UniqueConstraint(
                        fields=("membership", "contract"), name="one_feed", nulls_distinct=False
                    )
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="attempt",
            trigger=pgtrigger.compiler.Trigger(
                name="no_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="aca47ed5355af7e9fdb25946d1f04c17d1ed59c3",
                    operation="UPDATE",
                    pgid="pgtrigger_no_update_2f9e0",
                    table="notices_attempt",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="attempt",
            trigger=pgtrigger.compiler.Trigger(
                name="no_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="c79244789fb070e105a65574de627619b4410955",
                    operation="DELETE",
                    pgid="pgtrigger_no_delete_185e5",
                    table="notices_attempt",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="delivery",
            index=models.Index(
                condition=models.Q(("status", "queued")), fields=["next_attempt_at"], name="outbox"
            ),
        ),
        migrations.AddIndex(
            model_name="delivery",
            index=models.Index(
                condition=models.Q(
                    ("channel", "sms"),
                    ("status", "sent"),
                    models.Q(("message_id", ""), _negated=True),
                ),
                fields=["next_attempt_at"],
                name="sms_on_their_way",
            ),
        ),
        migrations.AddIndex(
            model_name="delivery",
            index=models.Index(
                condition=models.Q(("is_dismissed", False), ("status", "failed")),
                fields=["id"],
                name="flagged_deliveries",
            ),
        ),
        migrations.AddConstraint(
            model_name="preference",
            constraint=models.UniqueConstraint(
                fields=("membership", "topic"), name="one_preference"
            ),
        ),
        migrations.AddConstraint(
            model_name="readmark",
            constraint=models.UniqueConstraint(fields=("notice", "user"), name="one_read_mark"),
        ),
    ]
