"""What an import took each sheet and column for, and why."""

from typing import Any, Literal

from pydantic import Field

from app.schemas.base import Output
from app.schemas.faults import Fault, InvalidInputError
from app.schemas.resources import InstanceCheck, InstanceSummary, Problem
from app.schemas.units import DistanceUnit

Layout = Literal["table", "list", "matrix", "settings"]
ColumnKind = Literal["number", "text", "empty"]


class ColumnReading(Output):
    """One column of a sheet."""

    heading: str
    """What `mapping` calls it: its heading, or `column C` if that is missing or repeated."""
    kind: ColumnKind
    """What its first cells hold."""
    sample: list[str]
    """Its first few values."""
    taken_for: list[str] = Field(default_factory=list)
    """Such as `sites.fixed_cost` or `distance.from`. Empty if it was not read."""
    why: str | None = None
    """What showed it, as a sentence."""
    scale: float = 1
    """What its numbers were multiplied by."""
    could_be: list[str] = Field(default_factory=list)
    """For a column that was not read: what it might be, the likeliest first."""


class SheetReading(Output):
    """One sheet of a workbook, or a whole text file."""

    name: str
    """What `from` in `mapping` calls it."""
    title: str
    """Its name in its workbook, or its file's name without the extension."""
    headings: list[str]
    """Its header row, up to 100 columns."""
    rows: list[list[str]]
    """The first rows below the header."""
    row_count: int
    """How many rows stand below the header."""
    taken_for: list[str]
    """The fields that were read from it, such as `sites` or `distance`. Empty if none was."""
    layout: Layout | None
    """A `table` of things, a `list` or a `matrix` of lanes, or names and values (`settings`)."""
    why: str | None
    """What showed it, as a sentence."""
    columns: list[ColumnReading]
    """One for each heading. A matrix has only those that are not lanes."""
    could_be: list[str] = Field(default_factory=list)
    """For a sheet that was not read: what it might be, the likeliest first."""


class FileReading(Output):
    """One uploaded file."""

    name: str
    """Its name."""
    sheets: list[SheetReading]
    """Its sheets; for a zip, those of all the files in it."""


class Target(Output):
    """One of our columns, which `mapping` can give a heading."""

    name: str
    """Its key in `columns`, such as `fixed_cost` or `demand.sd`."""
    kind: ColumnKind
    """What it holds."""
    required: bool
    """Whether every row needs it."""
    description: str
    """What it means."""


class FieldReading(Output):
    """One of the model's fields that a sheet can give."""

    name: str
    """Its key in `mapping`."""
    kind: Literal["table", "pairs"]
    """A table has a row for each thing; `pairs` has a value for each lane."""
    required: bool
    """Whether the model needs it."""
    description: str
    """What it means."""
    columns: list[Target]
    """Its columns."""


class Units(Output):
    """The instance's units, from its settings or from the headings."""

    distance_unit: DistanceUnit = "km"
    """The unit of all distances, limits and rates."""
    currency: str | None = None
    """What money is called."""
    quantity_unit: str | None = None
    """What one unit of demand is called."""


class Total(Output):
    """The size of a table or a pair field, to check against what one knows."""

    field: str
    """Its name."""
    count: int
    """Its rows, or its lanes."""
    sums: dict[str, float] = Field(default_factory=dict)
    """The sums of its quantities, capacities and fixed costs; uncertain ones by their means.
    `current` counts the sites that are open today."""


class PlaceReading(Output):
    """A row with a position."""

    table: str
    """Its table."""
    id: str
    """Its id."""
    x: float | None = None
    """Its position on a plane, with `y`."""
    y: float | None = None
    """Its position on a plane, with `x`."""
    lat: float | None = None
    """Its latitude."""
    lon: float | None = None
    """Its longitude."""
    found_as: str | None = None
    """The place that its town or postcode was taken for."""


class Doubt(Output):
    """A warning of severity `check`, with the sheet and the columns that it is about."""

    code: str
    """The warning's code."""
    message: str
    """The warning's message."""
    sheet: str | None
    """The sheet's `name`, if it is about one."""
    columns: list[str]
    """The columns' `heading`, if it is about some."""
    could_be: list[str]
    """For `unread_data`: what the sheet or the columns might be."""


class Reading(Output):
    """How the files were read. After a refusal it holds as much as was found by then."""

    model: str | None
    """The model that they were read for."""
    files: list[FileReading]
    """The files, in the order sent."""
    mapping: dict[str, Any]
    """A complete `mapping`: sent back with the same files, it gives the same instance."""
    fields: list[FieldReading]
    """All that `mapping` can name in this model."""
    units: Units
    """The units."""
    settings: dict[str, Any]
    """The instance's single values, such as `max_sites`, from the files and the form."""
    totals: list[Total]
    """One for each table and pair field that was read."""
    doubts: list[Doubt] = Field(default_factory=list)
    """The questions to settle before relying on a plan."""
    places: list[PlaceReading] | None = None
    """On a dry run: the rows with positions, at most 5,000 of each table, evenly spread."""


class ImportCheck(InstanceCheck):
    """Files that were found valid, and not stored."""

    reading: Reading
    """What was taken for what."""


class ImportSummary(InstanceSummary):
    """An instance that was stored from files. It never changes."""

    reading: Reading
    """What was taken for what."""


class ImportProblem(Problem):
    """Why files were refused."""

    reading: Reading | None = None
    """What was taken for what, as far as the files could be read."""


class RefusedFilesError(InvalidInputError):
    """Files were refused, after this much of them was understood."""

    def __init__(self, faults: list[Fault], reading: Reading) -> None:
        super().__init__(faults)
        self.args = faults, reading  # it crosses processes
        self.reading = reading
