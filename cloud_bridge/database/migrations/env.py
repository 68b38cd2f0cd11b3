"""Alembic runs this with the connection that `migration_config` hands it."""

from alembic import context

from cloud_bridge.database.tables import Base

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=Base.metadata,
    render_as_batch=True,
)
with context.begin_transaction():
    context.run_migrations()
