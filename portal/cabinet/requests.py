"""«Звернення»: the list, a new request, and one request's thread."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.http import FileResponse, Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.utils import timezone

from billing.documents import copies, requests
from billing.models import ConsumerRequest, Document
from contracts.access import Action
from contracts.models import Contract
from core import uploads
from core.admin_tools import FilesField
from core.formats import format_date
from portal.cabinet.guard import CabinetRequest, contract_page
from portal.cabinet.refusals import show_refusal

PAGE_SIZE = 20
Topic = ConsumerRequest.Topic


class MessageForm(forms.Form):
    text = forms.CharField(
        label="Ваше повідомлення",
        widget=forms.Textarea({"rows": 5}),
        error_messages={"required": "Напишіть пояснення."},
    )
    files: Any = FilesField(
        label="Файли, якщо потрібні", most=requests.MOST_FILES, help_text=requests.FILES_HINT
    )


class RequestForm(MessageForm):
    field_order = ("topic", "subject")

    topic = forms.ChoiceField(label="Тема", choices=Topic.choices, widget=forms.RadioSelect)
    subject = forms.CharField(label="Коротко: про що", max_length=requests.MAX_SUBJECT_LENGTH)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        today, field = timezone.localdate(), self.fields["topic"]
        bill, other = (requests.find_due_date(topic, today) for topic in (Topic.BILL, Topic.OTHER))
        field.help_text = (
            f"Щодо правильності нарахувань і копій актів відповімо до {format_date(bill)},"
            f" щодо іншого — до {format_date(other)}."
        )


@contract_page()
def request_list(request: CabinetRequest, contract: Contract) -> HttpResponse:
    page = Paginator(requests.list_requests(contract), PAGE_SIZE).get_page(request.GET.get("page"))
    context = {"page": page, "today": timezone.localdate()}
    return render(request, "cabinet/requests/list.html", context)


@contract_page(writes=Action.SEND_REQUESTS)
def new_request(request: CabinetRequest, contract: Contract) -> HttpResponse:
    """A link may name the `document`, the `topic` and the `subject`."""
    document = _find_document(contract, request.GET.get("document", ""))
    initial = {"topic": Topic.BILL, "subject": str(document)} if document else {}
    if document and request.GET.get("topic") == Topic.COPY:
        initial = copies.word_request(document)
    posted = (request.POST, request.FILES) if request.method == "POST" else ()
    form = RequestForm(*posted, initial=initial | request.GET.dict())
    if form.is_valid():
        try:
            message, _ = requests.send_request(
                contract,
                document=document,
                user=request.user,
                today=timezone.localdate(),
                **form.cleaned_data,
            )
        except ValidationError as refusal:
            show_refusal(form, refusal)
        else:
            messages.success(request, describe_receipt(message.request))
            return redirect("cabinet:request", contract.pk, message.request_id)
    return render(request, "cabinet/requests/new.html", {"form": form, "document": document})


@contract_page(writes=Action.SEND_REQUESTS)
def request_page(request: CabinetRequest, contract: Contract, request_id: int) -> HttpResponse:
    asked, today = (
        get_object_or_404(requests.list_requests(contract), pk=request_id),
        timezone.localdate(),
    )
    form = MessageForm(request.POST, request.FILES) if request.method == "POST" else MessageForm()
    if form.is_valid():
        try:
            requests.add_message(asked, user=request.user, today=today, **form.cleaned_data)
        except ValidationError as refusal:
            show_refusal(form, refusal)
        else:
            messages.success(request, "Повідомлення надіслано.")
            return redirect("cabinet:request", contract.pk, asked.pk)
    remarks = requests.list_turns(asked.remarks.all())
    context = {"asked": asked, "remarks": remarks, "form": form, "today": today}
    return render(request, "cabinet/requests/page.html", context)


@contract_page()
def request_file(request: CabinetRequest, contract: Contract, file_id: int) -> FileResponse:
    row = get_object_or_404(requests.list_files(contract), pk=file_id)
    return uploads.attachment(row.file, stem=row.stem)


def describe_receipt(asked: ConsumerRequest | None) -> str:
    assert asked, "only an acceptance stands outside a request"
    return f"{asked} зареєстровано. Відповімо до {format_date(asked.due_date)}."


def _find_document(contract: Contract, written: str) -> Document | None:
    if not written:
        return None
    if not (written.isdecimal() and len(written) < 19):
        raise Http404
    return get_object_or_404(contract.documents, pk=int(written))


urlpatterns = [
    path("requests/", request_list, name="requests"),
    path("requests/new/", new_request, name="new_request"),
    path("requests/<int:request_id>/", request_page, name="request"),
    path("requests/files/<int:file_id>/", request_file, name="request_file"),
]
