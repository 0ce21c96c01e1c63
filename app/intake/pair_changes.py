"""Changes a pair field cell by cell, and keeps it in step with its two tables."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from app.schemas.base import id_text
from app.schemas.faults import Fault, InvalidInputError, Path, quoted, refuse, unknown_id
from app.schemas.geometry import distances
from app.schemas.instance import BaseInstance
from app.schemas.pairs import MAX_PAIRS, Between
from app.schemas.structure import fields_of
from app.schemas.tables import Row
from app.schemas.uncertain import is_distribution
from app.schemas.validation import validate
from app.store.records import Json

# Writing one value out for each of more pairs than this is work that a small request must not buy.
_MOST_TO_SPELL_OUT = MAX_PAIRS // 5


def _is_map(value: Any) -> bool:
    return isinstance(value, dict) and not is_distribution(value)


@dataclass(frozen=True)
class PairEditor:
    schema: type[BaseInstance]
    name: str
    between: Between
    base: Json
    data: Json
    """The instance with its tables changed."""

    @staticmethod
    def ids(rows: Any) -> list[str]:
        """A table given whole has not been validated yet."""
        rows = rows if isinstance(rows, list) else []
        return [str(id_text(row.get("id"))) for row in rows if isinstance(row, dict)]

    def edit(self, changes: Json, at: Path) -> Any:
        old, change = self.base.get(self.name), changes.get(self.name, {})
        at = (*at, self.name)
        if not (self.between.named and isinstance(change, dict)):
            return self._edit_one(old, change, at)
        old = old or {}
        edited = {k: self._edit_one(old.get(k), change.get(k, {}), (*at, k)) for k in old | change}
        return {key: value for key, value in edited.items() if value is not None} or None

    def _ends(self, instance: Json) -> tuple[list[str], list[str]]:
        tables = self.between.origins, self.between.destinations
        return self.ids(instance.get(tables[0])), self.ids(instance.get(tables[1]))

    def _edit_one(self, old: Any, change: Any, at: Path) -> Any:
        if not _is_map(change):
            return change
        origins, destinations = ends = self._ends(self.data)
        listed = isinstance(old, list) or _is_map(old)
        if not change and (not listed or ends == self._ends(self.base)):
            return old
        refuse(self._unknown_ids(change, at))
        cells = self._cells(old) if listed else self._spelled_out(old, change, at)
        known = set(destinations)
        cells = {
            start: {end: v for end, v in cells.get(start, {}).items() if end in known}
            for start in origins
        }
        for start, row in change.items():
            if isinstance(row, list) and len(row) == len(destinations):
                row = dict(zip(destinations, row, strict=True))
            cells[start] |= row if _is_map(row) else dict.fromkeys(destinations, row)
        return {
            start: {end: value for end, value in row.items() if value is not None}
            for start, row in cells.items()
        }

    def _unknown_ids(self, change: Json, at: Path) -> Iterator[Fault]:
        origins, destinations = (dict.fromkeys(ids) for ids in self._ends(self.data))
        for start, row in change.items():
            if start not in origins:
                yield unknown_id((*at, start), start, self.between.origins, origins)
            for end in row if _is_map(row) else ():
                if end not in destinations:
                    table = self.between.destinations
                    yield unknown_id((*at, start, end), end, table, destinations)

    def _cells(self, old: Any) -> dict[str, Json]:
        if isinstance(old, dict):
            return old
        origins, destinations = self._ends(self.base)
        rows = (dict(zip(destinations, row, strict=True)) for row in old)
        return dict(zip(origins, rows, strict=True))

    def _spelled_out(self, old: Any, change: Json, at: Path) -> dict[str, Json]:
        """The cells of a field that was one value for all, or was left out."""
        origins, destinations = self._ends(self.data)
        if len(origins) * len(destinations) > _MOST_TO_SPELL_OUT:
            limit = f"the limit for that is {_MOST_TO_SPELL_OUT:,} pairs"
            refuse([Fault(at, f"To change a cell, {self.name} must be written out; {limit}.")])
        if old is None and not self.between.named:
            old = fields_of(self.schema)[self.name].default
        if old is not None:
            return {start: dict.fromkeys(destinations, old) for start in origins}
        if self.between.from_positions and (lengths := self._measured()) is not None:
            rows = (dict(zip(destinations, row, strict=True)) for row in lengths)
            return dict(zip(origins, rows, strict=True))
        reached = {
            end for row in change.values() for end in (row if _is_map(row) else destinations)
        }
        if not self.between.named and (set(origins) - set(change) or set(destinations) - reached):
            message = f"The instance has no {quoted(self.name)}, and these cells alone would "
            refuse([Fault(at, message + "remove every other lane; give the field whole.")])
        return {}

    def _measured(self) -> list[list[float]] | None:
        """Distances from positions. A bad row is reported when the whole is validated."""
        try:
            ends = [
                [validate(Row, {k: row[k] for k in Row.model_fields if k in row}) for row in rows]
                for rows in (self.data[self.between.origins], self.data[self.between.destinations])
            ]
            detour, unit = float(self.data.get("detour", 1)), self.data.get("distance_unit", "km")
            lengths = distances(None, ends[0], ends[1], detour, unit)
        except (InvalidInputError, ArithmeticError, LookupError, TypeError, ValueError):
            return None
        return None if lengths is None else lengths.tolist()
