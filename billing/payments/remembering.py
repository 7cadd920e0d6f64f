"""Staff's choices that settle a payer's later payments, where the purpose alone would not."""

from datetime import date

from django.core.exceptions import ValidationError

from billing.models import Payment, RememberedPayer
from billing.payments.purposes import read_purpose
from billing.payments.purposes.mentions import Noun
from contracts.models import Contract, User
from contracts.numbers import split_number


def remember_payer(payment: Payment, contract: Contract, *, by: User, today: date) -> None:
    """Also keeps the payer's own number for the contract, if the purpose gives just one."""
    if not payment.payer_edrpou:
        message = "Банк не дав коду платника, тому запам’ятати вибір не можна."
        raise ValidationError({"remember": message})
    choice, _ = RememberedPayer.objects.get_or_create(
        payer_code=payment.payer_edrpou,
        contract=contract,
        defaults={"payer_name": payment.payer_name, "by": by, "date": today},
    )
    references = read_purpose(payment.purpose, paid_date=payment.date).references
    written = {r.written.upper() for r in references if r.noun is Noun.CONTRACT and r.is_certain}
    if len(written) == 1 and split_number(*written) != split_number(contract.number):
        choice.written_numbers = sorted({*choice.written_numbers, *written})
        choice.save(update_fields=["written_numbers"])
