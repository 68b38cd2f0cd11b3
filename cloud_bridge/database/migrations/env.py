"""Alembic runs this with the connection that `schema.upgrade` hands it."""

from alembic import context

from cloud_bridge.database.schema import VERSION_TABLE

context.configure(connection=context.config.attributes["connection"], version_table=VERSION_TABLE)
with context.begin_transaction():
    context.run_migrations()
