"""Production with no gateway: an SMS fails where staff see it, and never passes for sent."""

from collections.abc import Mapping, Sequence

from notices.results import Outcome, Result
from notices.sms.backend import Sms


class NoGateway:
    def send(self, sms: Sms) -> Result:
        return Result(Outcome.PERMANENT, "SMS-шлюз не налаштовано", is_refusal=True)

    def final_results(self, message_ids: Sequence[str]) -> Mapping[str, Result]:
        return {}
