"""A study's picture: a curve where a number is swept, else a bar for each variant."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from app.report.drawing.charts import Bars, Chart, Dot, Scale, Series, bars, plot
from app.report.drawing.network import MOST_TONES
from app.report.parts import Json, Measure
from app.report.words import heading, is_number, setting
from app.schemas.resources import Study, StudyRow

_MOST_BARS = 40
_MOST_LABELS = 12


class Comparison:
    def __init__(self, study: Study, measure: Measure) -> None:
        self._rows, self._measure = study.rows, measure
        self._changes = {row.job_id: dict(_leaves(row.changes)) for row in study.rows}
        first, *others = self._changes.values()
        self.shared = {
            field: value
            for field, value in first.items()
            if others and all(field in other and other[field] == value for other in others)
        }
        """What every variant changes alike."""
        self._varied = [field for field in first if field not in self.shared]
        self._is_grid = all(other.keys() == first.keys() for other in others)

    def name(self, row: StudyRow) -> str:
        """A sweep's names list every field; those that never vary are said once, elsewhere."""
        if not self._is_grid or not all(f"{field}=" in row.name for field in self._varied):
            return row.name
        return self._settings(row, self._varied) or row.name

    def chart(self) -> Chart | None:
        done = [row for row in self._rows if row.outcome in ("optimal", "feasible")]
        if not done:
            return None
        note = "Variants with no plan within the limits are left out." * any(
            row.outcome in ("infeasible", "no_solution") for row in self._rows
        )
        if curves := self._curves(done):
            field, series = curves
            whole = all(float(dot.x).is_integer() for one in series for dot in one.dots)
            title = f"{self._measure.name} by {field.replace('_', ' ')}"
            return plot(
                title, note, Scale(heading(field), whole=whole), Scale(*self._measure), series
            )
        note += f" These are the first {_MOST_BARS}." * (len(done) > _MOST_BARS)
        done, unit = done[:_MOST_BARS], 100 if self._measure.is_share else 1
        title = self._measure.name + ", in percent" * self._measure.is_share
        values = Bars(title, "first", [unit * (row.objective or 0) for row in done])
        return bars(title, note, [self.name(row) for row in done], [values])

    def _curves(self, rows: list[StudyRow]) -> tuple[str, list[Series]] | None:
        """Along the number with most values; a curve for each combination of the other fields."""
        columns = {f: [c.get(f) for c in self._changes.values()] for f in self._varied}
        counts = {
            f: len(set(values)) for f, values in columns.items() if all(map(is_number, values))
        }
        if not self._is_grid or not counts:
            return None
        field = max(counts, key=counts.__getitem__)
        curves = defaultdict(list)
        for row in rows:
            value = self._measure.text(row.objective)
            label = value if len(rows) <= _MOST_LABELS else ""
            at, tip = self._changes[row.job_id][field], f"{self.name(row)}: {value}"
            others = self._settings(row, [other for other in self._varied if other != field])
            curves[others].append(Dot(at, row.objective or 0, tip, label))
        series = [
            Series(name, f"tone-{index}", sorted(dots), "path")
            for index, (name, dots) in enumerate(curves.items())
        ]
        return (field, series) if len(series) <= MOST_TONES else None

    def _settings(self, row: StudyRow, fields: list[str]) -> str:
        changes = self._changes[row.job_id]
        return ", ".join(f"{field} = {setting(changes[field])}" for field in fields)


def _leaves(changes: Json, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in changes.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
