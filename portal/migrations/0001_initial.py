import django.db.models.deletion
import django.utils.timezone
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Upload",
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
                            ("checking", "перевіряється"),
                            ("checked", "чекає на підтвердження"),
                            ("importing", "імпортується"),
                            ("done", "завершено"),
                            ("failed", "перервано"),
                            ("cancelled", "скасовано"),
                        ],
                        db_index=True,
                        default="checking",
                        max_length=10,
                        verbose_name="стан",
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="завантажено"
                    ),
                ),
                (
                    "effects",
                    models.JSONField(
                        blank=True, default=dict, verbose_name="вплив на закриті місяці"
                    ),
                ),
                (
                    "queued_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="поставлено в чергу"
                    ),
                ),
                ("attempts", models.PositiveSmallIntegerField(default=0, verbose_name="спроб")),
                ("progress", models.CharField(blank=True, max_length=400, verbose_name="поступ")),
                (
                    "alive_at",
                    models.DateTimeField(
                        blank=True, db_index=True, null=True, verbose_name="обробник відповідав"
                    ),
                ),
                (
                    "confirmed_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="хто підтвердив",
                    ),
                ),
                (
                    "uploaded_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="хто завантажив",
                    ),
                ),
            ],
            options={
                "verbose_name": "завантаження",
                "verbose_name_plural": "завантаження файлів",
            },
        ),
        migrations.CreateModel(
            name="UploadFile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=255, verbose_name="назва")),
                (
                    "original",
                    models.FileField(max_length=200, upload_to="", verbose_name="оригінал"),
                ),
                ("size", models.BigIntegerField(verbose_name="розмір, байтів")),
                ("sha256", models.CharField(db_index=True, max_length=64, verbose_name="SHA-256")),
                ("kind", models.CharField(blank=True, max_length=40, verbose_name="вид")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "у черзі"),
                            ("question", "потрібне уточнення"),
                            ("refused", "відхилено"),
                            ("ready", "готовий до імпорту"),
                            ("imported", "імпортовано"),
                        ],
                        default="waiting",
                        max_length=10,
                        verbose_name="стан",
                    ),
                ),
                (
                    "questions",
                    models.JSONField(blank=True, default=dict, verbose_name="чого файл не називає"),
                ),
                ("answers", models.JSONField(blank=True, default=dict, verbose_name="уточнення")),
                ("outcome", models.JSONField(blank=True, default=dict, verbose_name="результат")),
                (
                    "upload",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="files",
                        to="portal.upload",
                        verbose_name="завантаження",
                    ),
                ),
            ],
            options={
                "verbose_name": "завантажений файл",
                "verbose_name_plural": "завантажені файли",
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="AuditEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(
                        db_index=True, default=django.utils.timezone.now, verbose_name="коли"
                    ),
                ),
                ("email", models.EmailField(max_length=254, verbose_name="працівник")),
                ("address", models.CharField(blank=True, max_length=45, verbose_name="IP-адреса")),
                ("action", models.TextField(verbose_name="дія")),
                ("model", models.CharField(blank=True, max_length=100, verbose_name="таблиця")),
                (
                    "row_id",
                    models.CharField(blank=True, max_length=100, verbose_name="номер запису"),
                ),
                ("subject", models.TextField(blank=True, verbose_name="запис")),
                ("changes", models.JSONField(default=list, verbose_name="зміни")),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="хто",
                    ),
                ),
            ],
            options={
                "verbose_name": "запис аудиту",
                "verbose_name_plural": "журнал аудиту",
                "permissions": (("view_as_consumer", "Може переглядати кабінет очима споживача"),),
                "default_permissions": ("view",),
                "indexes": [models.Index(fields=["model", "row_id"], name="audit_of_row")],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="auditentry",
            trigger=pgtrigger.compiler.Trigger(
                name="no_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="c26b4ec679654c16681c733fa1c77729a6cfe279",
                    operation="UPDATE",
                    pgid="pgtrigger_no_update_2fc3c",
                    table="portal_auditentry",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="auditentry",
            trigger=pgtrigger.compiler.Trigger(
                name="no_delete",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="3a0732a4814776c75a6eae45419754b97e35d5a4",
                    operation="DELETE",
                    pgid="pgtrigger_no_delete_19359",
                    table="portal_auditentry",
                    when="BEFORE",
                ),
            ),
        ),
    ]
