from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone

from market.admin_tools import Operation, ReadOnlyAdmin, ReadOnlyInline, ReasonForm
from notices import failures
from notices.models import Attempt, Delivery


class RetryForm(forms.Form):
    address = forms.CharField(
        label="Адреса або номер",
        max_length=254,
        help_text="Виправлення стосується лише цього повідомлення, а не даних споживача.",
        widget=forms.TextInput({"size": 40}),
    )


class AttentionFilter(admin.SimpleListFilter):
    title = "увага"
    parameter_name = "attention"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("flagged", "потребують уваги")]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Delivery]) -> QuerySet[Delivery]:
        return queryset & failures.flagged() if self.value() else queryset


def _retry(request: Any, delivery: Delivery, data: dict[str, Any]) -> Delivery:
    return failures.retry(delivery, **data, by=request.user.email, now=timezone.now())


def _dismiss(request: Any, delivery: Delivery, data: dict[str, Any]) -> Delivery:
    return failures.dismiss(delivery, **data, by=request.user.email, now=timezone.now())


class DeliveryInline(ReadOnlyInline):
    model = Delivery
    fields = ("channel", "address", "status", "attempts", "sent_at", "error")


class AttemptInline(ReadOnlyInline):
    model = Attempt
    fields = ("made_at", "address", "answer", "message_id")


@admin.register(Delivery)
class DeliveryAdmin(ReadOnlyAdmin):
    list_display = ("notice", *DeliveryInline.fields)
    list_filter = (AttentionFilter, "status", "channel")
    list_select_related = ("notice",)
    search_fields = ("address", "notice__document_number", "notice__contract__number")
    fields = (*list_display, "text", "next_attempt_at", "message_id", "is_dismissed")
    inlines = (AttemptInline,)
    operations = (
        Operation(
            name="retry",
            title="Надіслати ще раз",
            form=RetryForm,
            initial=lambda delivery: {"address": delivery.address},
            perform=_retry,
            done="Повідомлення повернуто в чергу.",
            applies_to=lambda delivery: delivery.status == Delivery.Status.FAILED,
        ),
        Operation(
            name="dismiss",
            title="Зняти з контролю",
            form=ReasonForm,
            perform=_dismiss,
            applies_to=lambda delivery: failures.flagged().filter(pk=delivery.pk).exists(),
        ),
    )


@admin.register(Attempt)
class AttemptAdmin(ReadOnlyAdmin):
    list_display = ("made_at", "address", "number", "outcome", "answer")
    list_filter = ("outcome", "delivery__channel")
    search_fields = ("address", "=message_id", "delivery__notice__document_number")
