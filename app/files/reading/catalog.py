"""Which sheet holds which field: by `mapping`, or else by its name."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from app.files.reading.names import Headings, key_of, sheet_keys
from app.files.reading.request import FieldMapping
from app.files.reading.sheets import Place, Sheet
from app.files.shapes import Route
from app.schemas.faults import quoted, suggestion
from app.schemas.results import Notice, listed


@dataclass(frozen=True)
class Source:
    """A sheet, and how to read it."""

    sheet: Sheet
    mapping: FieldMapping = field(default_factory=FieldMapping)
    mapped_at: Place | None = None

    def renames(self, headings: Headings) -> dict[Route, str]:
        found = {}
        for ours, theirs in self.mapping.columns.items():
            if (match := headings.find(ours)) is None:
                assert self.mapped_at
                at = Place((*self.mapped_at.path, "columns", ours), self.mapped_at.words)
                raise at.refusal(
                    f"{quoted(ours)} is not one of our columns; write {{ours: theirs}}."
                    + suggestion(ours, headings.names)
                )
            found[match[1]] = theirs
        return found


@dataclass
class Catalog:
    sheets: list[Sheet]

    def named(self, name: str, at: Place) -> Sheet:
        """The sheet that the user calls so."""
        for same in (str, key_of):
            found = [s for s in self.sheets if same(name) in map(same, _names(s))]
            if len(found) == 1:
                return found[0]
            if found:
                places = " and ".join(sheet.place.words for sheet in found[:2])
                raise at.refusal(f"{quoted(name)} could be {places}; write file/sheet.")
        hint = suggestion(name, [sheet.title for sheet in self.sheets])
        raise at.refusal(f"There is no file or sheet {quoted(name)}.{hint or self.contents()}")

    def for_field(self, name: str, apart_from: Iterable[Sheet] = ()) -> Sheet | None:
        """The sheet that is called after the field. The very name goes before its variants."""
        others = [sheet for sheet in self.sheets if sheet not in apart_from]
        for keys in ({key_of(name)}, sheet_keys(name)):
            found = [sheet for sheet in others if keys & set(map(key_of, titles(sheet)))]
            if len(found) > 1:
                message = f"This and {found[0].place.words} are both {name}."
                raise found[1].place.refusal(f"{message} Remove one, or choose with `mapping`.")
            if found:
                return found[0]
        return None

    def contents(self) -> str:
        return f" What was sent holds {listed([quoted(s.title) for s in self.sheets], 12)}."

    def leftovers(self) -> Iterator[Notice]:
        for sheet in self.sheets:
            if not sheet.used:
                message = f"{sheet.place.words} was not used."
                yield Notice(code="unused_sheet", message=message, ids=[sheet.title])
            elif columns := list((sheet.unused_columns or {}).values()):
                message = (
                    f"{sheet.place.words}: These columns were not used: {listed(columns, 20)}."
                )
                yield Notice(code="unused_columns", message=message, ids=columns)


def titles(sheet: Sheet) -> list[str]:
    return [sheet.title, *([PurePosixPath(sheet.file).stem] if sheet.alone else ())]


def _names(sheet: Sheet) -> list[str]:
    return [*titles(sheet), f"{sheet.file}/{sheet.title}", *([sheet.file] if sheet.alone else ())]
