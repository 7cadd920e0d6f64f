"""Progress of long work, shown to a person at a terminal and to nobody else."""

import sys
from collections.abc import Iterable, Iterator, Sized
from typing import NoReturn, TypeVar

from tqdm import tqdm

T = TypeVar("T")


def progress(label: str, *, unit: str, total: int | None = None) -> "tqdm[NoReturn]":
    """A bar to use in `with` and to `update`. It appears only once the work proves slow."""
    return tqdm(
        desc=label,
        total=total,
        unit=f" {unit}",
        file=sys.stderr,
        disable=None,
        leave=False,
        delay=0.5,
    )


def tracked(items: Iterable[T], label: str, *, unit: str, total: int | None = None) -> Iterator[T]:
    with progress(label, unit=unit, total=len(items) if isinstance(items, Sized) else total) as bar:
        for item in items:
            yield item
            bar.update()
