"""A result beside its instance: rows by id, and what to call them."""

import copy
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Self

from app.report.drawing.network import Layer, Link, Place, Position
from app.report.parts import Json
from app.report.units import Units
from app.report.words import heading, is_number, joined, setting, shortened


def is_table(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def position_of(row: Json) -> Position | None:
    for across, up in (("lon", "lat"), ("x", "y")):
        if row.get(across) is not None and row.get(up) is not None:
            return row[across], row[up]
    return None


class Case:
    """The instance may lack any field that has a default, or be empty where it is too large."""

    is_today = False

    def __init__(self, result: Json, instance: Json) -> None:
        self.result, self.instance = result, instance
        self.solution: Json = result.get("solution") or {}
        self.rows: dict[str, dict[str, Json]] = {
            name: {str(row["id"]): row for row in rows}
            for name, rows in instance.items()
            if is_table(rows) and "id" in rows[0]
        }
        self._uses = {
            name: Counter(row.get("name") for row in rows.values())
            for name, rows in self.rows.items()
        }
        self.on_earth = any(
            row.get("lat") is not None for rows in self.rows.values() for row in rows.values()
        )
        self.units = Units.of(instance, self.on_earth)
        self.money, self.length, self.volume = self.units[:3]

    def today(self) -> Self | None:
        """The result's baseline, told as a plan that was costed."""
        if not (baseline := self.result.get("baseline")):
            return None
        case = copy.copy(self)
        case.result = self.result | baseline | {"method": "evaluate", "baseline": None}
        case.solution, case.is_today = baseline.get("solution") or {}, True
        return case

    def row(self, table: str, row_id: str) -> Json:
        return self.rows.get(table, {}).get(row_id, {})

    def label(self, table: str, row_id: str) -> str:
        """A row's name; with its id, if the name is another's too."""
        name = self.row(table, row_id).get("name") or ""
        if not name.strip():
            return row_id
        return name if self._uses[table][name] == 1 else f"{name} ({row_id})"

    def table_of(self, row_id: str) -> str:
        return next((name for name, rows in self.rows.items() if row_id in rows), "")

    def naming(self, title: str, table: str, row_id: str) -> Json:
        """A table row's first cells. Warnings speak of ids, so one unlike the name is shown."""
        label = self.label(table, row_id)
        return {title: label, "Id": "" if _letters(label) == _letters(row_id) else row_id}

    def listing(self, table: str, ids: Iterable[str], most: int = 6) -> str:
        return joined([shortened(self.label(table, row_id), 60) for row_id in ids], most)

    def plan_text(self, plan: Json, most: int = 8) -> str:
        """Any model's plan in a line."""
        parts = {
            field: joined(names, most)
            for field, value in plan.items()
            if (names := list(self._choices(field, value)))
        }
        if len(parts) == 1:
            return next(iter(parts.values()))
        return "; ".join(f"{heading(field)} {text}" for field, text in parts.items()) or "Nothing"

    def _choices(self, field: str, value: Any) -> Iterator[str]:
        for choice in value if isinstance(value, list | dict) else ():
            row_id = str(choice.get("id", "")) if isinstance(choice, dict) else str(choice)
            label = self.label(field if field in self.rows else self.table_of(row_id), row_id)
            if isinstance(value, list):
                yield label
            elif is_number(value[choice]):  # a map to ids is an assignment: too long for a line
                yield f"{label} ({setting(value[choice])})"

    def places(self, table: str, layer_of: Callable[[str], Layer | None]) -> dict[str, Place]:
        """The rows to which `layer_of` gives a layer, by id."""
        return {
            row_id: Place(layer, self.label(table, row_id), position_of(row), row_id)
            for row_id, row in self.rows.get(table, {}).items()
            if (layer := layer_of(row_id))
        }


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))


def links_of(flows: Iterable[Json], start: dict[str, Place], end: dict[str, Place]) -> list[Link]:
    return [
        Link(start[flow["from"]], end[flow["to"]], max(flow["quantity"], 0))
        for flow in flows
        if flow["from"] in start and flow["to"] in end
    ]
