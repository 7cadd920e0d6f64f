"""What came of one attempt, on either channel."""

from dataclasses import dataclass

from notices.models import Attempt

Outcome = Attempt.Outcome


@dataclass(frozen=True, slots=True)
class Result:
    outcome: Outcome
    answer: str
    message_id: str = ""
    is_outage: bool = False  # the next message would fare no better
    is_refusal: bool = False  # the gateway has certainly sent nothing
