"""What PostgreSQL itself refuses, whatever the Python above it does."""

import pytest
from django.db import DatabaseError, IntegrityError, connection, transaction

from billing.models import Document, Entry, Transaction
from tests.support.world import day


@pytest.fixture
def act(world):
    contract = world.contract("fixed-price", end="2025-02-28")
    world.meter(contract.site, "2025-02", 1)
    world.pay(contract, "1.00", "2025-03-01")
    world.run("2025-03-05")
    return contract.documents.get(kind="act")


def test_an_act_debits_the_consumer_and_credits_revenue_and_vat(act):
    entries = Entry.objects.filter(transaction__document=act)
    assert {entry.account: str(entry.amount) for entry in entries} == {
        "energy": "5322.24",
        "revenue": "-4435.20",
        "vat_out": "-887.04",
    }


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE billing_document SET due_date = NULL",
        "DELETE FROM billing_document WHERE kind = 'final'",
        "UPDATE billing_entry SET amount = -amount",
        "DELETE FROM billing_entry",
        "UPDATE billing_transaction SET date = date + 1",
        "UPDATE billing_payment SET amount = 2",
        "UPDATE contracts_meterdata SET imports = NULL",
        "UPDATE market_rate SET value = 0",
        "UPDATE offers_offerversion SET source = ''",
    ],
)
def test_history_cannot_be_rewritten(act, statement):
    with pytest.raises(DatabaseError, match=r"Cannot (update|delete)"), transaction.atomic():
        connection.cursor().execute(statement)


def test_a_month_has_one_act(act):
    act.pk, act.number = None, "another"
    with pytest.raises(IntegrityError, match="one_act_a_month"), transaction.atomic():
        Document.objects.bulk_create([act])


@transaction.atomic
def post(amounts, *, into=None):
    into = into or Transaction.objects.create(kind="charge", date=day("2025-03"), entry_count=2)
    for amount in amounts:
        into.entries.create(account="revenue", amount=amount)
    return into


def test_only_a_balanced_transaction_commits_and_it_takes_no_later_entries(transactional_db):
    balanced = post([5, -5])

    for amounts, into in [([5, -4], None), ([], None), ([1, -1], balanced)]:
        with pytest.raises(IntegrityError, match="does not balance"):
            post(amounts, into=into)

    assert (Transaction.objects.count(), Entry.objects.count()) == (1, 2)
