"""The log in which a company's owners see who did what."""

from contracts.models import Activity, Consumer, Contract, User


def record(
    *, user: User | None, consumer: Consumer, text: str, contract: Contract | None = None
) -> Activity:
    """Call it in the operation's transaction. `text` is impersonal: «Подано прогноз на …»."""
    return Activity.objects.create(user=user, consumer=consumer, contract=contract, text=text)
