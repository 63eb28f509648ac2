"""The schema. Every change here needs a migration.

Times are seconds since 1970. JSON is kept as text, since `jsonb` refuses NUL and reorders keys.
"""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
    false,
    text,
)

metadata = MetaData(
    naming_convention={
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "pk": "pk_%(table_name)s",
    }
)
_RowNumber = BigInteger().with_variant(Integer, "sqlite")


def _submission_columns() -> list[Any]:
    """What jobs and studies have in common."""
    return [
        Column("number", _RowNumber, primary_key=True),
        Column("id", Text, nullable=False, unique=True),
        Column("owner", Text, nullable=False),
        Column("request", Text, nullable=False),
        Column("idempotency_key", Text),
        Column("fingerprint", Text),
        Column("status", Text, nullable=False),
        Column("failure", Text),
        # Counts the changes, other than of status, that end a request's waiting.
        Column("revision", BigInteger, nullable=False, default=0),
        Column("created_at", Double, nullable=False),
        Column("started_at", Double),
        Column("finished_at", Double),
        UniqueConstraint("owner", "idempotency_key"),
        Index(None, "owner", "number"),
    ]


def _part_of(table: str, name: str) -> Column[Any]:
    return Column(name, _RowNumber, ForeignKey(f"{table}.number", ondelete="CASCADE"), primary_key=True)


def _count(name: str) -> Column[Any]:
    return Column(name, BigInteger, nullable=False, server_default="0")


def _index_where(name: str, condition: str, *columns: str) -> Index:
    """Partial, so that a planner with no statistics cannot take it for a query that it serves badly."""
    return Index(name, "job", *columns, sqlite_where=text(condition), postgresql_where=text(condition))


api_keys = Table(
    "api_keys",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("digest", Text, nullable=False, unique=True),
    Column("created_at", Double, nullable=False),
    Column("revoked_at", Double),
)

retired_secrets = Table("retired_secrets", metadata, Column("digest", Text, primary_key=True))

studies = Table(
    "studies",
    metadata,
    *_submission_columns(),
    Column("total_runs", Integer, nullable=False),
    Column("started_runs", Integer, nullable=False, default=0),
    Column("finished_runs", Integer, nullable=False, default=0),
    Column("failed_runs", Integer, nullable=False, default=0),
    Column("last_served_at", Double, nullable=False, default=0.0),
    Index(None, "status"),
    sqlite_autoincrement=True,
)

study_results = Table(
    "study_results",
    metadata,
    _part_of("studies", "study"),
    Column("run", Integer, primary_key=True),
    Column("result", Text, nullable=False),
)

jobs = Table(
    "jobs",
    metadata,
    *_submission_columns(),
    Column("external", Boolean, nullable=False),
    Column("algorithm", Text, nullable=False),
    Column("strategy", Text, nullable=False),
    Column("stop_reason", Text),
    Column("evaluations", BigInteger, nullable=False, default=0),
    Column("failed_evaluations", BigInteger, nullable=False, default=0),
    Column("best", Text),
    Column("front_size", BigInteger),  # Null with one objective.
    Column("notice", Text),
    # External jobs.
    Column("deadline", Double),
    Column("best_score", Double),
    Column("best_trial", BigInteger),
    _count("known_results"),
    _count("corrections"),
    Column("recommended", Text),
    _count("recommended_at"),  # The results and corrections that there were then.
    Column("made", BigInteger, nullable=False, default=0),  # The trials that are not known results.
    Column("handed_out", BigInteger, nullable=False, default=0),  # Nobody has seen the ids from here on.
    Column(
        "observed", BigInteger, nullable=False, default=0
    ),  # The checkpoint holds the results up to this sequence.
    _count("steps"),  # Rises with whatever outdates a step under way.
    # Built-in jobs. An external one's lease is an ask's turn to take a step.
    Column("attempts", Integer, nullable=False, default=0),
    Column("worker", Text),
    Column("lease_token", Text),
    Column("lease_expires_at", Double),
    # A study's run is a hidden job, with no request of its own, for as long as it is under way.
    Column("study", _RowNumber, ForeignKey("studies.number", ondelete="CASCADE"), index=True),
    Column("study_run", Integer),
    Index(None, "status", "external"),
    sqlite_autoincrement=True,
)


def _tag_table(name: str, parent: str) -> Table:
    return Table(name, metadata, _part_of(parent, "parent"), Column("tag", Text, primary_key=True))


job_tags = _tag_table("job_tags", "jobs")
study_tags = _tag_table("study_tags", "studies")

checkpoints = Table(
    "checkpoints", metadata, _part_of("jobs", "job"), Column("data", LargeBinary, nullable=False)
)

fronts = Table("fronts", metadata, _part_of("jobs", "job"), Column("data", LargeBinary, nullable=False))

history_chunks = Table(
    "history_chunks",
    metadata,
    _part_of("jobs", "job"),
    Column("first_evaluations", BigInteger, primary_key=True),
    Column("entries", Text, nullable=False),
)

trials = Table(
    "trials",
    metadata,
    _part_of("jobs", "job"),
    Column("id", BigInteger, primary_key=True),
    Column("point", LargeBinary, nullable=False),  # Little-endian doubles.
    Column("lease_seconds", Double, nullable=False, default=0.0),
    Column("lease_expires_at", Double, nullable=False, default=0.0),
    Column("told_at", Double),
    Column("value", Double),
    Column("constraints", Text),
    Column("message", Text),
    _count("sequence"),  # Counts a job's results as they arrive, from 1; 0 while there is none.
    Column("fingerprint", BigInteger),  # Of a point that is not to be handed out again.
    Column("asked_at", Double),
    Column("known", Boolean, nullable=False, server_default=false()),
    Column("outside", Boolean, nullable=False, server_default=false()),
    Column("worker", Text),
    Column("other_values", Text),  # Those of the objectives after the first.
    Column("outputs", Text),  # Those that were not declared.
    Column("corrections", Text),
    _index_where("ix_trials_untold", "sequence = 0", "sequence", "id"),
    _index_where("ix_trials_told", "sequence > 0", "sequence"),
    _index_where("ix_trials_marked", "fingerprint IS NOT NULL", "fingerprint"),
    sqlite_with_rowid=False,
)

ask_receipts = Table(
    "ask_receipts",
    metadata,
    _part_of("jobs", "job"),
    Column("idempotency_key", Text, primary_key=True),
    Column("fingerprint", Text, nullable=False),
    Column("trial_ids", Text, nullable=False),
    Column("lease_expires_at", Double, nullable=False),
    sqlite_with_rowid=False,
)
