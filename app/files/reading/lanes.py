"""What the two layouts of a pair field share: its ends, and which way round they are."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from app.files.reading.cells import Column, Context
from app.files.reading.sheets import Place, Sheet
from app.files.shapes import Route, Shape
from app.schemas.faults import MOST_FAULTS, refuse, unknown_id

Side = Literal["from", "to"]

_ID = Shape({"string"})


@dataclass(frozen=True)
class End:
    """The table at one end of the lanes."""

    table: str
    index: dict[str, int]
    """Each id's row."""

    def unknown(self, ids: Iterable[str | None]) -> int:
        return sum(own not in self.index for own in ids)

    def check(self, ids: Sequence[str | None], place: Callable[[int], Place]) -> None:
        first: dict[str | None, int] = {}
        for position, own in enumerate(ids if self.unknown(set(ids)) else ()):
            if own not in self.index and len(first) < MOST_FAULTS:
                first.setdefault(own, position)
        refuse(place(position).fault(self._complaint(own)) for own, position in first.items())

    def _complaint(self, own: str | None) -> str:
        if own is None:
            return f"It needs an id from {self.table}."
        padded = (known for known in self.index if known.lstrip("0") == own.lstrip("0"))
        hint = " Format ids as text, to keep their zeros." if any(padded) else ""
        return unknown_id((), own, self.table, self.index).message + hint


@dataclass(frozen=True)
class Lanes:
    """A pair field to be read."""

    name: str
    shape: Shape
    """That of one lane's value."""
    origins: End
    destinations: End

    def turned(self, first: Collection[str | None], second: Collection[str | None]) -> bool | None:
        """Whether the first ids are the destinations; None if both ways fit as well."""
        straight = self.origins.unknown(first) + self.destinations.unknown(second)
        turned = self.origins.unknown(second) + self.destinations.unknown(first)
        return None if straight == turned else turned < straight


@dataclass(frozen=True)
class Layer:
    """One part of the lanes' values, such as the means."""

    route: Route
    values: list[list[Any]] | dict[str, dict[str, Any]]
    """A matrix in the tables' order, or a map of maps."""
    place: Callable[[str, str], Place]
    """Where the value for two ids stands."""


def read_ids(
    context: Context, sheet: Sheet, cells: list[Any], place: Callable[[int], Place]
) -> list[Any]:
    return Column(context, sheet, _ID, place).read(cells)
