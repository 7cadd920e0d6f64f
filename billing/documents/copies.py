"""A signed copy of an act. The consumer asks for it in a request, and staff's answer brings it."""

from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files.base import ContentFile
from django.db import transaction

from billing.documents import requests
from billing.documents.pdf.store import fetch_pdf, file_name
from billing.models import ConsumerRequest, Document, Remark, SignatureFile
from contracts.models import User


def word_request(act: Document) -> dict[str, Any]:
    """What the form starts with."""
    return {
        "topic": ConsumerRequest.Topic.COPY,
        "subject": f"Підписана копія: {act}",
        "text": f"Просимо надати підписану копію акта № {act.number}.",
    }


def list_own_signatures(act: Document) -> list[SignatureFile]:
    """The supplier's, newest first. One made before the act was issued again signs another PDF."""
    since = act.reissue.created_at if act.reissue else act.created_at
    return list(
        act.signature_files.filter(is_suppliers=True, created_at__gte=since).order_by("-pk")
    )


@transaction.atomic
def send_signed_copy(
    request: ConsumerRequest,
    *,
    text: str,
    files: requests.Files = (),
    by_post: bool = False,
    user: User,
    today: date,
) -> Remark:
    """With no `files`, the act's PDF goes with the supplier's latest signature file."""
    if request.topic != ConsumerRequest.Topic.COPY:
        raise ValidationError("У цьому зверненні не просять копії акта.", code="not_a_copy")
    act = request.document
    if not (files or by_post):
        if not (act and (signatures := list_own_signatures(act))):
            message = "Додайте скан чи файл підпису або позначте, що надсилаєте папір поштою."
            raise ValidationError({"files": ValidationError(message, code="unsigned")})
        with signatures[0].file.open("rb") as signed:
            files = [
                ContentFile(fetch_pdf(act), file_name(act)),
                ContentFile(signed.read(), signatures[0].name),
            ]
    return requests.answer_request(request, text=text, files=files, user=user, today=today)
