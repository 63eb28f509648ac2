"""Trials as a record: in the order of their results, with named outputs, known results and corrections."""

import numpy as np
import sqlalchemy as sa
from alembic import op

from nioa.problem.points import fingerprints

revision = "0003"
down_revision = "0002"

PAGE = 1000
ROW_NUMBER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
jobs = sa.table("jobs", *map(sa.column, ("number", "algorithm", "external", "made", "observed")))
trials = sa.table("trials", *map(sa.column, ("job", "id", "point", "told_at", "sequence", "fingerprint")))
THIS_TRIAL = trials.update().where(
    trials.c.job == sa.bindparam("number"), trials.c.id == sa.bindparam("trial")
)


def upgrade() -> None:
    op.execute("ALTER TABLE jobs RENAME COLUMN generation_start TO observed")
    op.execute("ALTER TABLE jobs RENAME COLUMN generation_end TO made")
    for name in ("known_results", "corrections", "steps", "recommended_at"):
        op.add_column("jobs", sa.Column(name, sa.BigInteger(), nullable=False, server_default="0"))
    for name in ("notice", "recommended"):
        op.add_column("jobs", sa.Column(name, sa.Text()))
    op.add_column("jobs", sa.Column("front_size", sa.BigInteger()))
    op.create_table(
        "fronts",
        sa.Column("job", ROW_NUMBER, sa.ForeignKey("jobs.number", ondelete="CASCADE"), primary_key=True),
        sa.Column("data", sa.LargeBinary(), nullable=False),
    )
    op.add_column("trials", sa.Column("sequence", sa.BigInteger(), nullable=False, server_default="0"))
    op.add_column("trials", sa.Column("fingerprint", sa.BigInteger()))
    op.add_column("trials", sa.Column("asked_at", sa.Double()))
    for name in ("known", "outside"):
        op.add_column("trials", sa.Column(name, sa.Boolean(), nullable=False, server_default=sa.false()))
    for name in ("worker", "other_values", "outputs", "corrections"):
        op.add_column("trials", sa.Column(name, sa.Text()))
    _fill(op.get_bind())
    _index_where("ix_trials_untold", "sequence = 0", "sequence", "id")
    _index_where("ix_trials_told", "sequence > 0", "sequence")
    _index_where("ix_trials_marked", "fingerprint IS NOT NULL", "fingerprint")


def _index_where(name: str, condition: str, *columns: str) -> None:
    where = sa.text(condition)
    op.create_index(name, "trials", ["job", *columns], sqlite_where=where, postgresql_where=where)


def _fill(connection: sa.Connection) -> None:
    """Every generation before the present one is told, and is in the checkpoint."""
    for job in connection.execute(sa.select(jobs).where(jobs.c.external)).all():
        its = trials.c.job == job.number
        connection.execute(
            trials.update().where(its, trials.c.id < job.observed).values(sequence=trials.c.id + 1)
        )
        told = sa.select(trials.c.id).where(its, trials.c.id >= job.observed, trials.c.told_at.is_not(None))
        ids = connection.execute(told.order_by(trials.c.told_at, trials.c.id)).scalars().all()
        if rows := [
            {"number": job.number, "trial": id, "sequence": n} for n, id in enumerate(ids, job.observed + 1)
        ]:
            connection.execute(THIS_TRIAL, rows)
        for start in range(0, job.made if job.algorithm == "auto" else 0, PAGE):
            page = sa.select(trials.c.id, trials.c.point).where(
                its, trials.c.id.between(start, start + PAGE - 1)
            )
            found = connection.execute(page).all()
            marks = fingerprints(np.array([np.frombuffer(row.point, "<f8") for row in found])).tolist()
            rows = [
                {"number": job.number, "trial": row.id, "fingerprint": mark}
                for row, mark in zip(found, marks, strict=True)
            ]
            connection.execute(THIS_TRIAL, rows)
