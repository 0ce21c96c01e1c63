"""The edits to `mapping` that say: take this sheet or column for that."""

from collections.abc import Iterator

from app.report.parts import Json
from app.schemas.reading import ColumnReading, FieldReading, Reading, SheetReading
from app.web.check.dry_run import Choices
from app.web.controls import Edit, put, remove

_IGNORE = "ignore"
_GUESSES = ("columns", "rows", "scale")

Path = tuple[str, ...]


class Mapping:
    """Only what the user changes is said; the importer finds the rest again each time.

    An edit first pins a field to its sheets, as `{"from": [source, ...]}`, and then reaches into
    one source.
    """

    def __init__(self, reading: Reading, choices: Choices) -> None:
        self.fields = {field.name: field for field in reading.fields}
        self.sheets = [sheet for file in reading.files for sheet in file.sheets if sheet.headings]
        self._found, self._chosen = reading.mapping, choices.mapping

    def about(self, field: str) -> FieldReading:
        """Also of a part, such as `modes.rail`."""
        return self.fields[field.partition(".")[0]]

    def fields_of(self, sheet: SheetReading) -> list[str]:
        return [field for field in sheet.taken_for if field.partition(".")[0] in self.fields]

    def split(self, use: str) -> tuple[str, str]:
        """`sites.fixed_cost` as its field and its column."""
        keys = (key for key in self._found if f"{use}.".startswith(f"{key}."))
        field = max(keys, key=len, default=use.partition(".")[0])
        return field, use[len(field) + 1 :]

    def found(self, field: str) -> list[Json]:
        """Its sources, as the importer tells them."""
        return _sources(self._found.get(field))

    def is_read(self, field: str) -> bool:
        return any(self.found(key) for key in self._found if key.partition(".")[0] == field)

    def located(self, field: str, sheet: str | None) -> Iterator[tuple[Path, Json]]:
        """The field's sources in a sheet, or in any: the path to each, and all that it says."""
        found = self.found(field)
        for index, source in enumerate(said := self._said(field)):
            if sheet in (None, source["from"]):
                known = found[index] if len(found) == len(said) else {}
                yield ("mapping", field, "from", str(index)), source | known

    def pinned(self, *fields: str) -> list[Edit]:
        return [_from(field, self._said(field)) for field in fields]

    def add_sheet(self, sheet: SheetReading, use: str) -> list[Edit]:
        """As a field, or as one of a table's columns. It keeps its other uses."""
        field, ours = self.split(use)
        numbers = [column for column in sheet.columns if column.kind == "number"]
        if ours and numbers:
            return self.take_column(sheet, numbers[-1], use)
        return [_from(field, [{"from": sheet.name}]), *self._ignoring(sheet, False)]

    def take_sheet(self, sheet: SheetReading, fields: list[str]) -> list[Edit]:
        """For these fields alone; with none, it is not read."""
        edits, now = [], self.fields_of(sheet)
        for field in (new for new in fields if new not in now):
            edits.append(_from(field, [{"from": sheet.name}]))
        for field in (old for old in now if old not in fields):
            rest = [source for source in self._said(field) if source["from"] != sheet.name]
            is_missed = not rest and self.about(field).required  # another sheet may be found
            edits.append(remove("mapping", field) if is_missed else _from(field, rest))
        return edits + self._ignoring(sheet, not fields)

    def take_column(self, sheet: SheetReading, column: ColumnReading, use: str) -> list[Edit]:
        """The sheet's fields must be pinned first, here and in the next two."""
        field, ours = self.split(use)
        edits, columns = self._released(sheet, column), {ours or "value": column.heading}
        if paths := self.paths(sheet, column, field):
            edits.append(put(column.heading, *paths[0], "columns", *columns))
        else:
            others = self._said(field) if self.about(field).kind == "table" else []
            edits.append(_from(field, [*others, {"from": sheet.name, "columns": columns}]))
        return edits + self._ignoring_column(sheet, column, False) + self._ignoring(sheet, False)

    def drop_column(self, sheet: SheetReading, column: ColumnReading) -> list[Edit]:
        return self._released(sheet, column) + self._ignoring_column(sheet, column, True)

    def paths(self, sheet: SheetReading, column: ColumnReading, field: str) -> list[Path]:
        """To the field's sources that read the column, or else to all that it has in the sheet."""
        sources = dict(self.located(field, sheet.name))
        reading = [
            path for path, one in sources.items() if column.heading in headings(one).values()
        ]
        return reading or [*sources]

    def _said(self, field: str) -> list[Json]:
        """What the user chose; else no more of what was found than tells the sources apart."""
        if field in self._chosen:
            return _sources(self._chosen[field])
        sources = self.found(field)
        bare = [{k: v for k, v in source.items() if k not in _GUESSES} for source in sources]
        if len(sources) == 1:
            return bare
        return [
            own | {"columns": headings(source)} if "columns" in source else own
            for own, source in zip(bare, sources, strict=True)
        ]

    def _released(self, sheet: SheetReading, column: ColumnReading) -> list[Edit]:
        return [
            put(None, *path, "columns", ours or "value")
            for field, ours in map(self.split, column.taken_for)
            for path in self.paths(sheet, column, field)
        ]

    def _ignoring_column(
        self, sheet: SheetReading, column: ColumnReading, is_ignored: bool
    ) -> list[Edit]:
        edits = []
        for field in self.fields_of(sheet):
            for path, source in self.located(field, sheet.name):
                before = source.get(_IGNORE, [])
                if (column.heading in before) != is_ignored:
                    edits.append(put(sorted({*before} ^ {column.heading}), *path, _IGNORE))
        return edits

    def _ignoring(self, sheet: SheetReading, is_ignored: bool) -> list[Edit]:
        before = {source["from"] for source in _sources(self._chosen.get(_IGNORE))}
        if (sheet.name in before) == is_ignored:
            return []
        after, path = sorted(before ^ {sheet.name}), ("mapping", _IGNORE)
        return [put({"from": after}, *path) if after else remove(*path)]


def headings(source: Json) -> dict[str, str | None]:
    """Their heading for each of our columns."""
    columns = source.get("columns", {}).items()
    return {ours: one["column"] if isinstance(one, dict) else one for ours, one in columns}


def _sources(entry: Json | None) -> list[Json]:
    listed = (entry or {}).get("from") or []
    if entry and isinstance(listed, str):
        return [entry]
    return [{"from": one} if isinstance(one, str) else one for one in listed]


def _from(field: str, sources: list[Json]) -> Edit:
    return put({"from": sources}, "mapping", field)
