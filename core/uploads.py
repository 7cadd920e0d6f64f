"""Files that people attach: checked on the way in, and only ever given back as downloads."""

import hashlib
import re
from base64 import b64decode
from collections.abc import Sequence
from pathlib import PurePath
from uuid import uuid4
from zipfile import BadZipFile, ZipFile

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db.models.fields.files import FieldFile
from django.http import FileResponse

MAX_MEGABYTES = 10
_ZIP, _JPEG = b"PK\x03\x04", b"\xff\xd8\xff"
# How a file of each type starts. Text and signature containers have no one mark.
_SIGNATURES = {
    ".pdf": b"%PDF-",
    ".jpg": _JPEG,
    ".jpeg": _JPEG,
    ".png": b"\x89PNG\r\n\x1a\n",
    ".xlsx": _ZIP,
    ".xls": b"\xd0\xcf\x11\xe0",
    ".docx": _ZIP,
    ".asice": _ZIP,
    ".csv": b"",
    ".p7s": b"",
}
ACCEPT = ",".join(_SIGNATURES)  # for a file input
_TYPES = "PDF, JPG, PNG, XLSX, XLS, CSV, DOCX, P7S або ASICE"
HINT = f"{_TYPES}, до {MAX_MEGABYTES} МБ"

SIGNED_SUFFIXES = (".p7s", ".asice")
_SIGNED_DATA = bytes.fromhex("06092a864886f70d010702")  # the type that a CMS signature names first


def validate_upload(file: "File[bytes]") -> None:
    suffix = _suffix(file)
    if suffix not in _SIGNATURES:
        raise ValidationError(f"Такі файли не приймаються. Додайте {_TYPES}.", code="file_type")
    if not file.size:
        raise ValidationError("Файл порожній.", code="file_empty")
    if file.size > MAX_MEGABYTES * 2**20:
        raise ValidationError(f"Файл завеликий: можна до {MAX_MEGABYTES} МБ.", code="file_size")
    file.seek(0)
    start = file.read(len(_SIGNATURES[suffix]))
    file.seek(0)
    if start != _SIGNATURES[suffix]:
        message = f"Файл пошкоджений або насправді не є {suffix[1:].upper()}."
        raise ValidationError(message, code="file_content")


def validate_uploads(files: "Sequence[File[bytes]]", *, most: int) -> None:
    """The refusal names the file at fault."""
    if len(files) > most:
        raise ValidationError(f"Можна додати до {most} файлів.", "too_many")
    for file in files:
        try:
            validate_upload(file)
        except ValidationError as error:
            raise ValidationError(f"{file.name}: {error.messages[0]}", error.code) from None


def validate_signature(file: "File[bytes]") -> None:
    """Only that it is a signature's container. Nothing here verifies the signature."""
    suffix = _suffix(file)
    if suffix not in SIGNED_SUFFIXES:
        raise ValidationError("Додайте файл підпису P7S або ASICE.", code="file_type")
    validate_upload(file)
    is_container = _is_cms(file.read(200)) if suffix == ".p7s" else _is_asic(file)
    file.seek(0)
    if not is_container:
        message = f"Файл пошкоджений або не містить підпису у форматі {suffix[1:].upper()}."
        raise ValidationError(message, code="file_content")


def _is_cms(start: bytes) -> bool:
    if armoured := re.match(rb"\s*(?:-----BEGIN [\w #]+-----\s*)?(M[A-Za-z0-9+/]{31})", start):
        start = b64decode(armoured[1])
    return start.startswith(b"\x30") and _SIGNED_DATA in start[:24]


def _is_asic(file: "File[bytes]") -> bool:
    try:
        with ZipFile(file) as container:  # Only the names are read: nothing is unpacked.
            return any(re.match(r"(?i)META-INF/.*signature", name) for name in container.namelist())
    except (BadZipFile, NotImplementedError, ValueError):
        return False


def stored_name(file: "File[bytes]") -> str:
    """For a file that passed validation. Nothing that the sender typed reaches the storage."""
    return f"{uuid4().hex}{_suffix(file)}"


def hash_file(file: "File[bytes]") -> str:
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    return digest.hexdigest()


def attachment(stored: FieldFile, *, stem: str) -> FileResponse:
    return FileResponse(
        stored.open("rb"),
        as_attachment=True,
        filename=f"{stem}{_suffix(stored)}",
        content_type="application/octet-stream",
    )


def _suffix(file: "File[bytes]") -> str:
    return PurePath(file.name or "").suffix.lower()
