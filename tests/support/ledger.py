"""Has the database itself note every time that a job is ended."""

from collections import Counter

import sqlalchemy as sa

_ENDS = "NEW.status IN ('succeeded', 'failed', 'cancelled')"
_NOTE = "INSERT INTO endings VALUES (NEW.id)"
_TRIGGER = "CREATE TRIGGER noted AFTER UPDATE ON jobs FOR EACH ROW"
_STATEMENTS = {
    "sqlite": [f"{_TRIGGER} WHEN {_ENDS} BEGIN {_NOTE}; END"],
    "postgresql": [
        "CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql "
        f"AS 'BEGIN {_NOTE}; RETURN NEW; END'",
        f"{_TRIGGER} WHEN ({_ENDS}) EXECUTE FUNCTION note()",
    ],
}


class Ledger:
    def __init__(self, deployment):
        self._engine = deployment.engine
        with self._engine.begin() as connection:
            connection.exec_driver_sql("CREATE TABLE endings (job_id TEXT)")
            for statement in _STATEMENTS[self._engine.name]:
                connection.exec_driver_sql(statement)

    def endings(self):
        """How often each job was ended, or written to after its end."""
        with self._engine.connect() as connection:
            return Counter(connection.scalars(sa.text("SELECT job_id FROM endings")))
