"""Which closed months the changes just stored would adjust, and by how much."""

from collections.abc import Collection
from datetime import date
from typing import Any

from django.db.models import Count

from billing.documents.corrected import is_correction
from billing.run.dry_run import dry_run
from billing.run.due import months_billed_from
from core.formats import format_kwh, format_money, format_month
from market.models import InputChange

CONTRACTS_PRICED = 100


def queued_changes() -> list[int]:
    return list(InputChange.objects.values_list("pk", flat=True))


def closed_month_effects(*, earlier_changes: Collection[int], today: date) -> dict[str, Any]:
    """Every month is counted, but only the first contracts are priced."""
    changes = InputChange.objects.exclude(pk__in=earlier_changes)
    months = months_billed_from(changes).filter(is_closed=True)
    contracts = months.order_by("contract_id").values_list("contract_id", flat=True).distinct()
    if not (priced := list(contracts[:CONTRACTS_PRICED])):
        return {}
    counts = months.order_by("month").values_list("month").annotate(Count("pk"))
    touched = set(months.filter(contract__in=priced).values_list("contract_id", "month"))
    rehearsal = dry_run(priced, day=today)
    return {
        "months": [[format_month(month), count] for month, count in counts],
        "contracts": contracts.count(),
        "priced": len(priced),
        "documents": [
            [
                document.contract.number,
                format_month(document.month),
                document.title,
                format_kwh(document.volume_wh or 0, 3),
                format_money(document.total),
            ]
            for document in rehearsal.documents
            if is_correction(document) and (document.contract_id, document.month) in touched
        ],
        "holds": [
            f"Договір {hold.contract.number}, {format_month(hold.month)}: {hold.reason}"
            for hold in rehearsal.holds
            if (hold.contract_id, hold.month) in touched
        ],
    }
