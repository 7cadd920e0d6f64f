"""Statements from PrivatBank's Autoclient API, recorded as a file's rows would be."""

import json
from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import Any
from urllib.parse import urlencode

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from billing.models import OutgoingPayment, Payment
from billing.payments.bank_alerts import raise_alert
from billing.payments.importers.controls import parse_figure
from billing.payments.importers.payments import build_rows
from billing.payments.importers.statement import COLUMNS, our_accounts
from billing.payments.recording import FETCHED, pair_with_stored
from core.exact import ZERO
from core.formats import format_uah
from market.feeds.download import FeedError, download
from market.feeds.models import Feed
from market.feeds.results import Result
from market.operations import Tally
from tables.cells import Limited, as_text
from tables.problems import BadValue, quoted
from tables.records import Record
from tables.source import Source

REREAD = timedelta(days=7)  # A row may be posted late, or reversed after it was.
# A row may be lost at a page's edge, so each new attempt puts the edges elsewhere.
PAGE_SIZES = (100, 97, 89)
_MOST_PAGES = 2000
_POSTED, _IN_PROGRESS, _UNDONE = "r", "p", {"t": "сторнував", "n": "відхилив"}
_FIELDS = {
    "date": "DAT_OD",
    "amount": "SUM",
    "payer_edrpou": "AUT_CNTR_CRF",
    "payer_name": "AUT_CNTR_NAM",
    "account": "AUT_MY_ACC",
    "purpose": "OSND",
    "reference": "",
    "number": "NUM_DOC",
    "other_account": "AUT_CNTR_ACC",
    "currency": "CCY",
    "direction": "TRANTYPE",
}
Json = dict[str, Any]


def fetch_statements(result: Result, today: date) -> None:
    """Each of the supplier's accounts that the token opens, from before the last good fetch."""
    fetched_at = Feed.objects.get(name=Feed.Name.PRIVAT).succeeded_at
    fetched = timezone.localdate(fetched_at) if fetched_at else None
    state = _ask("settings").get("settings")
    if not isinstance(state, dict) or (state.get("phase"), state.get("work_balance")) != (
        "WRK",
        "N",
    ):
        if not fetched or (today - fetched).days > 1:
            raise FeedError("банк не приймає запитів: тривають регламентні роботи")
        result.is_postponed = True
        result.notes.append("У банку регламентні роботи; виписку буде отримано пізніше")
        return

    since = settings.PRIVAT_SINCE
    start = max(fetched - REREAD, since or date.min) if fetched else since or today - REREAD
    period = {"startDate": f"{min(start, today):%d-%m-%Y}", "endDate": f"{today:%d-%m-%Y}"}
    offered = {row.get("acc") for row in _pages("balance", "balances", period, PAGE_SIZES[0])}
    if not (accounts := sorted(our_accounts() & offered)):
        raise FeedError(
            "токен не відкриває жодного з рахунків, вказаних у реквізитах постачальника"
        )
    for account in accounts if start <= today else ():
        try:
            _fetch_account(result, account, start, period | {"acc": account})
        except FeedError as error:
            result.errors.append(f"{account}: {error}")


def _fetch_account(result: Result, account: str, start: date, query: dict[str, str]) -> None:
    rows: dict[str, Json] = {}
    for size in PAGE_SIZES:
        # By key, so a doubled row counts once and each attempt fills the gaps of the one before.
        rows |= {_key(row): row for row in _pages("transactions", "transactions", query, size)}
        balances = _pages("balance", "balances", query, size)
        real = [row for row in rows.values() if row.get("FL_REAL") == "r"]
        posted = [_parse(row) for row in real if row.get("PR_PR") == _POSTED]
        coming = [_parse(row) for row in real if row.get("PR_PR") == _IN_PROGRESS]
        change, net = _balance_change(balances), _net(posted)
        is_open = not all(balance.get("is_final_bal") for balance in balances)
        # A day that is not closed may already count what is in progress.
        if is_whole := change == net or (is_open and change == net + _net(coming)):
            break

    with transaction.atomic():
        if is_whole:
            _record(result, posted)
        for state, verb in _UNDONE.items():
            undone = [_parse(row) for row in rows.values() if row.get("PR_PR") == state]
            for row in _find_stored(undone, besides=posted):
                _alert(result, row, f"Банк {verb} цю операцію")
        for model in (Payment, OutgoingPayment) if is_whole else ():
            known = model.objects.filter(iban=account, date__gt=start, reference_origin=FETCHED)
            for row in known.exclude(reference__in=rows):
                _alert(result, row, "Цієї операції більше немає у виписці банку")
    if not is_whole:
        raise FeedError(
            f"залишок змінився на {format_uah(change)}, а проведені операції дають"
            f" {format_uah(net)}; виписку не збережено"
        )


def _record(result: Result, posted: Sequence[Record]) -> None:
    for rows in _build_rows(posted):
        pairing = pair_with_stored(rows)
        pairing.store()
        result.tally += Tally(new=len(pairing.new))
        for row, _ in pairing.clashes:
            stored = type(row).objects.filter(iban=row.iban, reference=row.reference).earliest("pk")
            _alert(result, stored, f"Тепер банк подає цю операцію інакше: {row}, «{row.purpose}»")
        for row in (*pairing.doubles, *pairing.lookalikes):
            result.notes.append(f"Схоже на вже завантажену операцію, перевірте: {row}")


def _find_stored(undone: Sequence[Record], *, besides: Sequence[Record]) -> list[Any]:
    """The stored rows that these were, though they came by file and under other ids."""
    found = []
    for rows, sound in zip(_build_rows(undone), _build_rows(besides), strict=True):
        if not rows:
            continue
        # Those that stand pair off first, so an identical one that was sent again keeps its twin.
        pair_with_stored([*sound, *rows])
        stored = type(rows[0]).objects.filter(iban=rows[0].iban)
        found += stored.filter(pk__in=[row.pk for row in rows if row.pk])
        found += stored.filter(reference__in=[row.reference for row in rows])
    return found


def _build_rows(records: Sequence[Record]) -> list[list[Any]]:
    source = Source("ПриватБанк")
    source.layout = FETCHED
    return [[row for _, row in side] for side in build_rows(source, records)]


def _alert(result: Result, row: Payment | OutgoingPayment, cause: str) -> None:
    if raise_alert(row, cause):
        result.notes.append(f"{cause}: {row}")


def _key(row: Json) -> str:
    if not row.get("REF"):
        raise FeedError("у відповіді є операція без референсу")
    return f"{row['REF']}/{row.get('REFN') or ''}/{row.get('TRANTYPE')}"[-100:]


def _parse(row: Json) -> Record:
    values: list[Any] = []
    for name, field in _FIELDS.items():
        column, cell = COLUMNS[name], as_text(str(row.get(field) or "")) if field else _key(row)
        # Nobody can mend what the bank sends, so a payer's odd text must not stop the rest.
        cell = "".join(char if char.isprintable() and char != "\ufffd" else " " for char in cell)
        cell = cell[: column.parse.length] if isinstance(column.parse, Limited) else cell
        try:
            values.append(column.parse(cell) if cell or not column.optional else "")
        except BadValue as error:
            raise FeedError(f"операція {_key(row)}, поле {field}: {error}") from None
    day, amount, *rest, _, sign = values
    return 0, day, sign * abs(amount), *rest


def _net(records: Sequence[Record]) -> Decimal:
    return sum((amount for _, _, amount, *_ in records), ZERO)


def _balance_change(balances: Sequence[Json]) -> Decimal:
    """Over one balance for the period, or one for each day."""
    change = ZERO
    for balance in {json.dumps(each, sort_keys=True): each for each in balances}.values():
        opening, closing = (parse_figure(str(balance.get(x))) for x in ("balanceIn", "balanceOut"))
        if opening is None or closing is None:
            raise FeedError("у відповіді немає вхідного чи вихідного залишку")
        change += closing - opening
    return change


def _pages(path: str, name: str, query: dict[str, str], size: int) -> list[Json]:
    rows: list[Json] = []
    followed: list[str] = []
    while len(followed) == len(set(followed)) < _MOST_PAGES:
        following = {"followId": followed[-1]} if followed else {}
        answer = _ask(path, **query, limit=str(size), **following)
        page = answer.get(name)
        if not isinstance(page, list) or not all(isinstance(row, dict) for row in page):
            raise FeedError(f"у відповіді немає списку {name}")
        rows += page
        if not answer.get("exist_next_page"):
            return rows
        followed.append(str(answer.get("next_page_id")))
    raise FeedError("сторінки виписки не закінчуються")


def _ask(path: str, **query: str) -> Json:
    headers = {
        "token": settings.PRIVAT_TOKEN,
        "User-Agent": "Kabinet",
        "Content-Type": "application/json;charset=utf8",
    }
    if client := settings.PRIVAT_CLIENT_ID:  # Clients differ on where it goes.
        headers["id"] = query["id"] = client
    address = f"{path}?{urlencode(query)}".rstrip("?")
    content = download(settings.PRIVAT_URL, address, headers=headers)
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:  # The bank's default, whatever was asked for.
        text = content.decode("cp1251", "replace")
    try:
        answer = json.loads(text, strict=False)
    except ValueError:
        raise FeedError("відповідь банку не є JSON") from None
    if not isinstance(answer, dict) or answer.get("status") != "SUCCESS":
        told = answer.get("message") or answer.get("code") if isinstance(answer, dict) else None
        raise FeedError(f"банк відповів помилкою {quoted(told or 'без пояснення')}")
    return answer
