"""The sheets of one import, and how to find one by name."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field

from app.files.reading.names import key_of, sheet_keys
from app.files.reading.outline import Outline
from app.files.reading.sheets import Place, Sheet
from app.schemas.faults import quoted, suggestion
from app.schemas.results import listed

GUIDE = "guide"
"""The sheet that explains an exported workbook."""


@dataclass
class Catalog:
    sheets: list[Sheet]
    _outlines: dict[Sheet, Outline] = field(default_factory=dict)

    def __post_init__(self) -> None:
        uses = Counter(name for sheet in self.sheets for name in {*_names(sheet)})
        given: Counter[str] = Counter()
        for sheet in self.sheets:
            short = sheet.file if sheet.alone and sheet.file else sheet.title
            name = short if uses[short] == 1 else f"{sheet.file}/{sheet.title}"
            name = name.replace("\0", "")[:450]
            given[name] += 1
            sheet.name = name if given[name] == 1 else f"{name} #{given[name]}"

    @property
    def guide(self) -> Sheet | None:
        return next((sheet for sheet in self.sheets if sheet.title == GUIDE), None)

    def is_ours(self, sheet: Sheet) -> bool:
        """Whether it is in a workbook that we exported, whose every cell is meant as it stands."""
        return self.guide is not None and self.guide.place.path == sheet.place.path

    def outline(self, sheet: Sheet) -> Outline:
        if sheet not in self._outlines:
            self._outlines[sheet] = Outline.of(sheet)
        return self._outlines[sheet]

    def named(self, name: str, at: Place) -> Sheet:
        """The sheet that the user calls so."""
        if own := next((sheet for sheet in self.sheets if sheet.name == name), None):
            return own
        for same in (str, key_of):
            found = [s for s in self.sheets if same(name) in map(same, _names(s))]
            if len(found) == 1:
                return found[0]
            if found:
                places = " and ".join(sheet.place.words for sheet in found[:2])
                raise at.refusal(f"{quoted(name)} could be {places}; write file/sheet.")
        hint = suggestion(name, [sheet.title for sheet in self.sheets])
        raise at.refusal(f"There is no file or sheet {quoted(name)}.{hint or self.contents()}")

    def for_field(self, name: str, apart_from: Collection[Sheet] = ()) -> Sheet | None:
        """The sheet that is called after the field. The very name goes before its variants."""
        others = [sheet for sheet in self.sheets if sheet not in apart_from]
        for keys in ({key_of(name)}, sheet_keys(name)):
            found = [sheet for sheet in others if keys & set(map(key_of, sheet.titles))]
            if len(found) > 1:
                message = f"This and {found[0].place.words} are both {name}."
                raise found[1].place.refusal(f"{message} Remove one, or choose with `mapping`.")
            if found:
                return found[0]
        return None

    @staticmethod
    def is_called(sheet: Sheet, name: str) -> bool:
        return bool(sheet_keys(name) & set(map(key_of, sheet.titles)))

    def contents(self) -> str:
        return f" What was sent holds {listed([quoted(s.title) for s in self.sheets], 12)}."


def _names(sheet: Sheet) -> list[str]:
    return [*sheet.titles, f"{sheet.file}/{sheet.title}", *([sheet.file] if sheet.alone else ())]
