"""What was sent to consumers, and the acts that have not come back."""

from datetime import date
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.helpers import ACTION_CHECKBOX_NAME, AdminForm
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Prefetch, QuerySet
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse
from django.urls import URLPattern, reverse
from django.utils import timezone
from django.utils.html import format_html

from accounting.exchange import progress, queueing
from accounting.exchange.outbox import retry_now
from accounting.exchange.vchasno import is_connected
from accounting.models import Dispatch, ExchangeSettings, UnsignedAct
from billing.documents.file_names import clean_file_name
from billing.documents.reviews import review_state, with_reviews
from billing.models import Document, LateReceipt
from billing.models.documents import BULKY
from contracts.admin.search import by_contract
from contracts.models import Contract
from contracts.rules import load_rules
from core import uploads
from core.admin_tools import DayField, MonthField, Operation, ReadOnlyAdmin, SingletonAdmin
from core.admin_tools.audit import Change, audit, inputs_of
from core.admin_tools.displays import readable
from core.bulk import Ids
from core.formats import format_date, format_month
from core.hours import add_months, month_of

Status, Way = Dispatch.Status, Contract.Delivery
MOST_MONTHS = 8  # in the filter


class DayForm(forms.Form):
    day = DayField(label="Дата", initial=timezone.localdate)


class ProgressForm(forms.Form):
    sent_date = DayField(label="Відправлено", required=False)
    received_date = DayField(label="Отримано", required=False)
    returned_date = DayField(label="Повернуто підписаним", required=False)
    tracking = forms.CharField(label="Трек-номер", max_length=40, required=False)


class AgainForm(forms.Form):
    way = forms.ChoiceField(label="Спосіб", choices=[c for c in Way.choices if c[0] != Way.EMAIL])
    reason = forms.CharField(label="Причина", max_length=500)


class MonthForm(forms.Form):
    month = MonthField(label="Місяць")
    contract = forms.CharField(
        label="Номер договору",
        required=False,
        help_text="Порожньо — усі, крім тих, що з електронною поштою.",
    )

    def clean_contract(self) -> str:
        number = self.cleaned_data["contract"]
        if number and not Contract.objects.filter(number=number).exists():
            raise ValidationError("Такого договору немає.")
        return number


def _queue_month(request: HttpRequest, row: None, data: dict[str, Any]) -> HttpResponse:
    contracts = Contract.objects.exclude(delivery=Way.EMAIL)
    if data["contract"]:
        contracts = Contract.objects.filter(number=data["contract"])
    messages.success(
        request, f"Додано відправлень: {queueing.queue_month(data['month'], contracts)}."
    )
    return redirect("admin:accounting_dispatch_changelist")


class MonthFilter(admin.SimpleListFilter):
    title, parameter_name = "місяць", "for"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        latest = add_months(month_of(timezone.localdate()), 1)
        self.months = {
            f"{m:%Y-%m}": m for m in (add_months(latest, -n) for n in range(MOST_MONTHS))
        }
        return [(key, format_month(month)) for key, month in self.months.items()]

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        return queryset.filter(month=self.months.get(key)) if (key := self.value()) else queryset


class FaultFilter(admin.SimpleListFilter):
    title, parameter_name = "потребує уваги", "attention"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("failed", "помилка обміну")]

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        return queryset.filter(error__gt="") if self.value() else queryset


class RecordingAdmin(ReadOnlyAdmin):
    """A list whose ticked rows get one date, which is asked for on a page of its own."""

    def has_record_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("accounting.change_dispatch")

    def find_dispatches(self, rows: QuerySet) -> QuerySet[Dispatch]:
        return rows

    @admin.action(description="Позначити відправленими", permissions=["record"])
    def mark_sent(self, request: HttpRequest, rows: QuerySet) -> HttpResponse | None:
        return self._record(request, rows, "sent_date", "Позначити відправленими")

    @admin.action(description="Позначити отриманими", permissions=["record"])
    def mark_received(self, request: HttpRequest, rows: QuerySet) -> HttpResponse | None:
        warning = "Де пропозиція рахує строк від отримання, зміняться строк оплати й пеня."
        return self._record(request, rows, "received_date", "Позначити отриманими", warning)

    @admin.action(description="Позначити повернутими з підписом", permissions=["record"])
    def mark_returned(self, request: HttpRequest, rows: QuerySet) -> HttpResponse | None:
        warning = "Акти стануть погодженими, і скасувати це не можна. Рахунки буде пропущено."
        return self._record(request, rows, "returned_date", "Позначити повернутими", warning)

    def _record(
        self, request: HttpRequest, rows: QuerySet, step: str, title: str, *warnings: str
    ) -> HttpResponse | None:
        form, chosen = DayForm(request.POST if "day" in request.POST else None), rows.count()
        if form.is_valid():
            try:
                with transaction.atomic():
                    day, today = form.cleaned_data["day"], timezone.localdate()
                    count = progress.record_step(
                        self.find_dispatches(rows), step, day=day, today=today
                    )
                    audit(
                        request,
                        title,
                        None,
                        [*inputs_of(form), Change("Документів", "", str(count))],
                    )
            except ValidationError as refusal:
                form.add_error("day", refusal)
            else:
                passed = f" Пропущено (уже позначені або не підходять): {chosen - count}."
                messages.success(request, f"Записано: {count}.{passed if count < chosen else ''}")
                return None
        names = ("action", "select_across", ACTION_CHECKBOX_NAME)
        context = self.admin_site.each_context(request) | {
            "title": title,
            "subtitle": f"Вибрано документів: {chosen}",
            "opts": self.opts,
            "warnings": warnings,
            "kept": [(name, value) for name in names for value in request.POST.getlist(name)],
            "button": title,
            "adminform": AdminForm(form, [(None, {"fields": ["day"]})], {}),  # type: ignore[arg-type]
            "media": self.media,
        }
        return TemplateResponse(request, "admin/accounting/step.html", context)


@admin.register(Dispatch)
class DispatchAdmin(RecordingAdmin):
    list_display = (
        *("number", "consumer", "month", "way", "status"),
        *("sent_date", "received_date", "returned_date", "error"),
    )
    list_filter = (FaultFilter, "status", "way", MonthFilter)
    search_fields = ("number", "=tracking", *by_contract())
    readonly_fields = ("signed_archive",)
    actions = ("mark_sent", "mark_received", "mark_returned", "retry")
    operations = (
        Operation(
            name="progress",
            title="Внести або виправити дати",
            form=ProgressForm,
            initial=lambda row: {name: getattr(row, name) for name in ProgressForm.base_fields},
            perform=lambda request, row, data: progress.correct_progress(
                row, today=timezone.localdate(), **data
            ),
            applies_to=lambda row: row.status not in row.ENDED,
        ),
        Operation(
            name="again",
            title="Надіслати заново",
            form=AgainForm,
            initial=lambda row: {"way": row.contract.delivery},
            warnings=lambda row: [
                "Це відправлення буде скасовано, а документ знову стане в чергу."
            ],
            perform=lambda request, row, data: queueing.send_again(row, **data),
            done="Документ знову в черзі.",
            applies_to=lambda row: row.status not in (Status.SIGNED, Status.CANCELLED),
        ),
    )
    add_operation = Operation(
        name="add",
        title="Додати раніше видані документи",
        form=MonthForm,
        warnings=lambda row: [
            "Нові документи стають у чергу самі. Це потрібно лише після зміни способу доставки."
        ],
        perform=_queue_month,
        permission="add",
    )

    def get_queryset(self, request: HttpRequest) -> QuerySet[Dispatch]:
        return queueing.with_papers(super().get_queryset(request))

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        names = [
            "contract",
            "document" if obj is None or obj.document_id else "amendment",
            "way",
            "status",
        ]
        names += [*progress.STEPS, "tracking", "note"]
        if obj and obj.way == Way.VCHASNO:
            names += ["signed_archive", "pdf_sha256", "archive_sha256", "remote_id", "remote_state"]
            names += ["vendor_id", "next_attempt_at", "error"]
        return [readable(Dispatch, name) for name in names]

    def get_urls(self) -> list[URLPattern]:
        return [
            self.viewer_route("<int:pk>/archive/", self.archive_view, "archive"),
            *super().get_urls(),
        ]

    def archive_view(self, request: HttpRequest, pk: int) -> FileResponse:
        row = get_object_or_404(Dispatch.objects.exclude(archive=""), pk=pk)
        return uploads.attachment(row.archive, stem=clean_file_name(f"{row.number}_підписи"))

    @admin.display(description="споживач")
    def consumer(self, row: Dispatch) -> str:
        return f"{row.contract.consumer}, №\N{NO-BREAK SPACE}{row.contract.number}"

    @admin.display(description="архів із підписами")
    def signed_archive(self, row: Dispatch) -> str:
        url = reverse("admin:accounting_dispatch_archive", args=[row.pk])
        return format_html('<a href="{}">Завантажити</a>', url) if row.archive else "—"

    @admin.action(description="Помилку усунуто: спробувати ще раз", permissions=["record"])
    def retry(self, request: HttpRequest, rows: QuerySet[Dispatch]) -> None:
        messages.success(request, f"Знято помилок: {retry_now(rows, now=timezone.now())}.")


class LateFilter(admin.SimpleListFilter):
    title, parameter_name = "потребує уваги", "attention"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("late", "давно відправлені")]

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        late = progress.list_late_acts(timezone.localdate()) if self.value() else None
        return queryset if late is None else queryset.filter(pk__in=late.values("pk"))


@admin.register(UnsignedAct)
class UnsignedActAdmin(RecordingAdmin):
    list_display = ("number", "consumer", "month", "total", "whereabouts", "answer")
    list_filter = (LateFilter, "contract__delivery", MonthFilter)
    search_fields = ("number", *by_contract())
    fields = ("contract", "month", "dated", "total", "whereabouts", "answer")
    readonly_fields = ("whereabouts", "answer")
    actions = ("mark_received", "mark_returned")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Document]:
        acts = progress.list_unsigned_acts().select_related("contract__consumer").defer(*BULKY)
        standing = Prefetch("dispatches", queueing.list_standing())
        return with_reviews(acts).prefetch_related(standing).order_by("-pk")

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        page, timetable = super().get_changelist_instance(request), load_rules().timetable
        for act in page.result_list:
            act.timetable = timetable
        return page

    def find_dispatches(self, rows: QuerySet) -> QuerySet[Dispatch]:
        ids = Ids(rows.values_list("pk", flat=True))
        queueing.queue_missing(Document.objects.filter(pk__in=ids), way=Way.EMAIL)
        return Dispatch.objects.filter(document__in=ids)

    @admin.display(description="споживач")
    def consumer(self, act: Document) -> str:
        return f"{act.contract.consumer}, №\N{NO-BREAK SPACE}{act.contract.number}"

    @admin.display(description="де він")
    def whereabouts(self, act: Document) -> str:
        for row in act.dispatches.all():
            day: date | None = row.received_date or row.sent_date
            when = f" {format_date(day)}" if day and row.status not in row.ENDED else ""
            url = reverse("admin:accounting_dispatch_change", args=[row.pk])
            text = f"{row.get_way_display()}: {row.get_status_display()}{when}"
            return format_html('<a href="{}">{}</a>', url, text)
        return f"електронна пошта: відправлено {format_date(act.issued_date)}"

    @admin.display(description="у кабінеті")
    def answer(self, act: Document) -> str:
        timetable = vars(act).get("timetable") or load_rules().timetable
        state = review_state(act, today=timezone.localdate(), timetable=timetable)
        return str(state.label) if state else "—"


@admin.register(ExchangeSettings)
class ExchangeSettingsAdmin(SingletonAdmin):
    readonly_fields = ("connection",)

    @admin.display(description="зв’язок із «Вчасно»")
    def connection(self, setup: ExchangeSettings) -> str:
        if not is_connected():
            return "Вимкнено. Адміністратор вмикає його змінною VCHASNO_TOKEN; у демо його немає."
        if setup.fault or not setup.polled_at:
            return setup.fault or "Ще не було."
        return f"Стани отримано {timezone.localtime(setup.polled_at):%d.%m.%Y %H:%M}."


@admin.register(LateReceipt)
class LateReceiptAdmin(ReadOnlyAdmin):
    list_display = ("document", "received_date", "due_date")
    list_select_related = ("document",)
    search_fields = ("document__number",)
