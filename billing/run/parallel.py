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

Work = Callable[[Sequence[int]], int]


class _Queue:
    """Shared by a pool's processes. Each has its own `place`: that of the batch in its hands."""

    def __init__(self) -> None:
        self.finished = multiprocessing.Value("q", 0, lock=False)
        self.changed = multiprocessing.Condition()
        self.place = 0


_queue: _Queue | None = None  # of the pool that this process works for


def await_turn() -> None:
    """Waits until the earlier batches are done. Outside a pool there is nobody to wait for."""
    if queue := _queue:
        with queue.changed:
            queue.changed.wait_for(lambda: queue.finished.value >= queue.place, TURN_SECONDS)


def usual_process_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else 1
    return min(cores, MAX_PROCESSES)


def in_turn(work: Work, batches: Sequence[Sequence[int]], *, processes: int) -> Iterator[int]:
    """`work` calls `await_turn` before it numbers anything."""
    processes = min(processes, len(batches))
    if processes < 2 or connection.in_atomic_block:  # Other connections would not see it.
        yield from map(work, batches)
        return
    connections.close_all()  # A forked process must not share them.
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("fork"), _join, (_Queue(),))
    try:
        yield from pool.map(partial(_do, work), range(len(batches)), batches)
    finally:
        pool.shutdown(cancel_futures=True)


def _join(queue: _Queue) -> None:
    global _queue
    _queue = queue
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent lets started batches finish.
    Thread(target=_die_with_parent, daemon=True).start()


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _do(work: Work, place: int, batch: Sequence[int]) -> int:
    assert _queue
    _queue.place = place
    try:
        return work(batch)
    finally:
        await_turn()
        with _queue.changed:
            _queue.finished.value = max(_queue.finished.value, place + 1)
            _queue.changed.notify_all()
