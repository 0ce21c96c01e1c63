"""The tables. Times are seconds since 1970, by the database's clock."""

import secrets
import time

import sqlalchemy as sa

FORMAT = 1
"""Of a stored instance or result: zlib-compressed JSON in the shape of the `/v1` schemas."""
RECIPE_FORMAT = 2
"""Of a study's variant: a compressed `Recipe` that makes it from the instance `base_id`."""

metadata = sa.MetaData()
_Id = sa.String(32)
_Json = sa.JSON(none_as_null=True)

instances = sa.Table(
    "instances",
    metadata,
    sa.Column("id", _Id, primary_key=True),
    sa.Column("owner", sa.Text, nullable=False),
    sa.Column("model", sa.Text, nullable=False),
    sa.Column("name", sa.Text),
    sa.Column("sense", sa.Text, nullable=False),
    sa.Column("inline", sa.Boolean, nullable=False),  # made for a job, so KEEP_DAYS removes it
    sa.Column("size", sa.BigInteger, nullable=False),
    sa.Column("format", sa.Integer, nullable=False),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("warnings", _Json, nullable=False),
    sa.Column("body", sa.LargeBinary, nullable=False),  # late, so lists read past none of it
    sa.Column("extras", sa.LargeBinary),
    sa.Column("base_id", _Id),
    sa.Index("instances_by_owner", "owner", "id"),
)

studies = sa.Table(
    "studies",
    metadata,
    sa.Column("id", _Id, primary_key=True),
    sa.Column("owner", sa.Text, nullable=False),
    sa.Column("name", sa.Text),
    sa.Column("model", sa.Text, nullable=False),
    sa.Column("method", sa.Text, nullable=False),
    sa.Column("options", _Json, nullable=False),
    sa.Column("instance_id", _Id, sa.ForeignKey("instances.id"), nullable=False),
    sa.Column("idempotency_key", sa.Text),
    sa.Column("request_hash", sa.Text, nullable=False),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("plan", _Json),  # for the variants that have none of their own
    sa.Index("studies_by_owner", "owner", "id"),
    sa.Index("studies_by_instance", "instance_id"),
    sa.Index("studies_by_key", "idempotency_key", "owner", unique=True),
)

jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("id", _Id, primary_key=True),
    sa.Column("owner", sa.Text, nullable=False),
    sa.Column("name", sa.Text),
    sa.Column("model", sa.Text, nullable=False),
    sa.Column("method", sa.Text, nullable=False),
    sa.Column("options", _Json, nullable=False),
    sa.Column("instance_id", _Id, sa.ForeignKey("instances.id"), nullable=False),
    sa.Column("study_id", _Id, sa.ForeignKey("studies.id")),
    sa.Column("idempotency_key", sa.Text),
    sa.Column("request_hash", sa.Text),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("progress", _Json, nullable=False),
    sa.Column("attempts", sa.Integer, nullable=False),
    sa.Column("error", _Json),
    sa.Column("cancel_asked", sa.Boolean, nullable=False),
    sa.Column("lease_token", _Id),
    sa.Column("lease_until", sa.Double),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("started_at", sa.Double),
    sa.Column("finished_at", sa.Double),
    sa.Column("changes", _Json),
    sa.Column("plan", _Json),
    sa.Column("precedence", sa.Integer, nullable=False, server_default="0"),  # the lowest first
    sa.Column("claims", sa.Integer, nullable=False, server_default="0"),  # hand-backs included
    sa.Column("queued_at", sa.Double),
    sa.Column("declined_by", sa.Text),  # the releases whose workers could not read it
    sa.Column("summary", _Json),  # of a variant's result, so that a study's table reads no results
    sa.Index("jobs_by_status", "status", "id"),
    sa.Index("jobs_in_turn", "status", "owner", "precedence", "id"),
    sa.Index("jobs_by_owner", "owner", "id"),
    sa.Index("jobs_by_instance", "instance_id"),
    sa.Index("jobs_by_study", "study_id"),
    # With the owner first, PostgreSQL picks this for polls while the table is young, and keeps it.
    sa.Index("jobs_by_key", "idempotency_key", "owner", unique=True),
)

results = sa.Table(
    "results",
    metadata,
    sa.Column("job_id", _Id, sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("format", sa.Integer, nullable=False),
    sa.Column("envelope", _Json, nullable=False),
    sa.Column("plan", _Json),
    sa.Column("solution", sa.LargeBinary),
    sa.Column("baseline", sa.LargeBinary),
)

usage = sa.Table(
    "usage",
    metadata,
    sa.Column("owner", sa.Text, primary_key=True),
    sa.Column("recent_seconds", sa.Double, nullable=False),  # of solving, as of charged_at
    sa.Column("charged_at", sa.Double, nullable=False),
    sa.Column("attempts", sa.BigInteger, nullable=False),
    sa.Column("queue_seconds", sa.Double, nullable=False),
    sa.Column("solve_seconds", sa.Double, nullable=False),
)

workers = sa.Table(
    "workers",
    metadata,
    sa.Column("id", _Id, primary_key=True),
    sa.Column("solvers", sa.Integer, nullable=False),
    sa.Column("alive_until", sa.Double, nullable=False),
)


def new_ids(count: int) -> list[str]:
    """Ids that sort by time, and so serve as cursors: microseconds, then 72 random bits."""
    now = time.time_ns() // 1000
    return [f"{now + offset:014x}{secrets.token_hex(9)}" for offset in range(count)]


def new_id() -> str:
    return new_ids(1)[0]
