"""An objection to new terms ends the contract on their eve, with no fine."""

from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction

from billing.books.batch import lock_books
from contracts.activity import record
from contracts.changes import save_billing_inputs
from contracts.models import TermsNotice, User
from core.formats import format_date
from lifecycle.changing.new_terms import find_change
from lifecycle.changing.records import locked_agreement
from lifecycle.ending.operations import end_contract


@transaction.atomic
def object_to_terms(
    notice: TermsNotice, *, today: date, user: User, received_date: date | None = None
) -> TermsNotice:
    """`received_date` is for a letter that staff enter after it came."""
    lock_books([notice.contract_id])
    agreement = locked_agreement(notice.contract_id)
    notice, received = TermsNotice.objects.get(pk=notice.pk), received_date or today
    contract, change = agreement.contract, find_change(agreement, notice)
    if notice.objected_date:
        raise ValidationError("Заперечення вже прийнято.", code="repeated")
    if notice.deadline is None or change is None:
        raise ValidationError("Ця зміна не стосується чинних умов договору.", code="unaffected")
    if not notice.sent_date <= received <= today:
        raise ValidationError("Вкажіть день між повідомленням і сьогодні.", code="bad_day")
    if not notice.is_open_on(received):
        message = f"Строк для заперечення минув {format_date(notice.deadline)}: умови прийнято."
        raise ValidationError(message, code="late")
    notice.objected_date, notice.objected_by = received, user
    notice.save()
    text = f"Подано заперечення проти нових умов з {format_date(change.first_day)}"
    record(user=user, consumer=contract.consumer, contract=contract, text=text)
    last_day = change.last_day_if_objected(received)
    if last_day < contract.start_date:  # Supply never starts: the sites stay, with no supplied day.
        for site in agreement.sites:
            site.start_date, site.end_date = None, last_day
        save_billing_inputs(agreement.sites)
        last_day = contract.start_date
    end_contract(contract, last_day=last_day, reason="objection", today=today, user=user)
    return notice
