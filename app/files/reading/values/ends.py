"""The table at one end of some lanes, and which of its rows a cell names."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from app.files.reading.sheets import Place
from app.files.reading.values.cells import Context
from app.schemas.base import id_text
from app.schemas.faults import quoted, unknown_id
from app.schemas.results import listed


@dataclass
class End:
    table: str
    rows: list[dict[str, Any]]
    written: Mapping[str, str] = field(default_factory=dict)
    """For an id that was changed to keep it apart: the id, by what its sheet has."""

    @classmethod
    def of(cls, table: str, rows: Any) -> "End":
        """Rows from `settings` have not been validated yet, and may be anything."""
        return cls(
            table, [r for r in rows if isinstance(r, dict)] if isinstance(rows, list) else []
        )

    @cached_property
    def index(self) -> dict[str, int]:
        ids = dict.fromkeys(str(id_text(row.get("id"))) for row in self.rows)
        return {own: row for row, own in enumerate(ids)}

    @cached_property
    def _aliases(self) -> dict[str, str]:
        """Ids in any letter case, and names, where just one row has them."""
        ids = [*((own, own) for own in self.index), *self.written.items()]
        names = [(row.get("name"), str(id_text(row.get("id")))) for row in self.rows]
        aliases: dict[str, str] = {}
        for pairs in (names, ids):
            folded = [(text.casefold(), own) for text, own in pairs if isinstance(text, str)]
            counts = Counter(text for text, _ in folded)
            aliases |= {text: own for text, own in folded if counts[text] == 1}
        return aliases

    def id_of(self, text: str) -> str | None:
        if text in self.index:
            return text
        return self.written.get(text) or self._aliases.get(text.casefold())

    def resolve(
        self, context: Context, texts: Sequence[str | None], place: Callable[[int], Place]
    ) -> dict[str, str]:
        """The ids for these cells. Those that name no row are left out, unless mistyped."""
        distinct = dict.fromkeys(texts)
        if None in distinct:
            raise place(texts.index(None)).refusal(f"It needs an id from {self.table}.")
        found = {text: self.id_of(text) for text in distinct if text is not None}
        ids = {text: own for text, own in found.items() if own is not None}
        if unknown := [text for text in found if text not in ids]:
            named = set(ids.values())
            if without := [own for own in self.index if own not in named]:
                raise place(texts.index(unknown[0])).refusal(self._complaint(unknown, without))
            warn_of_unknown(context, place(texts.index(unknown[0])), unknown, self.table)
        return ids

    def _complaint(self, unknown: list[str], without: list[str]) -> str:
        own = unknown[0]
        padded = (known for known in without if known.lstrip("0") == own.lstrip("0"))
        hint = " Format ids as text, to keep their zeros." if any(padded) else ""
        more = f" Nor are {listed(unknown[1:])}." if unknown[1:] else ""
        lacking = f" No lane has {listed([quoted(one) for one in without])}."
        return unknown_id((), own, self.table, without).message + hint + more + lacking


def warn_of_unknown(context: Context, place: Place, ids: Iterable[str], table: str) -> None:
    ids = list(ids)
    message = f"No row of {table} has the id {listed(ids)}, so these were passed over."
    context.warnings.add("unknown_ids", "check", place, message, ids)
