"""What an import is asked to do, besides its files."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from app.files.reading.encodings import CODE_PAGES
from app.schemas.base import Input, Name, Number
from app.schemas.registry import MODELS

if TYPE_CHECKING:
    ModelName = str
    CodePage = str
else:
    ModelName, CodePage = Literal[tuple(MODELS)], Literal[tuple(CODE_PAGES)]


IGNORE = "ignore"
"""The key in `mapping` for the sheets that play no part."""


def _form(value: Any) -> str:
    if isinstance(value, list):
        return "<list>"
    return "<object>" if isinstance(value, dict | Input) else "<text>"


class ScaledColumn(Input):
    """A column whose numbers are to be multiplied."""

    column: Name
    """Its heading."""
    scale: Number | None = None
    """The factor. It replaces any that the heading states."""


_Column = Annotated[
    Annotated[Name, Tag("<text>")] | Annotated[ScaledColumn, Tag("<object>")],
    Discriminator(lambda value: _form(value).replace("list", "text")),
]


class _Instructions(Input):
    columns: dict[str, _Column | None] = Field(default_factory=dict)
    """Their heading for each of our columns, or null if ours is not to be read."""
    rows: Literal["from", "to"] | None = None
    """For a matrix: which end of the lanes its rows are."""
    scale: Number | None = None
    """For a matrix: what to multiply its numbers by."""
    holds: Name | None = None
    """For a matrix of the table `lanes`: which column its numbers are, such as `unit_cost`."""
    repeated: Literal["sum", "merge"] | None = None
    """Rows with one id become one: `sum` adds their quantities; with `merge` they must agree."""
    fill: dict[str, Any] = Field(default_factory=dict)
    """Values for our columns, wherever this sheet has none."""
    where: dict[Name, list[Name]] = Field(default_factory=dict)
    """Only the rows that have one of these values under that heading."""
    across: bool | None = None
    """The table has its headings down the side, and a column for each thing."""
    ignore: list[Name] = Field(default_factory=list)
    """Headings that play no part, and need no warning."""


class SheetMapping(_Instructions):
    """How to read one sheet."""

    source: Name | None = Field(None, alias="from")
    """The file or sheet; `file/sheet` if several workbooks have that sheet."""


_Sheet = Annotated[
    Annotated[Name, Tag("<text>")] | Annotated[SheetMapping, Tag("<object>")],
    Discriminator(lambda value: _form(value).replace("list", "text")),
]
_Sheets = Annotated[
    Annotated[Name, Tag("<text>")] | Annotated[list[_Sheet], Field(max_length=500), Tag("<list>")],
    Discriminator(lambda value: _form(value).replace("object", "text")),
]


class FieldMapping(_Instructions):
    """Where one field of the instance is in the files."""

    source: _Sheets | None = Field(None, alias="from")
    """The file or sheet, or a list of them. With an empty list the field is not read."""

    def sheets(self) -> list[SheetMapping]:
        """Each sheet's own instructions, on top of those for all."""
        shared = {name: getattr(self, name) for name in self.model_fields_set}
        sheets = []
        for entry in self.source if isinstance(self.source, list) else [self.source]:
            own: dict[str, Any] = {"source": entry}
            if isinstance(entry, SheetMapping):
                own = {name: getattr(entry, name) for name in entry.model_fields_set}
                own["columns"] = self.columns | entry.columns
            sheets.append(SheetMapping().model_copy(update=shared | {"source": None} | own))
        return sheets


class ImportRequest(Input):
    """How to read the files."""

    model: ModelName | None = None
    """The model. It may be left out if the `settings` sheet names it."""
    name: Name | None = None
    """A label for people."""
    settings: dict[str, Any] = Field(default_factory=dict)
    """A JSON object of instance fields, such as `{"max_sites": 4}`. It overrides the files.
    A dotted name such as `customers.deadline` fills that column wherever it is empty."""
    mapping: dict[str, FieldMapping | None] = Field(default_factory=dict)
    """A JSON object: `{field: {"from": file or sheet, "columns": {ours: theirs}}}`."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark. Left out, it is told from the numbers."""
    encoding: CodePage | None = None
    """The code page of the text files that are not Unicode. Left out, it is guessed."""
    changes: dict[str, Any] = Field(default_factory=dict)
    """A JSON object of changes to what was read, as for a derived instance."""
    strict: Annotated[bool, Field(strict=False)] = False
    """Refuse the files if any warning has the severity `check`."""
