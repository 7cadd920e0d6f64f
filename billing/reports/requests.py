"""The register of requests, as a supplier shows it to an inspector."""

from datetime import date

from django.db.models import Count, Q, QuerySet
from django.utils import timezone

from billing.models import ConsumerRequest, Remark
from market.importers.kinds import Export, Rows

COLUMNS = {
    "number": "Номер",
    "received": "Отримано",
    "consumer": "Споживач",
    "edrpou": "Код",
    "contract": "Договір",
    "topic": "Тема",
    "subject": "Про що",
    "document": "Документ",
    "text": "Зміст",
    "status": "Стан",
    "due": "Відповісти до",
    "answered": "Остання відповідь",
    "answered_by": "Хто відповів",
    "answer": "Відповідь",
    "late": "Строк порушено",
}
TOTALS = ("Тема", "Отримано", "На розгляді", "Строк порушено")


def list_register_rows(
    found: QuerySet[ConsumerRequest], *, today: date, labelled: bool = False
) -> Rows:
    found = found.select_related("contract__consumer", "document").order_by("received_date", "pk")
    for request in found.prefetch_related("remarks__author").iterator(chunk_size=500):
        turns, consumer = list(request.remarks.all()), request.contract.consumer
        answer = next((each for each in reversed(turns) if each.kind == Remark.Kind.ANSWER), None)
        is_late = request.was_late or request.is_overdue(today)
        yield (
            *(request.number, request.received_date, consumer.name, consumer.edrpou),
            request.contract.number,
            request.get_topic_display() if labelled else request.topic,
            *(request.subject, request.document.number if request.document else "", turns[0].text),
            request.get_status_display() if labelled else request.status,
            *(request.due_date, request.answered_date),
            *((str(answer.author), answer.text) if answer else ("", "")),
            (("ні", "так") if labelled else ("no", "yes"))[is_late],
        )


def count_by_topic(found: QuerySet[ConsumerRequest], *, today: date) -> Rows:
    waiting = Q(status=ConsumerRequest.Status.WAITING)
    counts = found.values_list("topic").annotate(
        received=Count("pk"),
        waiting=Count("pk", filter=waiting),
        late=Count("pk", filter=Q(was_late=True) | waiting & Q(due_date__lt=today)),
    )
    return [(ConsumerRequest.Topic(name).label, *rest) for name, *rest in counts.order_by("topic")]


def find_received(first_day: date, last_day: date) -> QuerySet[ConsumerRequest]:
    return ConsumerRequest.objects.filter(received_date__range=(first_day, last_day))


def requests_export(first_day: date, last_day: date) -> Export:
    def list_rows() -> Rows:
        return list_register_rows(find_received(first_day, last_day), today=timezone.localdate())

    return Export("requests", "Реєстр звернень", list(COLUMNS), list_rows)
