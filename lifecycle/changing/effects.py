"""What a change to a contract would bring about, for staff to see before they confirm it."""

from collections.abc import Sequence
from datetime import date

from django.template.loader import render_to_string

from billing.models import Document
from billing.run.dry_run import dry_run
from contracts.models import Contract
from core.admin_tools import table
from core.formats import format_money, format_month


class Effect:
    """Make one before the change, and `describe` it after."""

    def __init__(self, contract: Contract, *, today: date) -> None:
        self._contract, self._today = contract, today
        self._before = dry_run([contract.pk], day=today, funds=())

    def describe(self, tables: Sequence[str], warnings: Sequence[str] = ()) -> str:
        after = dry_run([self._contract.pk], day=self._today, funds=())
        due_anyway = set(map(_as_row, self._before.documents))
        rows = [row for row in map(_as_row, after.documents) if row not in due_anyway]
        known = {hold.reason for hold in self._before.holds}
        holds = [f"Буде затримано {hold}" for hold in after.holds if hold.reason not in known]
        context = {
            "tables": tables,
            "warnings": [*warnings, *holds],
            "documents": table(["Місяць", "Документ", "Разом із ПДВ, грн"], rows) if rows else "",
        }
        return render_to_string("admin/tools/effect.html", context)


def _as_row(document: Document) -> tuple[str, str, str]:
    return format_month(document.month), document.title, format_money(document.total)
