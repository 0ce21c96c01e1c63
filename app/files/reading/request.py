"""What an import is asked to do, besides its files."""

from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field

from app.files.reading.encodings import CODE_PAGES
from app.schemas.base import Input, Name
from app.schemas.registry import MODELS

if TYPE_CHECKING:
    ModelName = str
    CodePage = str
else:
    ModelName, CodePage = Literal[tuple(MODELS)], Literal[tuple(CODE_PAGES)]


class FieldMapping(Input):
    """Where one field of the instance is in the files."""

    source: Name | None = Field(None, alias="from")
    """The file or sheet; `file/sheet` if several workbooks have that sheet."""
    columns: dict[str, Name] = Field(default_factory=dict)
    """Their heading for each of our columns. A list of lanes has `from`, `to` and `value`."""
    rows: Literal["from", "to"] | None = None
    """For a matrix: which end of the lanes its rows are."""


class ImportRequest(Input):
    """How to read the files."""

    model: ModelName | None = None
    """The model. It may be left out if the `settings` sheet names it."""
    name: Name | None = None
    """A label for people."""
    settings: dict[str, Any] = Field(default_factory=dict)
    """A JSON object of instance fields, such as `{"max_sites": 4}`. It overrides the files."""
    mapping: dict[str, FieldMapping] = Field(default_factory=dict)
    """A JSON object: `{field: {"from": file or sheet, "columns": {ours: theirs}}}`."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark. Left out, it is told from the numbers."""
    encoding: CodePage | None = None
    """The code page of the text files that are not Unicode. Left out, it is guessed."""
