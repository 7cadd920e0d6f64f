from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from billing.admin.money_out import acting
from billing.models import Document, OutgoingReview, Purse
from billing.transfers.disbursements import settle_by_row
from billing.transfers.obligations import list_transfers
from billing.transfers.strays import book_as_returned, dismiss_stray, find_recipients
from contracts.models import Contract
from core.admin_tools import Operation, ReadOnlyAdmin, ReasonForm
from core.admin_tools.displays import figure
from core.formats import format_date, format_money


class ReturnForm(forms.Form):
    """Its `initial` has the `contracts` to choose from."""

    contract = forms.ModelChoiceField(Contract.objects.none(), label="Договір")
    purse = forms.ChoiceField(
        label="Розрахунки",
        choices=Purse.choices,
        help_text="Сума зменшить переплату. Чого переплата не покриє, те стане боргом споживача.",
    )

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        contracts, field = self.initial["contracts"], self.fields["contract"]
        field.queryset = contracts  # type: ignore[attr-defined]
        if len(contracts) == 1:
            field.initial = contracts[0]


class TransferForm(forms.Form):
    """Its `initial` has the `documents` to choose from."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        documents = self.initial["documents"]
        self.fields["document"] = forms.ModelChoiceField(documents, label="Документ")


def _contracts(review: OutgoingReview) -> QuerySet[Contract]:
    recipients = {review.consumer_id, *find_recipients([review.row])[review.row_id]}
    return Contract.objects.filter(consumer__in=recipients).order_by("pk")


def _documents(review: OutgoingReview) -> QuerySet[Document]:
    """The consumer's refunds and payouts that the row could have paid."""
    transfers, row = list_transfers(_contracts(review)), review.row
    ids = [each.document.pk for each in transfers if row.amount in each.expected_amounts]
    return Document.objects.filter(pk__in=ids, issued_date__lte=row.date).order_by("pk")


def _link(request: HttpRequest, review: OutgoingReview, data: dict[str, Any]) -> None:
    settle_by_row(data["document"], row=review.row, **acting(request))


def _book(request: HttpRequest, review: OutgoingReview, data: dict[str, Any]) -> None:
    book_as_returned(review.row, **data, **acting(request))


def _dismiss(request: Any, review: OutgoingReview, data: dict[str, Any]) -> None:
    dismiss_stray(review, user=request.user, **data)


def _is_unused(review: OutgoingReview) -> bool:
    return not hasattr(review.row, "disbursement")


class StrayFilter(admin.SimpleListFilter):
    title, parameter_name = "стан", "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("stray", "не з’ясовано")]

    def queryset(self, request: HttpRequest, queryset: Any) -> QuerySet:
        return queryset.stray() if self.value() else queryset


@admin.register(OutgoingReview)
class OutgoingReviewAdmin(ReadOnlyAdmin):
    list_display = ("date", "amount", "consumer", "purpose", "state")
    list_filter = (StrayFilter,)
    list_select_related = ("consumer", "row__disbursement__document")
    search_fields = ("consumer__name", "=consumer__edrpou", "row__purpose")
    fields = (*list_display, "row")
    readonly_fields = ("date", "amount", "purpose", "state")
    operations = (
        Operation(
            name="link",
            title="Пов’язати з поверненням або виплатою",
            form=TransferForm,
            initial=lambda review: {"documents": _documents(review)},
            perform=_link,
            applies_to=lambda review: _is_unused(review) and _documents(review).exists(),
        ),
        Operation(
            name="return",
            title="Провести як повернення",
            form=ReturnForm,
            initial=lambda review: {"contracts": _contracts(review), "purse": review.row.purse},
            perform=_book,
            done="Повернення проведено.",
            applies_to=_is_unused,
        ),
        Operation(
            name="dismiss",
            title="Не стосується договорів",
            form=ReasonForm,
            perform=_dismiss,
            applies_to=lambda review: _is_unused(review) and not review.dismissed_by_id,
        ),
    )

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return super().get_queryset(request).exclude(consumer=None)

    @admin.display(description="дата списання", ordering="row__date")
    def date(self, review: OutgoingReview) -> str:
        return format_date(review.row.date)

    @admin.display(description="сума, грн", ordering="row__amount")
    def amount(self, review: OutgoingReview) -> str:
        return figure(format_money(review.row.amount))

    @admin.display(description="призначення")
    def purpose(self, review: OutgoingReview) -> str:
        return review.row.purpose

    @admin.display(description="стан")
    def state(self, review: OutgoingReview) -> str:
        if not _is_unused(review):
            return f"проведено за № {review.row.disbursement.document.number}"
        if review.dismissed_by_id:
            return f"не стосується договорів: {review.reason}"
        return "не з’ясовано"
