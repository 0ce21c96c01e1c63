"""The edits to `mapping` that say: take this sheet or column for that."""

from typing import Any

from app.report.parts import Json
from app.schemas.reading import ColumnReading, Reading, SheetReading
from app.web.check.dry_run import Choices
from app.web.controls import Edit, put, remove

_IGNORE = "ignore"


class Mapping:
    """Only what the user changes is said; the importer finds the rest again each time."""

    def __init__(self, reading: Reading, choices: Choices) -> None:
        self.fields = {field.name: field for field in reading.fields}
        self.sheets = [sheet for file in reading.files for sheet in file.sheets]
        self._found, self._chosen = reading.mapping, choices.mapping

    def source(self, field: str) -> Json:
        return self._chosen.get(field, {}) | self._found.get(field, {})

    def sheets_of(self, field: str) -> list[str]:
        names = self.source(field).get("from") or []
        return [names] if isinstance(names, str) else names

    def fields_of(self, sheet: SheetReading) -> list[str]:
        return [field for field in sheet.taken_for if field in self.fields]

    def heading_of(self, field: str, column: str) -> str | None:
        found: Any = self.source(field).get("columns", {}).get(column)
        return found["column"] if isinstance(found, dict) else found

    def add_sheet(self, sheet: SheetReading, field: str) -> list[Edit]:
        """It keeps its other uses."""
        return [put({"from": sheet.name}, "mapping", field), *self._ignoring(sheet, False)]

    def take_sheet(self, sheet: SheetReading, fields: list[str]) -> list[Edit]:
        """For these fields alone; with none, it is not read."""
        edits = [put({"from": sheet.name}, "mapping", field) for field in fields]
        for field in (old for old in self.fields_of(sheet) if old not in fields):
            rest = [name for name in self.sheets_of(field) if name != sheet.name]
            if rest or not self.fields[field].required:
                edits.append(put({"from": rest or None}, "mapping", field))
            else:
                edits.append(remove("mapping", field))  # another sheet may now be found for it
        return edits + self._ignoring(sheet, not fields)

    def take_column(self, sheet: SheetReading, column: ColumnReading, use: str) -> list[Edit]:
        """`use` is such as `sites.fixed_cost`."""
        field, _, ours = use.partition(".")
        edits, names = self._released(column), self.sheets_of(field)
        if sheet.name in names:
            edits += self.pinned(field)
        elif self.fields[field].kind == "table":
            edits += [put([*names, sheet.name] if names else sheet.name, "mapping", field, "from")]
        else:
            edits += [put({"from": sheet.name}, "mapping", field)]
        edits.append(put(column.heading, "mapping", field, "columns", ours or "value"))
        for other in self.fields_of(sheet):
            if column.heading in (ignored := self._chosen.get(other, {}).get(_IGNORE, [])):
                rest = [heading for heading in ignored if heading != column.heading]
                edits.append(put(rest, "mapping", other, _IGNORE))
        return edits + self._ignoring(sheet, False)

    def drop_column(self, sheet: SheetReading, column: ColumnReading) -> list[Edit]:
        edits = self._released(column)
        for field in self.fields_of(sheet):
            ignored = {*self._chosen.get(field, {}).get(_IGNORE, ()), column.heading}
            edits += [*self.pinned(field), put(sorted(ignored), "mapping", field, _IGNORE)]
        return edits

    def pinned(self, field: str) -> list[Edit]:
        """Whatever else is said of a field is about the sheet that it comes from now."""
        return [put(self.source(field).get("from"), "mapping", field, "from")]

    def _released(self, column: ColumnReading) -> list[Edit]:
        edits = []
        for field, _, ours in (use.partition(".") for use in column.taken_for):
            edits += [*self.pinned(field), put(None, "mapping", field, "columns", ours)]
        return edits

    def _ignoring(self, sheet: SheetReading, is_ignored: bool) -> list[Edit]:
        before = set(self._chosen.get(_IGNORE, {}).get("from") or ())
        after = before | {sheet.name} if is_ignored else before - {sheet.name}
        if after == before:
            return []
        path = "mapping", _IGNORE
        return [put({"from": sorted(after)}, *path) if after else remove(*path)]
