"""The offers' own monthly indices, which are entered among the rates.

Offers stand above this package, so `portal/wiring.py` says where to find their names.
"""

from collections.abc import Callable

from market.rates import RATE_LABELS

_find_indices: Callable[[], dict[str, str]] = dict


def connect_indices(find: Callable[[], dict[str, str]]) -> None:
    global _find_indices
    _find_indices = find


def list_rate_labels() -> dict[str, str]:
    """By name: the built-in rates, then the indices. Each ends in its unit."""
    indices = _find_indices().items()
    return RATE_LABELS | {
        name: f"{text[0].upper()}{text[1:]}, грн/МВт·год" for name, text in indices
    }


def find_rate_label(name: str) -> str:
    return RATE_LABELS.get(name) or list_rate_labels().get(name, name)
