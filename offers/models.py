from datetime import date
from functools import cached_property
from hashlib import sha256

import pgtrigger
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q

from offers.authoring.validation import find_offer_errors, read_terms
from offers.terms import Terms

ALWAYS = date(1970, 1, 1)  # the start of a version that is valid for any past date


class Offer(models.Model):
    code = models.SlugField("код", max_length=40, unique=True)
    title = models.CharField("назва", max_length=200)

    class Meta:
        verbose_name = "комерційна пропозиція"
        verbose_name_plural = "комерційні пропозиції"
        ordering = ("pk",)

    def __str__(self) -> str:
        return self.title

    @classmethod
    def published(cls) -> "models.QuerySet[Offer]":
        return cls.objects.filter(pk__in=OfferVersion.objects.standing().values("offer"))


class VersionQuerySet(models.QuerySet["OfferVersion"]):
    def standing(self) -> "VersionQuerySet":
        """Published and not withdrawn, the earliest first."""
        published = self.filter(published_at__isnull=False, withdrawn_date=None)
        return published.order_by("valid_from", "number")


class OfferVersion(models.Model):
    """A draft until it is published; from then on contracts use it and it is frozen."""

    offer = models.ForeignKey(Offer, models.PROTECT, "versions", verbose_name="пропозиція")
    number = models.PositiveIntegerField("версія")
    valid_from = models.DateField("діє з місяця")
    source = models.TextField("умови (TOML)")
    published_at = models.DateTimeField("опубліковано", null=True, blank=True)
    published_by = models.CharField("хто опублікував", max_length=254, blank=True)
    # Only before it starts. An advance that was already issued under it still points at it.
    withdrawn_date = models.DateField("відкликано", null=True, blank=True)

    objects = VersionQuerySet.as_manager()

    class Meta:
        verbose_name = "версія пропозиції"
        verbose_name_plural = "версії пропозицій"
        constraints = (
            models.UniqueConstraint(fields=["offer", "number"], name="offer_version_number"),
            models.CheckConstraint(
                condition=Q(valid_from__day=1),
                name="offer_version_starts_a_month",
                violation_error_message="Версія діє з першого числа місяця.",
            ),
        )
        triggers = (
            pgtrigger.Protect(
                name="frozen_once_published",
                operation=pgtrigger.Update,
                condition=pgtrigger.Condition(
                    "OLD.published_at IS NOT NULL AND (OLD.withdrawn_date IS NOT NULL"
                    " OR to_jsonb(OLD) - 'withdrawn_date' <> to_jsonb(NEW) - 'withdrawn_date')"
                ),
            ),
            pgtrigger.Protect(
                name="kept_once_published",
                operation=pgtrigger.Delete,
                condition=pgtrigger.Q(old__published_at__isnull=False),
            ),
        )

    def __str__(self) -> str:
        return f"{self.offer}, версія {self.number}"

    def clean(self) -> None:
        if flaws := find_offer_errors(self.source, code=self.offer.code):
            raise ValidationError({"source": [str(flaw) for flaw in flaws]})

    @property
    def fingerprint(self) -> str:
        """Tells whether a draft is still the one that somebody saw."""
        return sha256(f"{self.valid_from}{self.source}".encode()).hexdigest()

    @cached_property
    def terms(self) -> Terms:
        return read_terms(self.source)
