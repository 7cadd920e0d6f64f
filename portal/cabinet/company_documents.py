"""Jobs on several documents at once, across a company's contracts: paying and accepting."""

from io import BytesIO
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.http import FileResponse, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import path
from django.utils import timezone

from billing.documents import payment_file, reviews
from contracts.access import Action
from contracts.models import Contract
from contracts.rules import load_rules
from core.admin_tools import ParsedField
from core.exact import ZERO
from portal.cabinet.guard import CabinetRequest, contract_page, list_company_contracts
from portal.cabinet.refusals import show_refusal
from tables import identifiers

PAGE_SIZE = 500  # Django takes a thousand fields in one form.


class PickForm(forms.Form):
    """The page draws the `documents` as a list of its own."""

    documents = forms.TypedMultipleChoiceField(
        coerce=int,
        error_messages={
            "required": "Позначте хоча б один документ.",
            "invalid_choice": "Список тим часом змінився. Перевірте його ще раз.",
        },
    )

    def __init__(self, data: Any, offered: list[int], *, picked: list[int], **options: Any) -> None:
        super().__init__(data, **options)
        field: Any = self.fields["documents"]
        field.choices = [(pk, pk) for pk in offered]
        sent = data.getlist("documents") if self.is_bound else None
        self.picked = picked if sent is None else [pk for pk in offered if str(pk) in sent]


class PaymentFileForm(PickForm):
    iban = ParsedField(identifiers.iban, label="Ваш рахунок, з якого платите (IBAN)")
    layout = forms.ChoiceField(
        label="Формат, який приймає ваш клієнт-банк",
        choices=payment_file.LAYOUT_CHOICES,
        widget=forms.RadioSelect,
    )


@contract_page(writes=Action.VIEW)  # A POST only makes the file, and a list of ids may be long.
def pay_all(request: CabinetRequest, contract: Contract) -> HttpResponseBase:
    today, consumer = timezone.localdate(), contract.consumer
    unpaid = payment_file.list_unpaid_invoices(list_company_contracts(request))
    demands = Paginator(unpaid, PAGE_SIZE).get_page(request.GET.get("page"))
    offered, memory = [demand.document_id for demand in demands], f"payment_file:{consumer.pk}"
    initial = request.session.get(memory) or {"iban": consumer.iban, "layout": "ibank2"}
    data = request.POST if request.method == "POST" else None
    form = PaymentFileForm(data, offered, picked=offered, initial=initial)
    if form.is_valid():
        choice = {name: form.cleaned_data[name] for name in ("iban", "layout")}
        chosen = [demand for demand in demands if demand.document_id in form.picked]
        try:
            content = payment_file.write_payment_file(chosen, payer=consumer, today=today, **choice)
        except ValidationError as refusal:
            show_refusal(form, refusal)
        else:
            request.session[memory] = choice
            name = payment_file.name_payment_file(choice["layout"], today)
            return FileResponse(BytesIO(content), as_attachment=True, filename=name)
    total = sum((demand.outstanding for demand in demands), ZERO)
    context = {"form": form, "page": demands, "total": total, "today": today}
    return render(request, "cabinet/pay_all.html", context)


@contract_page(writes=Action.REVIEW_DOCUMENTS)
def accept_acts(request: CabinetRequest, contract: Contract) -> HttpResponse:
    today, timetable = timezone.localdate(), load_rules().timetable
    company = list_company_contracts(request)
    awaiting = reviews.list_awaiting_acts(company, today=today, timetable=timetable)
    acts = Paginator(awaiting, PAGE_SIZE).get_page(request.GET.get("page"))
    # One that was disputed needs a tick of its own.
    quiet = [act.pk for act in acts if not act.remarks.all()]
    data = request.POST if request.method == "POST" else None
    form = PickForm(data, [act.pk for act in acts], picked=quiet)
    if form.is_valid():
        chosen = [act for act in acts if act.pk in form.picked]
        reviews.accept_acts(chosen, user=request.user, today=today)
        messages.success(request, f"Погоджено актів: {len(chosen)}.")
        return redirect("cabinet:documents", contract.pk)
    context = {"form": form, "page": acts, "today": today, "timetable": timetable}
    return render(request, "cabinet/accept_acts.html", context)


urlpatterns = [
    path("documents/pay/", pay_all, name="pay_all"),
    path("documents/accept/", accept_acts, name="accept_acts"),
]
