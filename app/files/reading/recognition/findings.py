"""What recognition has found so far, and what it has to go by."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any

from app.files.reading.catalog import Catalog
from app.files.reading.names import Headings
from app.files.reading.request import SheetMapping
from app.files.reading.settings import Settings
from app.files.reading.sheets import Sheet
from app.files.reading.sources import Source, Warnings
from app.files.shapes import Route, Shape, shape_of
from app.schemas.faults import InvalidInputError
from app.schemas.instance import BaseInstance
from app.schemas.structure import tables_of


@dataclass(frozen=True)
class Claim:
    """A sheet that is a field by its very name, or because the user says so."""

    target: Route
    sheet: Sheet
    why: str
    said: SheetMapping = field(default_factory=SheetMapping)


@dataclass
class Findings:
    schema: type[BaseInstance]
    catalog: Catalog
    settings: Settings
    by_place_name: bool
    """Whether to read towns and postcodes, for the rows without coordinates."""
    warnings: Warnings = field(default_factory=Warnings)
    claims: list[Claim] = field(default_factory=list)
    sources: list[Source] = field(default_factory=list)
    set_aside: set[Sheet] = field(default_factory=set)
    """The sheets that are no table and no lanes: the settings, and those to be ignored."""
    settled: set[str] = field(default_factory=set)
    """The fields whose sheets the user has named, or whose value is in the settings."""
    lacks_positions: bool = False
    """Some rows have no coordinates, so `by_place_name` might find more."""
    refusal: InvalidInputError | None = None
    """Of a sheet of lanes. It waits until the tables are read, since they may be its cause."""
    units: dict[str, Any] = field(default_factory=dict)

    def of(self, name: str) -> list[Source]:
        return [source for source in self.sources if source.table == name]

    def has(self, name: str) -> bool:
        claimed = any(claim.target[0] == name for claim in self.claims)
        return claimed or bool(self.of(name)) or self.settings.values.get(name) is not None

    def is_open(self, name: str) -> bool:
        """Whether a sheet may still be taken for this field."""
        return name in self.shape.fields and name not in self.settled and not self.has(name)

    def free_sheets(self) -> list[Sheet]:
        taken = {one.sheet for one in self.claims} | {one.sheet for one in self.sources}
        taken |= self.set_aside
        return [sheet for sheet in self.catalog.sheets if sheet not in taken and sheet.has_cells]

    def columns_read(self, table: str) -> set[str]:
        given = self.settings.fills.get(table, {})
        return {name for source in self.of(table) for name in source.fields} | given.keys()

    @property
    def shape(self) -> Shape:
        return shape_of(self.schema)

    @property
    def needed_tables(self) -> list[str]:
        """Those of places that the model cannot do without."""
        required = (name for name in tables_of(self.schema) if name in self.shape.required)
        return [name for name in required if "id" in self.row(name).fields]

    @property
    def has_groups(self) -> bool:
        """Whether the sites form tiers of their own, with `lanes` as one table."""
        return "group" in self.row("sites").fields

    def row(self, table: str) -> Shape:
        return row_shape(self.schema, table)

    def headings(self, table: str) -> Headings:
        return _headings(self.schema, table)


@cache
def row_shape(schema: type[BaseInstance], table: str) -> Shape:
    """One row, with the column `position` where it may have one."""
    row = shape_of(schema).at((table, 0))
    if "lat" not in row.fields:
        return row
    position = Shape({"string"}, "Both coordinates in one cell: POINT (lon lat), or lat, lon.")
    return Shape(row.types, fields=row.fields | {"position": position}, required=row.required)


@cache
def _headings(schema: type[BaseInstance], table: str) -> Headings:
    return Headings(row_shape(schema, table), table)
