"""Who may load which kind of file, and who may read it afterwards."""

from typing import Any

from market.importers.kinds import Kind
from portal.kinds import GUARDING_MODELS, IMPORTS
from portal.models import Upload, UploadFile


def may_import(user: Any, kind: str) -> bool:
    return _has_any(user, kind, "add", "change")


def kinds_open_to(user: Any) -> list[Kind]:
    return [kind for kind in IMPORTS.values() if may_import(user, kind.name)]


def may_handle(user: Any, upload: Upload) -> bool:
    """Answering, confirming and cancelling are for the uploader, or one who could have been."""
    files = upload.files.all()
    return user == upload.uploaded_by or all(may_import(user, file.kind) for file in files)


def may_read(user: Any, file: UploadFile) -> bool:
    return user == file.upload.uploaded_by or _has_any(user, file.kind, "view", "add", "change")


def _has_any(user: Any, kind: str, *actions: str) -> bool:
    if kind not in GUARDING_MODELS:
        return bool(user.is_superuser)
    app, model = GUARDING_MODELS[kind].split(".")
    return any(user.has_perm(f"{app}.{action}_{model}") for action in actions)
