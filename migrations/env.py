"""Alembic's entry point. `nioa migrate` supplies the connection and owns the transaction."""

from alembic import context

from nioa.service.storage.tables import metadata

context.configure(
    connection=context.config.attributes["connection"], target_metadata=metadata, transactional_ddl=True
)
with context.begin_transaction():
    context.run_migrations()
