"""PostgreSQL features that the ORM lacks: named locks, snapshots and append-only tables."""

import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import pgtrigger
from django.db import connection, transaction


def append_only(*, mutable: Sequence[str] = ()) -> list[pgtrigger.Trigger]:
    """Triggers under which rows can be added but, `mutable` fields aside, never changed."""
    changed = pgtrigger.AnyChange(exclude=list(mutable)) if mutable else None
    return [
        pgtrigger.Protect(name="no_update", operation=pgtrigger.Update, condition=changed),
        pgtrigger.Protect(name="no_delete", operation=pgtrigger.Delete),
    ]


def lock(name: str, *, shared: bool = False) -> None:
    """Waits for a named lock, and holds it until the transaction ends."""
    function = "pg_advisory_xact_lock_shared" if shared else "pg_advisory_xact_lock"
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(%s)", [zlib.crc32(name.encode())])


@contextmanager
def session_lock(name: str) -> Iterator[None]:
    """Waits for a named lock, and holds it across transactions until the block ends."""
    key = zlib.crc32(name.encode())
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [key])
        try:
            yield
        finally:
            cursor.execute("SELECT pg_advisory_unlock(%s)", [key])


@contextmanager
def sole_session(name: str) -> Iterator[bool]:
    """Whether this connection got the named lock, which it then keeps across transactions."""
    key = zlib.crc32(name.encode())
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(%s)", [key])
        (is_ours,) = cursor.fetchone()
        try:
            yield is_ours
        finally:
            if is_ours:
                cursor.execute("SELECT pg_advisory_unlock(%s)", [key])


@contextmanager
def indexed_transaction() -> Iterator[None]:
    """A transaction that reaches rows by id, and may grow a table that was nearly empty.

    PostgreSQL keeps the plans of its triggers and key checks, and one chosen for a small table
    would read the whole of it again for every new row. An outer transaction gets its usual
    planner back, once the checks that this one deferred are done.
    """
    is_nested = connection.in_atomic_block
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL enable_seqscan = off; SET LOCAL jit = off")
        yield
        if is_nested and not transaction.get_rollback():
            cursor.execute(
                "SET CONSTRAINTS ALL IMMEDIATE; SET CONSTRAINTS ALL DEFERRED;"
                " SET LOCAL enable_seqscan TO DEFAULT; SET LOCAL jit TO DEFAULT"
            )


@contextmanager
def snapshot() -> Iterator[None]:
    """Every query inside sees one moment of the database, whatever others commit meanwhile."""
    is_outermost = not connection.in_atomic_block
    with transaction.atomic(), connection.cursor() as cursor:
        if is_outermost:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        yield
