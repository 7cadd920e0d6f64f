"""Payers go on naming the invoices of the earlier system."""

import re
from collections import defaultdict
from collections.abc import Iterable

from billing.models import OpeningBalance
from billing.payments.purposes import Purpose, unify_letters


class OldNumbers:
    def __init__(self) -> None:
        self._by_contract: dict[int, list[tuple[str, int]]] = defaultdict(list)
        unpaid = OpeningBalance.objects.filter(amount__lt=0, document__demand__is_live=True)
        rows = unpaid.exclude(old_number="").values_list("contract", "old_number", "document")
        for contract_id, number, document_id in rows:
            self._by_contract[contract_id].append((unify_letters(number), document_id))

    def named(self, contract_id: int, text: str, purpose: Purpose) -> list[int]:
        """The ids of the contract's opening debts that a purpose names."""
        debts = self._by_contract[contract_id]
        return [pk for number, pk in debts if _is_named(number, text, purpose)]

    def has(self, contract_ids: Iterable[int], number: str) -> bool:
        sought = unify_letters(number)
        return any(old == sought for pk in contract_ids for old, _ in self._by_contract[pk])


def _is_named(number: str, text: str, purpose: Purpose) -> bool:
    if number.isdecimal() and len(number) <= 6:  # It could as well be a day or a sum.
        return any(short.sequence == int(number) for short in purpose.short_numbers)
    return bool(re.search(rf"(?<![\w/-]){re.escape(number)}(?![\w/-])", unify_letters(text)))
