from dataclasses import dataclass, field

from market.operations import Tally


@dataclass
class Result:
    """What one fetch has done so far. Each of its answers is stored whole or not at all."""

    tally: Tally = field(default_factory=Tally)
    notes: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    is_postponed: bool = False  # The other side asked to come later, which is no failure.
