"""A contract's notices as one person sees them. Colleagues have read marks of their own."""

from collections.abc import Iterable

from django.db.models import Exists, OuterRef, QuerySet

from notices.models import Notice, ReadMark


def list_notices(*, contract_id: int, user_id: int) -> QuerySet[Notice]:
    """Newest first, each with `is_read`."""
    notices = Notice.objects.filter(contract_id=contract_id)
    return notices.annotate(is_read=_is_read(user_id)).order_by("-created_date", "-pk")


def list_unread(*, contract_id: int, user_id: int) -> QuerySet[Notice]:
    return list_notices(contract_id=contract_id, user_id=user_id).filter(~_is_read(user_id))


def unread_count(*, contract_id: int, user_id: int) -> int:
    return list_unread(contract_id=contract_id, user_id=user_id).count()


def mark_read(*, contract_id: int, user_id: int, notice_ids: Iterable[int] | None = None) -> None:
    """All of the contract's notices, or those of them that are named."""
    unread = list_unread(contract_id=contract_id, user_id=user_id)
    if notice_ids is not None:
        unread = unread.filter(pk__in=list(notice_ids))
    marks = [ReadMark(notice_id=pk, user_id=user_id) for pk in unread.values_list("pk", flat=True)]
    ReadMark.objects.bulk_create(marks, ignore_conflicts=True)


def _is_read(user_id: int) -> Exists:
    return Exists(ReadMark.objects.filter(notice=OuterRef("pk"), user_id=user_id))
