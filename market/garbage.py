"""Keeping Python's cycle collector out of work where it would find nothing."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def without_collection() -> Iterator[None]:
    """For work whose objects all live until it ends: looking for garbage before then is wasted."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
