"""Which column names a table's rows, and whether other cells refer to them."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property

from app.files.reading.meaning import FACILITY_KINDS, LIKELY, PLACE_KINDS, name_fit
from app.files.reading.names import Headings
from app.files.reading.outline import Column
from app.files.reading.recognition.findings import Findings
from app.files.reading.sources import ID, MAPPED, NAME, Pick, Source, Tier
from app.files.reading.words import words_of
from app.schemas.base import id_text

_REFERRED = "The lanes refer to it."
_ENOUGH = 0.5


def pick_id(source: Source, headings: Headings) -> None:
    """With none, the rows are numbered."""
    if ID not in source.picks:
        ranked = [(_rank(source, headings, column), column) for column in _key_columns(source)]
        (rank, why), column = max(ranked, key=lambda one: one[0][0], default=((0, ""), None))
        if rank and column:
            _set_id(source, column, why)


def folded(texts: Iterable[str]) -> set[str]:
    return {text.casefold() for text in texts} - {""}


def ids_of(source: Source) -> set[str]:
    column = source.column(ID)
    numbered = (str(number + 1) for number in range(len(source.block.rows)))
    return folded(column.texts if column else numbered)


@dataclass(eq=False)
class Party:
    """The rows that one end of some lanes may name."""

    tier: Tier
    sources: list[Source]
    given: list[str] = field(default_factory=list)
    """Ids that stand in the settings."""

    @classmethod
    def of(cls, found: Findings, table: str) -> "Party":
        rows = found.settings.values.get(table)
        rows = [row for row in rows if isinstance(row, dict)] if isinstance(rows, list) else []
        return cls(Tier(table), found.of(table), [str(id_text(row.get("id"))) for row in rows])

    @cached_property
    def ids(self) -> set[str]:
        return folded(self.given).union(*map(ids_of, self.sources))

    @cached_property
    def _others(self) -> dict[Column, set[str]]:
        """The columns that might be the ids instead."""
        columns = [column for source in self.sources for column in _key_columns(source)]
        return {c: folded(c.texts) for c in columns if c.may_be_ids or c.senses & {"id", "name"}}

    def knows(self, text: str) -> bool:
        own = text.casefold()
        return own in self.ids or any(own in ids for ids in self._others.values())

    def fit(self, texts: Collection[str], *, named: bool = True) -> float:
        """From 0 to 1. Cells that may as well be amounts (not `named`) must nearly all be ids."""
        return self._best(folded(texts), named)[0]

    def refer(self, texts: Collection[str]) -> None:
        """Lanes name the rows by these texts, so the column that has them is the id."""
        column = self._best(folded(texts), True)[1]
        for source in self.sources:
            pick = source.picks.get(ID)
            if pick and pick.why in (MAPPED, _REFERRED):
                continue
            if column and column.block is source.block:
                _set_id(source, column, _REFERRED)
                vars(self).pop("ids", None)
            elif pick and not column and len(self.sources) == 1:
                pick.why = _REFERRED

    def _best(self, texts: set[str], named: bool) -> tuple[float, Column | None]:
        best: tuple[float, Column | None] = _overlap(texts, self.ids, named), None
        for column, ids in self._others.items() if best[0] < 1 else ():
            is_amount = column.kind == "number" and not column.senses & (PLACE_KINDS | _KEYS)
            if (is_amount and not column.is_counter) or len(ids) < len(column.texts):
                continue
            if (score := _overlap(texts, ids, named)) > best[0]:
                best = score, column
        return best


_KEYS = {"id", "name", "postcode"}


def _overlap(texts: set[str], ids: set[str], named: bool) -> float:
    if not (shared := len(texts & ids)):
        return 0
    known, covered = shared / len(texts), shared / len(ids)
    enough = max(known, covered) >= _ENOUGH if named else known >= 0.8
    return (known + covered) / 2 if enough else 0


def _key_columns(source: Source) -> list[Column]:
    """Those that are free, or are read as words that could name a row."""
    words = (
        source.column(route) for route in (ID, NAME, ("city",), ("postcode",), ("current_site",))
    )
    columns = {*source.free(), *filter(None, words)}
    tied = {column for own in source.tied.values() for column in own}
    return sorted(columns - tied, key=lambda column: column.index)


def _set_id(source: Source, column: Column, why: str) -> None:
    for route in (NAME, ("current_site",)):
        if source.column(route) is column and source.picks[route].why != MAPPED:
            del source.picks[route]
    source.picks[ID] = Pick(column, why)


def _rank(source: Source, headings: Headings, column: Column) -> tuple[float, str]:
    """How surely the column is the id, and why."""
    senses, words = column.senses, words_of(column.heading)
    if (match := headings.find(column.heading)) and match[1] == ID:
        return 10 - match[0] / 10, "Recognized by its heading."
    kind = name_fit(column.heading, source.table)
    only_kind = bool(words) and all(word.senses & (PLACE_KINDS | {"filler"}) for word in words)
    foreign = not kind and bool(senses & FACILITY_KINDS)
    if senses & {"aside", "current", "serving", "type"} or not column.glance:
        return 0, ""
    if (
        "id" in senses
        and senses & PLACE_KINDS
        and not foreign
        and (kind >= LIKELY + 1 or column.is_unique)
    ):
        return 8 + kind / 10, "Recognized by the words in its heading."
    named = NAME in source.picks
    if (
        only_kind
        and not foreign
        and "region" not in senses
        and column.is_unique
        and (column.kind == "text" or not named)
    ):
        return 7 + kind / 10, "Its heading says what the rows are."
    if column is source.column(NAME):
        return 6, "No column has ids, so the names serve."
    if (only_kind or "id" in senses) and column.may_be_ids and column.is_unique:
        return 5 - column.is_counter / 2, "Recognized by the words in its heading."
    if only_kind and kind and column.may_be_ids:
        return 4, "Its heading says what the rows are."
    is_first = not any(other.glance for other in source.outline.columns[: column.index])
    has_more = any(other.glance for other in source.outline.searched[column.index + 1 :])
    if (
        not column.heading
        and is_first
        and column.may_be_ids
        and (column.kind == "text" or (has_more and column.is_unique))
    ):
        return 3.5, "It is the first column, and has no heading."
    if column in (source.column(("city",)), source.column(("postcode",))):
        return 2 + column.is_unique, "No column has ids, so the places serve."
    if column.kind == "text" and (column.is_unique or is_first):
        return 1.5 + column.is_unique + is_first / 4, "No column has ids, so these words serve."
    return 0, ""
