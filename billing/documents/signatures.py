"""Signature files that people bring back from an outside service. They are kept, not verified."""

from django import forms
from django.core.exceptions import PermissionDenied, ValidationError
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction

from billing.models import Document, SignatureFile
from contracts import activity
from contracts.access import Action, find_membership, require
from contracts.models import User
from core import uploads
from core.database import lock

MAX_FILES = 20  # to a document from each side: none can be deleted


class SignatureForm(forms.Form):
    file = forms.FileField(
        label="Файл підпису",
        max_length=255,
        help_text=f"P7S або ASICE, до {uploads.MAX_MEGABYTES} МБ. Видалити його буде неможливо.",
        widget=forms.FileInput({"accept": ",".join(uploads.SIGNED_SUFFIXES)}),
    )


@transaction.atomic
def attach_signature(
    document: Document, *, file: "File[bytes]", user: User, is_suppliers: bool = False
) -> SignatureFile:
    """Attaching the same file again changes nothing."""
    contract = document.contract
    if not is_suppliers:
        require(find_membership(user, contract), Action.SIGN)
    elif not user.is_staff:
        raise PermissionDenied
    uploads.validate_signature(file)
    digest = uploads.hash_file(file)
    lock(f"signatures:{document.pk}")
    if earlier := document.signature_files.filter(sha256=digest).first():
        return earlier
    if document.signature_files.filter(is_suppliers=is_suppliers).count() >= MAX_FILES:
        message = f"До документа можна додати не більше ніж {MAX_FILES} файлів підпису."
        raise ValidationError(message, code="too_many_signatures")
    text = f"Додано файл підпису до документа № {document.number}"
    author = None if is_suppliers else user
    activity.record(user=author, consumer=contract.consumer, contract=contract, text=text)
    return document.signature_files.create(
        file=default_storage.save(f"signatures/{uploads.stored_name(file)}", file),
        name=file.name or "",
        sha256=digest,
        author=user,
        is_suppliers=is_suppliers,
    )
