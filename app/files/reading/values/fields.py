"""Reads every field of an instance from its sources, and remembers where each value stood."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from app.files.reading.recognition.findings import Findings
from app.files.reading.setting_names import settings_shape
from app.files.reading.sheets import Place
from app.files.reading.sources import ID, Source
from app.files.reading.values.cells import Context
from app.files.reading.values.ends import End, warn_of_unknown
from app.files.reading.values.network import Network, complete_network
from app.files.reading.values.pairs import Lanes, combine, read_layers
from app.files.reading.values.rows import QUANTITIES, cell_of, read_rows
from app.files.reading.values.scenarios import settle_amounts
from app.files.reading.values.tables import Table, fill_in, refuse_lacking
from app.files.shapes import Route, dotted
from app.schemas.faults import Path
from app.schemas.pairs import MAX_PAIRS
from app.schemas.results import listed
from app.schemas.structure import fields_of, mark_of, pair_fields_of, tables_of
from app.schemas.tables import MAX_ROWS, RefersTo

_MOST_LANES = 5_000_000


@dataclass
class Fields:
    context: Context
    found: Findings
    data: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)
    _locators: dict[Route, Callable[[Path], Place]] = field(default_factory=dict)

    def read(self) -> None:
        found = self.found
        self.data |= found.units | found.settings.values
        for source in found.sources:
            source.block.check()
            for code, severity, place, message in source.notices:
                self.context.warnings.add(code, severity, place, message)
        names = sorted(tables_of(found.schema), key=lambda name: name == "lanes")
        for name in names:
            if found.of(name):
                self._read_table(name)
            if name in found.needed_tables and not self.data.get(name) and found.of(name):
                raise found.of(name)[0].sheet.place.refusal(f"{name} needs at least one row.")
        self._resolve_references()
        for source in found.of("scenarios") if "scenarios" in self.tables else ():
            settle_amounts(self.context, source, self.data)
        if found.has_groups:
            priced = bool(
                found.settings.fills.get("lanes", {}).keys() & {"rate", "unit_cost", "tariff"}
            )
            complete_network(self.context, self.data, self.place(("sites",)) or _FORM, priced)
        for name, values in found.settings.fills.items():
            fill_in(self.data.get(name), values)
        for table in self.tables.values():
            self._warn_of_gaps(table)
        self._read_pairs()

    def place(self, path: Path) -> Place | None:
        """Where the value at this path of the instance was given."""
        settings = self.found.settings
        if path and path[0] in settings.overridden:
            return Place(("settings", *path), "settings")
        if (
            len(path) > 2
            and path[2] in (fills := settings.fills.get(str(path[0]), {}))
            and self.data[str(path[0])][path[1]].get(path[2]) == fills[str(path[2])]
        ):
            return settings.places[path[0], path[2]]
        for route, locate in self._locators.items():
            if path[: len(route)] == route:
                return locate(path[len(route) :])
        return settings.place(path) if any(path[:1] == own[:1] for own in settings.places) else None

    def forget(self, table: str) -> None:
        """Its rows are no longer those of its sheets."""
        whole = self._locators[table,](())
        self._locators[table,] = lambda _: whole

    def _read_table(self, name: str) -> None:
        found, row_type = self.found, tables_of(self.found.schema)[name]
        shape, sources = found.row(name), found.of(name)
        key = ID if "id" in shape.fields else getattr(row_type, "KEY", ())
        if name == "demands" and not key:
            key = ("customer", "commodity", "facility")
        table = Table(name, key)
        network = (
            Network(self.data, self.tables.get("sites"))
            if name == "lanes" and found.has_groups
            else None
        )
        for source in sources:
            limit = _MOST_LANES if network or source.said.repeated else MAX_ROWS
            count = len(source.block.rows) * (len(source.frame.columns) if source.frame else 1)
            if count > limit:
                raise source.sheet.place.refusal(f"It has {count:,} rows; the limit is {limit:,}.")
            if not source.frame:
                of_scenarios = {own for one in found.of("scenarios") for own in one.fields}
                refuse_lacking(source, shape, found.columns_read(name) | of_scenarios & {"supply"})
            if network:
                rows = network.rows(
                    self.context, source, shape, found.catalog.is_ours(source.sheet)
                )
            else:
                rows = read_rows(self.context, source, shape)
            if key != ID and source.said.fill.keys() & {"product", "size"} and not network:
                kept = [at for at, row in enumerate(rows) if row.keys() - {*key}]
                source.outline, rows = source.outline.only(kept), [rows[at] for at in kept]
            table.add(self.context, source, rows)
        if table.rows:
            self.tables[name] = table
            self._set((name,), table.rows, table.place)

    def _resolve_references(self) -> None:
        """A row may name another in another letter case, or by its name."""
        for name, table in self.tables.items():
            for column, own in fields_of(tables_of(self.found.schema)[name]).items():
                refers = mark_of(own, RefersTo)
                if not refers or column not in self.found.columns_read(name):
                    continue
                ends = [End.of(other, self.data.get(other)) for other in refers.tables]
                for row in table.rows:
                    text = row.get(column)
                    if isinstance(text, str) and not any(text in end.index for end in ends):
                        row[column] = next(filter(None, (end.id_of(text) for end in ends)), text)

    def _warn_of_gaps(self, table: Table) -> None:
        others = [End.of(name, own.rows) for name, own in self.tables.items() if own.key == ID]
        for source, ids in table.strangers.items():
            if unknown := [own for own in ids if not any(end.id_of(own) for end in others)]:
                place = cell_of(source, ids[unknown[0]], ID)
                warn_of_unknown(self.context, place, unknown, table.name)
        shape = self.found.row(table.name)
        name = next((own for own in QUANTITIES if own in shape.fields), None)
        if (
            table.key != ID
            or not name
            or shape.fields[name].default != 1
            or self.data.get("demands")
        ):
            return
        if lacking := [at for at, row in enumerate(table.rows) if name not in row]:
            unstated = [table.rows[at]["id"] for at in lacking]
            if len(lacking) == len(table.rows):
                message = f"No column gives the {name}, so each row of {table.name} counts 1."
                self.context.warnings.add("assumed_demand", "note", table.place(()), message)
            else:
                message = f"The {name} is empty for {listed(unstated)}, so 1 was taken."
                place = table.place((lacking[0], name))
                self.context.warnings.add("assumed_demand", "check", place, message, unstated)

    def _read_pairs(self) -> None:
        found = self.found
        if found.refusal:
            raise found.refusal
        for name, between in pair_fields_of(found.schema).items():
            depth = 2 if between.named else 1
            groups: dict[Route, list[Source]] = defaultdict(list)
            for source in found.of(name):
                groups[source.target[:depth]].append(source)
            for route, sources in groups.items():
                ends = [
                    End.of(t, self.data.get(t)) for t in (between.origins, between.destinations)
                ]
                if (count := len(ends[0].index) * len(ends[1].index)) > MAX_PAIRS:
                    message = f"It has {count:,} pairs; the limit is {MAX_PAIRS:,}."
                    raise sources[0].sheet.place.refusal(message)
                self._read_pair(
                    route, Lanes(name, settings_shape(found.schema).at(route), *ends), sources
                )
            if between.named and groups:  # in the order of the settings, since it may settle ties
                listed_keys = (r[1] for r in found.settings.places if r[0] == name and r[1:])
                order = dict.fromkeys(key for key in listed_keys if key in self.data[name])
                self.data[name] = order | self.data[name]

    def _read_pair(self, route: Route, lanes: Lanes, sources: list[Source]) -> None:
        layers = []
        for source in sources:
            if source.refusal:
                raise source.refusal
            is_ours = self.found.catalog.is_ours(source.sheet)
            layers += read_layers(self.context, source, lanes, source.target[len(route) :], is_ours)
        value, pairs = combine(lanes, sources[0].sheet.place, layers)
        self._set(route, value, pairs.place)

    def _set(self, route: Route, value: Any, locate: Callable[[Path], Place]) -> None:
        holder: Any = self.data.setdefault(str(route[0]), {}) if len(route) > 1 else self.data
        if not isinstance(holder, dict) or route[-1] in holder:
            message = f"{dotted(route)} is given here and in {locate(()).words}. Keep one."
            raise self.found.settings.place(route).refusal(message)
        holder[route[-1]] = value
        self._locators[route] = locate


_FORM = Place(("settings",), "settings")
