"""A plan with its figures, and how sure they are."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

from sitewright_client import downloads
from sitewright_client.connection import Connection
from sitewright_client.record import Record, as_table

_ENDINGS = (".json", ".xlsx", ".csv", ".zip", ".geojson", ".html", ".htm")


class Result:
    """`data` is the whole of it, as the service gives it."""

    def __init__(self, connection: Connection, data: Record, *, is_final: bool = True) -> None:
        self._connection, self._is_final = connection, is_final
        self.data = data
        self.job_id: str = data.job_id
        self.outcome: Literal["optimal", "feasible", "infeasible", "no_solution"] = data.outcome
        self.stopped_by: str | None = data.stopped_by
        self.objective: float | None = data.objective
        self.bound: float | None = data.bound
        self.gap: float | None = data.gap
        self.solution: Record | None = data.solution
        self.plan: Record | None = data.solution and data.solution.plan
        self.baseline: Record | None = data.get("baseline")
        self.warnings: list[Record] = data.warnings
        self.reasons: list[Record] = data.reasons

    @property
    def tables(self) -> list[str]:
        """The names that `table` takes."""
        return list(self._tables())

    def table(self, name: str) -> Any:
        """A DataFrame where pandas is installed, else a list of dicts."""
        if self.solution is None:
            raise LookupError(f"There is no plan, and so no table. {self!r}")
        if (rows := self._tables().get(name)) is None:
            raise LookupError(f"There is no table {name!r}; there are {', '.join(self.tables)}.")
        return as_table(rows)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write .xlsx, .html, .geojson, .json, .csv, or a .zip of CSV files."""
        return downloads.save(self._connection, f"jobs/{self.job_id}/result", path, _ENDINGS)

    def _tables(self) -> dict[str, list[Record]]:
        today = self.baseline and self.baseline.solution
        return dict(_lists_of_rows(Record(self.solution or {}, baseline=today)))

    def _repr_html_(self) -> str | None:
        source = f"jobs/{self.job_id}/result"
        return downloads.framed_report(self._connection, source) if self._is_final else None

    def __repr__(self) -> str:
        facts = [str(self.outcome)]
        if self.objective is not None:
            facts.append(f"objective {self.objective:,.10g}")
        if self.gap:
            facts.append(f"gap {self.gap:.2%}")
        if self.baseline and self.baseline.improvement is not None:
            facts.append(f"improvement on today {self.baseline.improvement:,.10g}")
        facts += [reason.message for reason in self.reasons[:3]]
        return f"<Result: {', '.join(facts)}>"


def _lists_of_rows(record: Record, prefix: str = "") -> Iterator[tuple[str, list[Record]]]:
    for name, value in record.items():
        if isinstance(value, Record):
            yield from _lists_of_rows(value, f"{prefix}{name}.")
        elif isinstance(value, list) and all(isinstance(row, Record) for row in value[:1]):
            yield prefix + name, value
