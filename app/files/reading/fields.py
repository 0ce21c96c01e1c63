"""Reads every field of an instance from its sheets, and remembers where each value stood."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from app.files.reading.catalog import Source
from app.files.reading.cells import Context
from app.files.reading.columns import header_row, read_column
from app.files.reading.lane_lists import lane_headings
from app.files.reading.lanes import End, Lanes
from app.files.reading.names import Headings, key_of, sheet_keys
from app.files.reading.pairs import combine, read_layers
from app.files.reading.settings import Settings, settings_shape
from app.files.reading.sheets import Block, Grid, Place
from app.files.reading.tables import read_table
from app.files.shapes import Route, Shape, dotted, shape_of
from app.schemas.base import id_text
from app.schemas.faults import Path
from app.schemas.instance import BaseInstance
from app.schemas.pairs import MAX_PAIRS, Between
from app.schemas.structure import pair_fields_of, tables_of

_MOST_NAMES = 100


@dataclass
class Fields:
    context: Context
    schema: type[BaseInstance]
    sources: dict[Route, Source]
    settings: Settings
    overrides: dict[str, Any]
    data: dict[str, Any] = field(default_factory=dict)
    _locators: dict[Route, Callable[[Path], Place]] = field(default_factory=dict)

    def read_tables(self) -> None:
        self.data = self.settings.values | self.overrides
        for name in tables_of(self.schema):
            if name not in self.overrides and (source := self.sources.get((name,))):
                source.sheet.used = True
                shape = shape_of(self.schema).at((name, 0))
                renames = source.renames(Headings(shape, name))
                rows, table = read_table(self.context, source.sheet, name, shape, renames)
                if rows or name not in self.data:
                    self._set((name,), rows or None, table.place)

    def read_pairs(self) -> None:
        for name, between in pair_fields_of(self.schema).items():
            depth = 2 if between.named else 1
            groups: dict[Route, list[tuple[Route, Source]]] = defaultdict(list)
            for route, source in self.sources.items():
                if route[0] == name and name not in self.overrides:
                    source.sheet.used = True
                    if len(route) >= depth:
                        groups[route[:depth]].append((route[depth:], source))
                    else:
                        for key, own in self._split(name, between, source).items():
                            groups[name, key].append(((), own))
            for route, parts in groups.items():
                self._read_pair(route, self._lanes(route, between, parts[0][1]), parts)
            if between.named and groups:  # in the order of the settings, since it may settle ties
                listed = (
                    route[1] for route in self.settings.places if route[0] == name and route[1:]
                )
                self.data[name] = dict.fromkeys(listed) | self.data[name]

    def place(self, path: Path) -> Place | None:
        """Where the value at this path of the instance was given."""
        if path and path[0] in self.overrides:
            return Place(("settings", *path), "settings")
        for route, locate in self._locators.items():
            if path[: len(route)] == route:
                return locate(path[len(route) :])
        return self.settings.place(path) if path and path[0] in self.settings.values else None

    def _read_pair(self, route: Route, lanes: Lanes, parts: list[tuple[Route, Source]]) -> None:
        layers = []
        for part, source in parts:
            renames, rows = source.renames(lane_headings(lanes)), source.mapping.rows
            layers += read_layers(self.context, source.sheet, lanes, part, renames, rows)
        value, pairs = combine(lanes, parts[0][1].sheet.place, layers)
        self._set(route, value, pairs.place)

    def _set(self, route: Route, value: Any, locate: Callable[[Path], Place]) -> None:
        holder: Any = self.data.setdefault(str(route[0]), {}) if len(route) > 1 else self.data
        if not isinstance(holder, dict) or route[-1] in holder:
            message = f"{dotted(route)} is given here and in {locate(()).words}. Keep one."
            raise self.settings.place(route).refusal(message)
        holder[route[-1]] = value
        self._locators[route] = locate

    def _lanes(self, route: Route, between: Between, source: Source) -> Lanes:
        ends = [self._end(table) for table in (between.origins, between.destinations)]
        if (count := len(ends[0].index) * len(ends[1].index)) > MAX_PAIRS:
            raise source.sheet.place.refusal(f"It has {count:,} pairs; the limit is {MAX_PAIRS:,}.")
        return Lanes(str(route[0]), settings_shape(self.schema).at(route), *ends)

    def _end(self, table: str) -> End:
        """Rows from `settings` have not been validated yet, and may be anything."""
        rows = self.data.get(table)
        rows = rows if isinstance(rows, list) else []
        ids = (str(id_text(row.get("id"))) for row in rows if isinstance(row, dict))
        return End(table, {own: index for index, own in enumerate(dict.fromkeys(ids))})

    def _split(self, name: str, between: Between, source: Source) -> dict[str, Source]:
        """One list of lanes for all of `modes` has a column `mode`."""
        sheet, lanes = source.sheet, self._lanes((name, ""), between, source)
        headings = lane_headings(lanes)
        block = Block.below(sheet, header_row(sheet, headings, source.renames(headings)))
        keys = [key_of(block.heading(index)) for index in range(block.width)]
        column = next((index for index, key in enumerate(keys) if key in sheet_keys(name)), None)
        if column is None:
            raise block.place().refusal(
                f"It needs a column {name.removesuffix('s')}; or call the sheet {name}.NAME."
            )
        header = (*block.header[:column], "", *block.header[column + 1 :])
        grids: dict[str, tuple[list[Any], list[int]]] = {}
        for row, key in enumerate(read_column(self.context, block, column, Shape({"string"}))):
            if key is None:
                raise block.place(row, column).refusal("It must not be empty.")
            rows, numbers = grids.setdefault(key, ([header], [block.header_number]))
            if len(grids) > _MOST_NAMES:
                raise block.place(row, column).refusal(f"The limit is {_MOST_NAMES} {name}.")
            rows.append(block.rows[row])
            numbers.append(block.numbers[row])
        block.note_used([column])
        return {
            key: replace(
                source, sheet=replace(sheet, load=partial(Grid, *own, sheet.grid.delimiter))
            )
            for key, own in grids.items()
        }
