"""Pads the books with copies of their one closed month, moved back in time.

Billing two years for real would take far longer than measuring. The copies are settled filler:
they make every table and index as large as it would be, but `verify` would not pass on them.
"""

from django.db import connection, models, transaction

from billing.models import (
    Allocation,
    BillingMonth,
    Demand,
    Document,
    Entry,
    Fund,
    Payment,
    Transaction,
)
from contracts.models import MeterData
from notices.models import Delivery, Notice

ID_STEP = 10**8  # Each copy's ids are higher than the real ones by a multiple of this.
OF_THE_MONTH = "month = %(month)s"
COPIED = {
    Document: OF_THE_MONTH,
    BillingMonth: OF_THE_MONTH,
    Demand: OF_THE_MONTH,
    MeterData: OF_THE_MONTH,
    Allocation: f"demand_id IN (SELECT id FROM billing_demand WHERE {OF_THE_MONTH})",
    **dict.fromkeys((Payment, Fund, Transaction, Entry, Notice, Delivery), "true"),
}
OVERRIDES = {
    Document: {"number": "number || '/' || back"},
    Notice: {"key": "key || '/' || back"},
    Delivery: {"status": "'sent'"},
    Fund: {"unspent": "0"},
    Demand: {"paid": "amount - lowered", "is_live": "false", "settled_date": "'2020-01-01'"},
}


@transaction.atomic
def add_history(month: object, months: int) -> None:
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")  # no triggers
        for model, condition in COPIED.items():
            fields, table = model._meta.concrete_fields, model._meta.db_table
            columns = ", ".join(f'"{field.column}"' for field in fields)
            values = ", ".join(_copied(model, field) for field in fields)
            cursor.execute(
                f"INSERT INTO {table} ({columns}) SELECT {values}"
                f" FROM generate_series(%(months)s, 1, -1) AS back, {table} WHERE {condition}",
                {"month": month, "months": months},
            )


def _copied(model: type[models.Model], field: models.Field) -> str:
    column = f'"{field.column}"'
    if field.primary_key or field.related_model in COPIED:
        return f"{column} + back * {ID_STEP}::bigint"
    if isinstance(field, models.DateField):
        column = f"{column} - back * interval '1 month'"
    return OVERRIDES.get(model, {}).get(field.name, column)
