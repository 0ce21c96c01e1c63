"""Two finished jobs side by side."""

import os
from pathlib import Path
from typing import Any
from urllib.parse import quote

from sitewright_client import downloads
from sitewright_client.connection import Connection
from sitewright_client.record import Record, as_table


class Comparison:
    """What changes from the other job's plan to the job's. `data` is the whole of it."""

    def __init__(self, connection: Connection, job_id: str, other_id: str) -> None:
        self._connection = connection
        self._path = f"jobs/{quote(job_id, safe='')}/comparison/{quote(other_id, safe='')}"
        self.data = data = connection.get(self._path)
        self.improvement: float | None = data.improvement
        self.opened: list[str] = data.opened
        self.closed: list[str] = data.closed
        self.moved: list[str] = data.moved
        self.figures: Record = data.figures

    def table(self, name: str = "figures") -> Any:
        """`figures` or `moves`: a DataFrame where pandas is installed."""
        if name not in ("figures", "moves"):
            raise LookupError(f"There is no table {name!r}; there are figures and moves.")
        figures = [{"name": figure} | sides for figure, sides in self.figures.items()]
        return as_table(figures if name == "figures" else self.data.moves)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write .xlsx, .html or .json."""
        return downloads.save(self._connection, self._path, path, (".xlsx", ".html", ".json"))

    def _repr_html_(self) -> str:
        return downloads.framed_report(self._connection, self._path)

    def __repr__(self) -> str:
        counts = (f"{len(getattr(self, what))} {what}" for what in ("opened", "closed", "moved"))
        return f"<Comparison: improvement {self.improvement}, {', '.join(counts)}>"
