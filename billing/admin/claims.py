"""Claims and write-offs."""

from datetime import date
from io import BytesIO
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import FileResponse, Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, reverse
from django.utils import timezone
from django.utils.html import format_html_join

from billing.admin.fines import ContractForm, by_staff
from billing.admin.reasons import PrintedReasonForm
from billing.dunning import claims, write_offs
from billing.dunning.claim_calculation import Calculation
from billing.models import ClaimStep, DebtClaim, Demand, Document
from billing.queries import list_standing_write_offs, sum_dues
from billing.reports.claim_files import PAPERS, stream_claim
from contracts.admin.search import by_contract
from contracts.models import Contract
from core.admin_tools import DayField, Operation, ReadOnlyAdmin, ReadOnlyInline, table
from core.formats import format_date, format_money, format_uah
from core.hours import DAY

USUAL_TERM = DAY * 30
MAY_WRITE_OFF = "billing.change_demand"


class ClaimForm(ContractForm):
    as_of = DayField(label="Розрахунок станом на")
    due_date = DayField(label="Сплатити до")


class StageForm(forms.Form):
    stage = forms.ChoiceField(label="Стадія", choices=[("", "—"), *DebtClaim.Stage.choices])
    day = DayField(label="Дата")
    note = forms.CharField(
        label="Примітка",
        required=False,
        max_length=2000,
        widget=forms.Textarea({"rows": 3}),
        help_text="Наприклад, номер поштового відправлення чи судової справи.",
    )


class WriteOffForm(PrintedReasonForm):
    warning = "Її буде надруковано в довідці, яку споживач бачить у кабінеті. Листа він не отримає."
    field_order = ("document_ids",)

    document_ids = forms.TypedMultipleChoiceField(
        label="Борги",
        coerce=int,
        widget=forms.CheckboxSelectMultiple,
        error_messages={
            "required": "Позначте хоча б один рахунок.",
            "invalid_choice": "Один із цих рахунків тим часом погашено. Перевірте список.",
        },
    )

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        field: Any = self.fields["document_ids"]
        field.choices = [
            (
                d.document_id,
                f"{d.document}, строк {format_date(d.due_date)}: {format_uah(d.outstanding)}",
            )
            for d in write_offs.list_writable_debts(self.initial["contract"])
        ]


def _find_contract(row: Contract | DebtClaim) -> Contract:
    return row if isinstance(row, Contract) else row.contract


def _write_off(request: HttpRequest, row: Contract | DebtClaim, data: dict[str, Any]) -> None:
    contract, today = _find_contract(row), timezone.localdate()
    notes = write_offs.write_off_debts(contract, **data, today=today)
    if isinstance(row, DebtClaim) and not sum_dues(contract, today=today).overdue:
        note = f"{format_uah(-sum(each.total for each in notes))}. {data['reason']}"
        stage = DebtClaim.Stage.WRITTEN_OFF
        claims.record_stage(row, stage=stage, day=today, note=note, **by_staff(request))


WRITE_OFF = Operation(
    name="write-off",
    title="Списати борг",
    form=WriteOffForm,
    initial=lambda row: {"contract": _find_contract(row)},
    warnings=lambda row: [
        "Списується весь залишок кожного позначеного рахунку.",
        "Пеню, ще не виставлену за ним, нараховано не буде. Податкові накладні не зміняться.",
    ],
    perform=_write_off,
    done="Борг списано. Довідки про це є серед документів договору.",
    permission=MAY_WRITE_OFF,
    applies_to=lambda row: write_offs.list_writable_debts(_find_contract(row)).exists(),
)


def _find_write_off(row: Document | Demand) -> Document | None:
    standing = list_standing_write_offs()
    own = {"pk": row.pk} if isinstance(row, Document) else {"basis": row.document_id}
    return standing.filter(**own).first()


def _restore(request: HttpRequest, row: Document | Demand, data: dict[str, Any]) -> Document:
    if (note := _find_write_off(row)) is None:
        raise ValidationError("Цей борг не списано, або його вже поновлено.")
    return write_offs.restore_debt(note, **data, today=timezone.localdate())


RESTORE_DEBT = Operation(
    name="restore",
    title="Поновити борг",
    form=PrintedReasonForm,
    warnings=lambda row: [
        "Борг матиме початковий строк оплати, а пеню буде донараховано за весь час."
    ],
    perform=_restore,
    done="Борг поновлено.",
    permission=MAY_WRITE_OFF,
    applies_to=lambda row: _find_write_off(row) is not None,
)


class WriteOffFilter(admin.SimpleListFilter):
    title = "списані борги"
    parameter_name = "written_off"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("all", "усі списані"), ("with_credit", "на договорі є переплата")]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Demand]) -> QuerySet[Demand]:
        found = list_standing_write_offs()
        if self.value() == "with_credit":
            found = write_offs.list_write_offs_with_credit()
        return queryset.filter(document__in=found.values("basis")) if self.value() else queryset


class LapsedFilter(admin.SimpleListFilter):
    title = "строк"
    parameter_name = "term"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("lapsed", "минув без відповіді")]

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        lapsed = claims.list_lapsed_claims(timezone.localdate())
        return queryset.filter(pk__in=lapsed) if self.value() else queryset


def _tabulate(claim: DebtClaim) -> str:
    parts = [*Calculation.from_json(claim.calculation).summary, ("Усього", claim.total)]
    return table(("Складова", "Сума, грн"), [(name, format_money(sum_)) for name, sum_ in parts])


def _draw_up(request: HttpRequest, row: None, data: dict[str, Any]) -> DebtClaim:
    return claims.draw_up_claim(**data, **by_staff(request))


def _suggest_days(row: None) -> dict[str, date]:
    return {"as_of": timezone.localdate(), "due_date": timezone.localdate() + USUAL_TERM}


class StepInline(ReadOnlyInline):
    model = ClaimStep
    fields = ("date", "stage", "note", "author")


@admin.register(DebtClaim)
class DebtClaimAdmin(ReadOnlyAdmin):
    list_display = ("number", "contract", "dated", "due_date", "total", "stage")
    list_filter = ("stage", LapsedFilter)
    list_select_related = ("contract",)
    search_fields = ("number", *by_contract())
    fields = ("files", "contract", "stage", "dated", "as_of", "due_date", "parts", "overdue")
    readonly_fields = ("files", "parts", "overdue")
    inlines = (StepInline,)
    add_operation = Operation(
        name="add",
        title="Скласти претензію",
        form=ClaimForm,
        initial=_suggest_days,
        preview=lambda request, row, data: _tabulate(_draw_up(request, row, data)),
        perform=_draw_up,
        done="Претензію складено. Завантажте її, підпишіть і надішліть боржникові.",
        permission="add",
    )
    operations = (
        Operation(
            name="stage",
            title="Записати стадію",
            form=StageForm,
            initial=lambda claim: {"day": timezone.localdate()},
            perform=lambda request, claim, data: (
                claims.record_stage(claim, **data, **by_staff(request)).claim
            ),
            done="Стадію записано.",
        ),
        WRITE_OFF,
    )

    def get_queryset(self, request: HttpRequest) -> QuerySet[DebtClaim]:
        return super().get_queryset(request).defer("calculation", "parties")

    @admin.display(description="файли")
    def files(self, claim: DebtClaim) -> str:
        url = reverse("admin:billing_debtclaim_file", args=[claim.pk])
        labels = {name: paper.label for name, paper in PAPERS.items()}
        labels["zip"] = "Усе з актами й рахунками, ZIP"
        links = ((url, *each) for each in labels.items())
        return format_html_join(" · ", '<a href="{}?paper={}">{}</a>', links)

    @admin.display(description="вимоги")
    def parts(self, claim: DebtClaim) -> str:
        return _tabulate(claim)

    @admin.display(description="прострочено за договором сьогодні")
    def overdue(self, claim: DebtClaim) -> str:
        return format_uah(sum_dues(claim.contract, today=timezone.localdate()).overdue)

    def get_urls(self) -> list[URLPattern]:
        return [self.viewer_route("<int:pk>/file/", self.file_view, "file"), *super().get_urls()]

    def file_view(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        claim, name = get_object_or_404(DebtClaim, pk=pk), request.GET.get("paper", "zip")
        try:
            if name == "zip":
                file = stream_claim(claim, today=timezone.localdate())
                return FileResponse(file, as_attachment=True, filename=f"{claim.number}.zip")
            if (paper := PAPERS.get(name)) is None:
                raise Http404
            file = BytesIO(paper.write(claim))
        except ValidationError as refusal:
            messages.error(request, refusal.messages[0])
            return redirect("admin:billing_debtclaim_change", pk)
        return FileResponse(file, as_attachment=True, filename=paper.name.format(claim.number))


@admin.register(ClaimStep)
class ClaimStepAdmin(ReadOnlyAdmin):
    list_display = ("claim", "date", "stage", "note")
    list_select_related = ("claim",)
    search_fields = ("claim__number", "note")
