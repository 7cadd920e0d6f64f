from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from core.admin_tools import Operation, ReadOnlyAdmin, ReadOnlyInline, ReasonForm
from notices import failures, pauses
from notices.models import Attempt, Delivery, Pause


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
        return [("flagged", "потребують уваги"), ("paused", "чекають, бо канал призупинено")]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Delivery]) -> QuerySet[Delivery]:
        if self.value() == "paused":
            return queryset & pauses.held_up()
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
    actions = ("retry_selected",)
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

    def has_retry_permission(self, request: HttpRequest) -> bool:
        return self.may(request, self.operations[0])

    @admin.action(description="Надіслати вибрані ще раз", permissions=["retry"])
    def retry_selected(self, request: Any, selected: QuerySet[Delivery]) -> None:
        total = selected.count()
        count = failures.retry_all(selected, by=request.user.email, now=timezone.now())
        text = f"Повернуто в чергу: {count} із {total}."
        if count < total:
            text += " Решту вже надіслано, вона в черзі, застаріла або не має правильної адреси."
        self.message_user(request, text, messages.SUCCESS if count == total else messages.WARNING)

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        if request.method == "GET" and self.has_view_permission(request):
            for pause in pauses.current_pauses():
                self.message_user(request, f"{pause}. {pause.cause}", messages.WARNING)
        return super().changelist_view(request, extra_context)


@admin.register(Attempt)
class AttemptAdmin(ReadOnlyAdmin):
    list_display = ("made_at", "address", "number", "outcome", "answer")
    list_filter = ("outcome", "delivery__channel")
    search_fields = ("address", "=message_id", "delivery__notice__document_number")


@admin.register(Pause)
class PauseAdmin(ReadOnlyAdmin):
    list_display = ("channel", "started_at", "next_attempt_at", "cause")
