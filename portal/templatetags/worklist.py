from typing import Any

from django import template
from django.utils import timezone

from billing.models import Run
from core.hours import DAY
from portal.backoffice.worklist.overview import Overview, load_overview
from portal.backoffice.worklist.rows import work_groups
from portal.backoffice.worklist.sections import arrange_desks
from portal.staff.roles import is_own_work

register = template.Library()


@register.simple_tag(takes_context=True)
def worklist(context: template.Context) -> dict[str, Any]:
    user, today = context["request"].user, timezone.localdate()
    may_see_months = user.has_perm("billing.view_billingmonth")
    overview = load_overview(today) if may_see_months else Overview([], {}, [])
    run = Run.objects.order_by("date").last()
    return {
        "months": overview.months,
        "counted_at": overview.counted_at,
        "groups": work_groups(user, today, overview),
        "run": run,
        "is_going": run and run.is_going(timezone.now()),
        "is_run_late": run and run.date < today - DAY,
        "is_closer": is_own_work(user, "billing.billingmonth"),
        "desks": arrange_desks(context["request"]),
    }
