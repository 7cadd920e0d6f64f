"""A payment that staff type in, ahead of its statement."""

from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import transaction

from billing.models import Payment, PaymentDecision
from billing.payments.recording import pair_with_stored
from contracts.models import Supplier, User


@transaction.atomic
def enter_payment(
    *,
    paid_date: date,
    amount: Decimal,
    purse: str,
    by: User,
    reason: str,
    today: date,
    is_another: bool = False,
    **details: str,
) -> Payment:
    """`details` are its text fields. A statement will not repeat it.

    One that looks recorded already is refused, unless staff say that it `is_another`.
    """
    supplier = Supplier.objects.first()
    if supplier is None:
        raise ValidationError("Спершу внесіть реквізити постачальника.", code="no_supplier")
    if amount <= 0:
        raise ValidationError("Сума має бути більшою за нуль.", code="bad_amount")
    if paid_date > today:
        raise ValidationError("Дата надходження ще не настала.", code="future")
    iban = getattr(supplier, f"{purse}_iban")
    payment = Payment(date=paid_date, amount=amount, purse=purse, iban=iban, **details)
    result = pair_with_stored([payment])
    if payment.reference and Payment.objects.filter(iban=iban, reference=payment.reference):
        raise ValidationError("Платіж із цим ідентифікатором уже є.", code="repeated")
    if (result.doubles or result.lookalikes or not result.new) and not is_another:
        message = "Такий платіж уже є. Якщо це ще один, позначте це у формі."
        raise ValidationError(message, code="repeated")
    payment.pk, payment.status, payment.doubt = None, Payment.Status.NEW, ""
    payment.save()
    action = PaymentDecision.Action.ENTER
    payment.decisions.create(action=action, reason=reason, by=by, date=today)
    return payment
