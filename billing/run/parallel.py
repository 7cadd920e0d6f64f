"""A run's batches on several cores, numbered and committed in the order of a lone process."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from threading import Thread

from django.db import connection, connections

# Batches number their documents one at a time, which leaves no work for more than this.
MAX_PROCESSES = 4
# A batch that waits holds locks, and PostgreSQL cannot see what for. Giving up the order is
# harmless, and breaks any deadlock with a second run.
TURN_SECONDS = 10

AwaitTurn = Callable[[], object]
Work = Callable[..., int]


class _Turns:
    def __init__(self) -> None:
        self._finished = multiprocessing.Value("q", 0, lock=False)
        self._changed = multiprocessing.Condition()

    def wait_for(self, place: int) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self._finished.value >= place, TURN_SECONDS)

    def finish(self, place: int) -> None:
        with self._changed:
            self._finished.value = max(self._finished.value, place + 1)
            self._changed.notify_all()


_turns: _Turns  # of the pool that this process works for


def usual_process_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else 1
    return min(cores, MAX_PROCESSES)


def in_turn(work: Work, batches: Sequence[Sequence[int]], *, processes: int) -> Iterator[int]:
    """`work` takes a batch, and `await_turn`, which waits until the earlier batches are done."""
    processes = min(processes, len(batches))
    if processes < 2 or connection.in_atomic_block:  # Other connections would not see it.
        yield from (work(batch, await_turn=no_wait) for batch in batches)
        return
    connections.close_all()  # A forked process must not share them.
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("fork"), _join, (_Turns(),))
    try:
        yield from pool.map(partial(_do, work), range(len(batches)), batches)
    finally:
        pool.shutdown(cancel_futures=True)


def no_wait() -> None:
    """For a batch whose place among others does not matter."""


def _join(turns: _Turns) -> None:
    global _turns
    _turns = turns
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent lets started batches finish.
    Thread(target=_die_with_parent, daemon=True).start()


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _do(work: Work, place: int, batch: Sequence[int]) -> int:
    try:
        return work(batch, await_turn=partial(_turns.wait_for, place))
    finally:
        _turns.wait_for(place)
        _turns.finish(place)
