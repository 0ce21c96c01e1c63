"""What a study's variants change: what they share, their names, and the number that is swept."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from app.report.drawing.charts import Scale
from app.report.labels import label_of
from app.report.parts import Json
from app.report.units import SHARE
from app.report.words import is_number, setting
from app.schemas.resources import StudyRow


class Sweep(NamedTuple):
    scale: Scale
    points: dict[str, tuple[str, float]]
    """By job: the curve that it is on, and its place along it."""


class Variants:
    def __init__(self, rows: list[StudyRow]) -> None:
        self._changes = {row.job_id: dict(_leaves(row.changes)) for row in rows}
        first, *others = self._changes.values()
        self._shared = {
            field: value
            for field, value in first.items()
            if others and all(field in other and other[field] == value for other in others)
        }
        self._varied = [field for field in first if field not in self._shared]
        self._is_grid = all(other.keys() == first.keys() for other in others)

    @property
    def shared(self) -> list[str]:
        """What every variant changes alike, in words."""
        return [
            f"the {label_of(field).lower()} is {'left out' if value is None else setting(value)}"
            for field, value in self._shared.items()
            if field != "service_distances"
        ]

    def name(self, row: StudyRow) -> str:
        """A sweep's names list every field; those that never vary are said once, elsewhere."""
        if not self._is_grid or not all(f"{field}=" in row.name for field in self._varied):
            return row.name
        return self._settings(row.job_id, self._varied) or row.name

    def sweep(self) -> Sweep | None:
        """Along the number with most values; a curve for each combination of the other fields."""
        columns = {f: [c.get(f) for c in self._changes.values()] for f in self._varied}
        numeric = [field for field, values in columns.items() if all(map(is_number, values))]
        if not self._is_grid or not numeric:
            return None
        field = max(numeric, key=lambda field: len(set(columns[field])))
        twins = [other for other in self._varied if columns[other] == columns[field]]
        others = [other for other in self._varied if other not in twins]
        is_factor = field.startswith("scale.")
        points = {
            job: (self._settings(job, others), changes[field] - is_factor)
            for job, changes in self._changes.items()
        }
        if is_factor:
            what = label_of(field.rpartition(".")[2]).lower()
            return Sweep(Scale(f"Change in {what}" if len(twins) == 1 else "Change", SHARE), points)
        is_count = len(twins) > 1 and field.endswith(("min_sites", "max_sites"))
        whole = all(float(at).is_integer() for _, at in points.values())
        return Sweep(Scale("Number of sites" if is_count else label_of(field), whole=whole), points)

    def _settings(self, job: str, fields: list[str]) -> str:
        return ", ".join(f"{field} = {setting(self._changes[job][field])}" for field in fields)


def _leaves(changes: Json, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in changes.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
