"""What-if variants of one instance."""

import os
from pathlib import Path
from typing import Any

from sitewright_client import downloads
from sitewright_client.connection import Connection
from sitewright_client.job import Job
from sitewright_client.record import Record, as_table
from sitewright_client.result import Result
from sitewright_client.waiting import UNFINISHED, until_finished

_COLUMNS = ("name", "status", "outcome", "objective", "gap", "improvement", "open_sites")


class Study:
    """`rows` has one for each variant, as the service last gave them."""

    def __init__(self, connection: Connection, data: Record, has_bar: bool) -> None:
        self._connection, self._has_bar, self._path = connection, has_bar, f"studies/{data.id}"
        self.id: str = data.id
        self.rows: list[Record] = data.rows

    def wait(self, timeout: float | None = None) -> "Study":
        """After `timeout` seconds, a `TimeoutError`; the study goes on."""
        until_finished(self._connection, self._path, _progress, self._has_bar, timeout, plans=False)
        self.rows = self._connection.get(self._path).rows
        return self

    def cancel(self) -> None:
        """Stop the variants that have not finished."""
        self._connection.send("POST", f"{self._path}/cancel")

    def table(self) -> Any:
        """A row of figures for each variant: a DataFrame where pandas is installed."""
        return as_table(
            [{key: row.get(key) for key in _COLUMNS} | row.figures for row in self.rows]
        )

    def result(self, variant: str | int) -> Result:
        """The whole result of a variant, by its name or its place in `rows`."""
        rows = {row.name: row for row in self.rows}
        if isinstance(variant, str) and variant not in rows:
            raise LookupError(f"There is no variant {variant!r}; there are {', '.join(rows)}.")
        row = rows[variant] if isinstance(variant, str) else self.rows[variant]
        return Job(self._connection, row.job_id, self._has_bar).wait()

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write .xlsx or .json."""
        return downloads.save(self._connection, self._path, path, (".xlsx", ".json"))

    def _repr_html_(self) -> str | None:
        table = self.table()
        return None if isinstance(table, list) else table.to_html(index=False)

    def __repr__(self) -> str:
        return f"<Study {self.id}: {len(self.rows)} variants>"


def _progress(study: Record) -> tuple[str, float | None, str]:
    done = sum(row.status not in UNFINISHED for row in study.rows)
    return study.status, done / len(study.rows), f"{done} of {len(study.rows)} variants"
