"""Variants stored as changes, baselines and extra columns; a fair queue, and live solvers.

It only adds, so a process of the first release can finish what it is doing.
"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

# The first release's workers claim any queued job, and crash on what they do not know. They count
# no `claims`, and its API sets no `queued_at`: so they get the jobs of that API alone.
_TRIGGER = "CREATE TRIGGER left_for_newer_workers BEFORE UPDATE OF status ON jobs FOR EACH ROW"
_IS_TOO_OLD = (
    "OLD.status = 'queued' AND NEW.status = 'running' "
    "AND NEW.claims = OLD.claims AND OLD.queued_at IS NOT NULL"
)
_TRIGGERS = {
    "sqlite": [f"{_TRIGGER} WHEN {_IS_TOO_OLD} BEGIN SELECT RAISE(IGNORE); END"],
    "postgresql": [
        "CREATE FUNCTION skip_row() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END'",
        f"{_TRIGGER} WHEN ({_IS_TOO_OLD}) EXECUTE FUNCTION skip_row()",
    ],
}


def upgrade() -> None:
    for table, column in (
        ("instances", sa.Column("extras", sa.LargeBinary)),
        ("instances", sa.Column("base_id", sa.String(32))),
        ("studies", sa.Column("plan", sa.JSON)),
        ("jobs", sa.Column("precedence", sa.Integer, nullable=False, server_default="0")),
        ("jobs", sa.Column("claims", sa.Integer, nullable=False, server_default="0")),
        ("jobs", sa.Column("queued_at", sa.Double)),
        ("jobs", sa.Column("declined_by", sa.Text)),
        ("jobs", sa.Column("summary", sa.JSON)),
        ("results", sa.Column("baseline", sa.LargeBinary)),
    ):
        op.add_column(table, column)
    op.execute("UPDATE jobs SET precedence = 1 WHERE status = 'queued' AND study_id IS NOT NULL")
    op.create_index("jobs_in_turn", "jobs", ["status", "owner", "precedence", "id"])
    op.create_table(
        "usage",
        sa.Column("owner", sa.Text, primary_key=True),
        sa.Column("recent_seconds", sa.Double, nullable=False),
        sa.Column("charged_at", sa.Double, nullable=False),
        sa.Column("attempts", sa.BigInteger, nullable=False),
        sa.Column("queue_seconds", sa.Double, nullable=False),
        sa.Column("solve_seconds", sa.Double, nullable=False),
    )
    op.create_table(
        "workers",
        sa.Column("id", sa.String(32), primary_key=True),
        sa.Column("solvers", sa.Integer, nullable=False),
        sa.Column("alive_until", sa.Double, nullable=False),
    )
    for statement in _TRIGGERS[op.get_bind().dialect.name]:
        op.execute(statement)
