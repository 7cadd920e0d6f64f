from typing import Any

from django import template
from django.utils import timezone

from billing.models import Run
from billing.run.progress import progress_of, recent_months
from core.hours import DAY
from portal.backoffice.worklist.rows import work_groups
from portal.backoffice.worklist.sections import RECORDS, sections

register = template.Library()


@register.simple_tag(takes_context=True)
def worklist(context: template.Context) -> dict[str, Any]:
    user, today = context["request"].user, timezone.localdate()
    shown = recent_months(today) if user.has_perm("billing.view_billingmonth") else []
    months = [progress for progress in progress_of(shown) if progress.total]
    run = Run.objects.order_by("date").last()
    lists = sections(context["request"])
    return {
        "months": months,
        "groups": work_groups(user, today, months),
        "run": run,
        "is_going": run and run.is_going(timezone.now()),
        "is_run_late": run and run.date < today - DAY,
        "records": lists.pop(RECORDS, []),
        "sections": lists,
    }
