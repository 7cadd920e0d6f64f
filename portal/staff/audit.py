"""Writes the audit log."""

from typing import Any

from allauth.account.adapter import get_adapter
from django.db.models import Model
from django.dispatch import receiver
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.utils.text import capfirst

from core.admin_tools.audit import Change, audit, posted_in, staff_acted
from portal.staff.models import AuditEntry


@receiver(staff_acted)
def store(request: Any, action: str, row: Model | None, changes: list[Change], **_: Any) -> None:
    entry = AuditEntry(
        user=request.user,
        email=request.user.email,
        address=get_adapter().get_client_ip(request),
        action=action,
        subject=request.path,
        # PostgreSQL stores no NUL.
        changes=[[text.replace("\0", "") for text in change] for change in changes],
    )
    if row is not None:
        entry.model, entry.row_id = row._meta.label_lower, str(row.pk)
        entry.subject = f"{capfirst(str(row._meta.verbose_name))} «{row}»"
    entry.save()
    request.is_audited = True


def audit_the_rest(request: HttpRequest, response: HttpResponseBase) -> None:
    """A page that acts redirects afterwards. If it wrote no entry of its own, this is one."""
    has_acted = request.method == "POST" and response.status_code == 302
    if has_acted and not hasattr(request, "is_audited"):
        audit(request, "Надіслано форму", changes=posted_in(request))
