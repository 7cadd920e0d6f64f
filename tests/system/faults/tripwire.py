"""Stops another process inside its transaction, so that a fault lands where a test wants it."""

from contextlib import closing, contextmanager

from django.db import connection, connections

from tests.support.waiting import wait_until

LOCK = -1  # The product's own keys are never negative.


def ask(query, *parameters):
    with connection.cursor() as cursor:
        cursor.execute(query, parameters or None)
        return cursor.fetchone()[0] if cursor.description else None


def waiting_for_locks(application="%"):
    return ask(
        "SELECT count(*) FROM pg_locks JOIN pg_stat_activity USING (pid)"
        " WHERE NOT granted AND application_name LIKE %s",
        application,
    )


class Tripwire:
    """Counts the statements that write to some tables. A rollback does not undo the count."""

    def lay(self, *models):
        ask(f"""
            CREATE SCHEMA tripwire;
            CREATE SEQUENCE tripwire.writes MINVALUE -1000000 START 1;
            CREATE FUNCTION tripwire.count_write() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
                IF nextval('tripwire.writes') = 0 THEN
                    PERFORM pg_advisory_xact_lock_shared({LOCK});
                END IF;
                RETURN NULL;
            END $$
        """)
        for model in models:
            ask(
                f"CREATE TRIGGER tripwire AFTER INSERT OR UPDATE ON {model._meta.db_table}"
                " EXECUTE FUNCTION tripwire.count_write()"
            )

    def remove(self):
        ask("DROP SCHEMA IF EXISTS tripwire CASCADE")

    @property
    def writes(self):
        return ask("SELECT last_value FROM tripwire.writes")

    @contextmanager
    def stopping(self, start, *, at_write):
        """Calls `start`, and keeps whoever makes that write waiting until the block ends."""
        with closing(connections.create_connection("default")) as holder:
            holder.cursor().execute("SELECT pg_advisory_lock(%s)", [LOCK])
            ask("SELECT setval('tripwire.writes', %s)", -at_write)
            started = start()
            wait_until(lambda: self.writes >= 0 and waiting_for_locks())
            yield started
