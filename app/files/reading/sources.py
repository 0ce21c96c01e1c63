"""What recognition hands to reading: for each field its sheets, and for each column its meaning."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from app.files.reading.outline import Column, Outline
from app.files.reading.request import SheetMapping
from app.files.reading.sheets import Block, Place, Sheet
from app.files.shapes import Route
from app.schemas.faults import InvalidInputError
from app.schemas.reading import Layout
from app.schemas.results import Notice, Severity

Side = Literal["from", "to"]

ID, NAME, FROM, TO, VALUE = ("id",), ("name",), ("from",), ("to",), ("value",)
POSITION = ("position",)
"""A column that holds both coordinates."""
MAPPED = "`mapping` says so."


@dataclass
class Pick:
    """A column that is read, or the cells of a matrix."""

    column: Column | None
    why: str
    given_scale: float | None = None
    scale: float = 1


@dataclass(frozen=True)
class Frame:
    """Where a matrix has its ids and its lanes."""

    side: int | None
    """The column of ids. Without one, the rows are in their table's order."""
    top: list[str] | None
    """The ids along the top. Without them, the columns are in their table's order."""
    columns: list[int]
    rows_are: Side


@dataclass(frozen=True)
class Tier:
    """The rows at one end of a sheet's lanes: a table, or one group of it."""

    table: str
    group: str | None = None


@dataclass(eq=False)
class Source:
    """One sheet's part in one field."""

    target: Route
    """Such as ("sites",), or ("speed", "mean") for a part of a field."""
    outline: Outline
    why: str
    said: SheetMapping = field(default_factory=SheetMapping)
    """What `mapping` says of it, and what recognition has added: `where`, `fill`, `repeated`."""
    layout: Layout = "table"
    picks: dict[Route, Pick] = field(default_factory=dict)
    frame: Frame | None = None
    tiers: tuple[Tier, Tier] | None = None
    ignored: set[int] = field(default_factory=set)
    """The columns that play no part, and need no warning."""
    tied: dict[str, list[Column]] = field(default_factory=dict)
    """Our columns that were left unread, since several of theirs fit as well."""
    orientation: tuple[Severity, str] | None = None
    """A doubt about which end is which. It matters unless the lanes are the same both ways."""
    refusal: InvalidInputError | None = None
    """It is raised only if the source is read."""
    notices: list[tuple[str, Severity, Place, str]] = field(default_factory=list)
    """Warnings that hold only if the source is read."""

    @property
    def block(self) -> Block:
        return self.outline.block

    @property
    def sheet(self) -> Sheet:
        return self.outline.sheet

    @property
    def table(self) -> str:
        return str(self.target[0])

    @property
    def fields(self) -> set[str]:
        """Our columns that it gives."""
        return {str(route[0]) for route in self.picks} | self.said.fill.keys()

    @property
    def taken(self) -> set[int]:
        picked = {pick.column.index for pick in self.picks.values() if pick.column}
        if frame := self.frame:
            picked.update(frame.columns, [] if frame.side is None else [frame.side])
        return picked

    def column(self, route: Route) -> Column | None:
        return self.picks[route].column if route in self.picks else None

    def free(self) -> list[Column]:
        gone = self.taken | self.ignored
        return [column for column in self.outline.searched if column.index not in gone]

    @property
    def wording(self) -> list[str]:
        """Where the sheet may say what its numbers are, besides their headings."""
        first = next((c for c in self.outline.searched if c.heading or c.glance), None)
        corner = [first.heading] if self.frame and first and "\\" not in first.heading else []
        return [text for text in (*corner, *self.sheet.titles, self.outline.caption) if text]

    def instruct(self, **instructions: Any) -> None:
        self.said = self.said.model_copy(update=instructions)


@dataclass
class Warnings:
    notices: list[Notice] = field(default_factory=list)

    def add(
        self, code: str, severity: Severity, place: Place, message: str, ids: Sequence[str] = ()
    ) -> None:
        text = f"{place.words}: {message}"
        if not any(notice.message == text for notice in self.notices):
            self.notices.append(Notice(code=code, message=text, ids=list(ids), severity=severity))
