"""An empty database gets the tables that the migrations end with, without the steps between.

Django rebuilds every related model after each operation, which takes it many times longer than
PostgreSQL takes over the tables.
"""

from collections.abc import Iterator

from django.db import connections, transaction
from django.db.migrations import Migration
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.operations.fields import FieldOperation
from django.db.migrations.operations.models import IndexOperation, ModelOperation
from django.db.migrations.state import ProjectState

# The models' final state tells all that these operations do. Triggers are among them.
DECLARATIVE = (ModelOperation, FieldOperation, IndexOperation)
# These run code, but only to convert rows, and an empty database has none.
CONVERT_ROWS = {
    ("account", "0006_emailaddress_lower"),
    ("account", "0008_emailaddress_unique_primary_email_fixup"),
    ("auth", "0011_update_proxy_permissions"),
    ("contenttypes", "0002_remove_content_type_name"),
}


def create_at_once(database: str) -> None:
    """A migration that runs code or SQL, and all that depend on it, are left for `migrate`."""
    connection = connections[database]
    if connection.introspection.table_names():
        return
    executor, state = MigrationExecutor(connection), ProjectState()
    with transaction.atomic(database):
        for migration in declarative_migrations(executor):
            migration.mutate_state(state, preserve=False)
            executor.record_migration(migration)  # type: ignore[call-arg, arg-type]  # old stubs
        with connection.schema_editor() as editor:
            for model in state.apps.get_models():
                if model._meta.can_migrate(connection):
                    editor.create_model(model)


def declarative_migrations(executor: MigrationExecutor) -> Iterator[Migration]:
    graph = executor.loader.graph
    taken: set[tuple[str, str]] = set()
    for migration, _ in executor.migration_plan(graph.leaf_nodes()):
        key = (migration.app_label, migration.name)
        is_declarative = all(isinstance(step, DECLARATIVE) for step in migration.operations)
        parents = {parent.key for parent in graph.node_map[key].parents}
        if (is_declarative or key in CONVERT_ROWS) and parents <= taken:
            taken.add(key)
            yield migration
