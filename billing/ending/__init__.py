"""A contract's term, the ways in which it ends, and what is left to settle afterwards."""

from billing.ending.operations import end_contract, withdraw_ending

__all__ = ["end_contract", "withdraw_ending"]
