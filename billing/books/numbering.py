"""Document numbers: РХ-2025-000123. Each series starts again every year and has no gaps."""

from collections import defaultdict
from collections.abc import Iterable

from django.db import connection

from billing.models import Document


def format_number(series: str, sequence: int) -> str:
    return f"{series}-{sequence:06}"


def assign_numbers(documents: Iterable[Document]) -> None:
    """Locks the counters until the transaction ends, so call it as late as possible."""
    by_series = defaultdict(list)
    for document in documents:
        by_series[f"{document.spec.series}-{document.dated.year}"].append(document)
    # Always in the same order, so that two batches cannot deadlock.
    for series, members in sorted(by_series.items()):
        first = _take(series, len(members))
        for sequence, document in enumerate(members, start=first):
            document.number = format_number(series, sequence)


def _take(series: str, count: int) -> int:
    with connection.cursor() as cursor:
        cursor.execute(
            "INSERT INTO billing_numbercounter AS counter (series, last) VALUES (%s, %s)"
            " ON CONFLICT (series) DO UPDATE SET last = counter.last + excluded.last"
            " RETURNING last",
            [series, count],
        )
        last: int = cursor.fetchone()[0]
    return last - count + 1
