"""Reads a payment's purpose as people write it. It looks nothing up and decides nothing."""

from billing.payments.purposes.grammar import read_purpose
from billing.payments.purposes.mentions import DocumentNumber, Mention, Purpose, Reference

__all__ = ["DocumentNumber", "Mention", "Purpose", "Reference", "read_purpose"]
