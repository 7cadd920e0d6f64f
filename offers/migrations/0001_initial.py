import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Offer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.SlugField(max_length=40, unique=True, verbose_name="код")),
                ("title", models.CharField(max_length=200, verbose_name="назва")),
            ],
            options={
                "verbose_name": "комерційна пропозиція",
                "verbose_name_plural": "комерційні пропозиції",
                "ordering": ("pk",),
            },
        ),
        migrations.CreateModel(
            name="OfferVersion",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.PositiveIntegerField(verbose_name="версія")),
                ("valid_from", models.DateField(verbose_name="діє з місяця")),
                ("source", models.TextField(verbose_name="умови (TOML)")),
                (
                    "published_at",
                    models.DateTimeField(blank=True, null=True, verbose_name="опубліковано"),
                ),
                (
                    "published_by",
                    models.CharField(blank=True, max_length=254, verbose_name="хто опублікував"),
                ),
                (
                    "offer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="versions",
                        to="offers.offer",
                        verbose_name="пропозиція",
                    ),
                ),
            ],
            options={
                "verbose_name": "версія пропозиції",
                "verbose_name_plural": "версії пропозицій",
                "constraints": [
                    models.UniqueConstraint(
                        fields=("offer", "number"), name="offer_version_number"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("valid_from__day", 1)),
                        name="offer_version_starts_a_month",
                        violation_error_message="Версія діє з першого числа місяця.",
                    ),
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="offerversion",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen_once_published",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."published_at" IS NOT NULL)',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="1e47722ec5cb22101948e2ec6611520259066731",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_frozen_once_published_623cb",
                    table="offers_offerversion",
                    when="BEFORE",
                ),
            ),
        ),
    ]
