"""Cancels a document that names a party wrongly, and issues it again under the same number.

No book is opened: sums, due dates, the ledger and the tax documents stay as they are.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from copy import deepcopy
from datetime import date
from typing import Any, NamedTuple

from django.db import transaction

from billing.books import snapshots
from billing.books.refusals import refusal, required_reason
from billing.models import Document, Reissue
from contracts.activity import record
from contracts.models import Contract, Supplier, User
from core.database import lock
from core.formats import format_date
from notices.events import Draft, Event, Topic
from notices.outbox import enqueue

# What bears on money, such as a tax status or the account to pay to, is not here.
_PARTY = {
    "name": "назва",
    "edrpou": "код",
    "vat_number": "ІПН",
    "address": "адреса",
    "signer_name": "підписант",
    "signer_position": "посада підписанта",
}
CORRECTABLE = {
    "consumer": ("Споживач", _PARTY),
    "supplier": ("Постачальник", _PARTY),
    "contract": (
        "Договір",
        {
            "number": "особовий рахунок",
            "printed_number": "номер",
            "signed_date": "дата",
            "tender_id": "закупівля",
        },
    ),
}
OF_SITE = {"name": "назва", "address": "адреса"}
# Apps above billing that deliver documents. `portal/wiring.py` fills it.
REISSUE_FOLLOWERS: list[Callable[[Reissue], None]] = []

REISSUED = Event(
    name="document_reissued",
    title="Документ видано повторно",
    topic=Topic.DOCUMENTS,
    shares_letter=True,
    subject="$document: виправлено реквізити",
    body=(
        "$document анульовано й видано повторно з виправленими реквізитами. Причина: $reason\n"
        "Номер, дата, суми й строк оплати не змінилися. Замініть попередній примірник цим."
    ),
    sms="$document: виправлено реквізити",
    placeholders={
        "document": ("назва й номер документа", "Рахунок № 15"),
        "reason": ("причина", "Помилка в адресі."),
    },
)


class Mistake(NamedTuple):
    """A particular that a document prints otherwise than the records now have it."""

    whose: str  # a key of `CORRECTABLE`, or a site's EIC
    field: str
    label: str
    was: str
    now: str

    @property
    def key(self) -> str:
        return f"{self.whose}.{self.field}"

    @property
    def wording(self) -> list[str]:
        def show(value: str) -> str:
            is_day = value and self.field.endswith("_date")
            return format_date(date.fromisoformat(value)) if is_day else value or "—"

        return [self.label, show(self.was), show(self.now)]


def list_mistakes(document: Document) -> list[Mistake]:
    return list(_compare(document.as_reissued().parties, _read_records(document.contract_id)))


@transaction.atomic
def reissue_document(
    document: Document,
    *,
    keys: Collection[str],
    reason: str,
    with_others: bool = False,
    user: User,
    today: date,
) -> list[Reissue]:
    """Corrects the mistakes of those `keys`, and `with_others` wherever the contract has them."""
    reason, contract = required_reason(reason), document.contract
    lock(f"reissues:{contract.pk}")
    records = _read_records(contract.pk)
    own = contract.documents.all() if with_others else contract.documents.filter(pk=document.pk)
    own = own.defer("lines", "inputs").prefetch_related("reissues").order_by("pk")
    found = {each: list(_compare(each.as_reissued().parties, records)) for each in own}
    if not (chosen := {mistake for mistake in found[document] if mistake.key in keys}):
        message = "Виправляти нічого: спершу змініть дані споживача, договору чи об’єкта."
        raise refusal(message, "nothing", "keys")
    reissues = [
        Reissue(
            document=each,
            edition=each.edition + 1,
            date=today,
            reason=reason,
            changes=[mistake.wording for mistake in same],
            parties=_correct(each.as_reissued().parties, same),
            author=user,
        )
        for each, mistakes in found.items()
        if (same := [mistake for mistake in mistakes if mistake in chosen])
    ]
    for reissue in Reissue.objects.bulk_create(reissues):
        for follow in REISSUE_FOLLOWERS:
            follow(reissue)
    numbers = ", ".join(each.document.number for each in reissues[:3])
    more = f" та ще {len(reissues) - 3}" if reissues[3:] else ""
    text = f"Видано повторно з виправленими реквізитами: № {numbers}{more}"
    record(user=None, consumer=contract.consumer, contract=contract, text=text)
    enqueue([_announce(each) for each in reissues if each.document.spec.is_announced], day=today)
    return reissues


def _read_records(contract_id: int) -> dict[str, Mapping[str, Any]]:
    """By `Mistake.whose`."""
    contract = Contract.objects.select_related("consumer").get(pk=contract_id)
    return {site.eic: snapshots.of_site(site) for site in contract.sites.order_by("pk")} | {
        "consumer": snapshots.of_consumer(contract.consumer),
        "supplier": snapshots.of_supplier(Supplier.objects.get()),
        "contract": snapshots.of_contract(contract),
    }


def _index(parties: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    return {whose: parties[whose] for whose in CORRECTABLE} | {
        site["eic"]: site for site in parties["sites"]
    }


def _compare(
    parties: Mapping[str, Any], records: Mapping[str, Mapping[str, Any]]
) -> Iterator[Mistake]:
    for whose, printed in _index(parties).items():
        title, labels = CORRECTABLE.get(whose, (f"Об’єкт {whose}", OF_SITE))
        for field, label in labels.items():
            was, now = printed.get(field, ""), records.get(whose, printed).get(field, "")
            if was != now:
                yield Mistake(whose, field, f"{title}, {label}", was, now)


def _correct(parties: dict[str, Any], mistakes: Collection[Mistake]) -> dict[str, Any]:
    parties = deepcopy(parties)
    printed = _index(parties)
    for mistake in mistakes:
        printed[mistake.whose][mistake.field] = mistake.now
        if mistake.whose == "contract" and not mistake.now:  # It keeps only what it has got.
            del printed["contract"][mistake.field]
    return parties


def _announce(reissue: Reissue) -> Draft:
    document = reissue.document
    return Draft(
        event=REISSUED,
        contract_id=document.contract_id,
        key=f"reissue:{document.number}:{reissue.edition}",
        values={"document": str(document), "reason": reissue.reason},
        document_number=document.number,
    )
