"""An issued document never changes: a correction is the whole again, less all that was issued."""

from collections.abc import Sequence
from typing import Any

from billing.models import Document
from billing.models.details import CorrectionDetails
from core.exact import ZERO

_MONEY = ("net", "vat", "withheld", "total")


def as_difference(whole: Document, issued: Sequence[Document]) -> Document:
    """Turns a draft's sums into differences. Its lines still show the whole month."""
    before, after = _sums(issued), _sums([whole])
    for name in _MONEY:
        setattr(whole, name, after[name] - before[name])
    if whole.volume_wh is not None:
        whole.volume_wh -= before["volume_wh"]
    details = CorrectionDetails(whole)
    details.before, details.after, details.corrects = before, after, [d.number for d in issued]
    return whole


def _sums(documents: Sequence[Document]) -> dict[str, Any]:
    money = {name: sum((getattr(d, name) for d in documents), ZERO) for name in _MONEY}
    return money | {"volume_wh": sum(document.volume_wh or 0 for document in documents)}
