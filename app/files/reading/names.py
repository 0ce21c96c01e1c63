"""Our own names for fields and their parts, in any case, spacing and punctuation."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import product

from app.files.quoting import from_cell
from app.files.reading.words import VOCABULARY
from app.files.shapes import Route, Shape, dotted

BARE_PART = 6
"""From this rank on, a heading such as `mean` names a part without its field."""

_UNIT = re.compile(r"\([^()]*\)\s*$|\[[^\[\]]*\]\s*$")
_SEPARATOR = re.compile(r"[._ :]")


def key_of(name: str) -> str:
    """Without case, spacing and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name[:300]).casefold()))


def singular(name: str) -> str:
    return name[:-3] + "y" if name.endswith("ies") else name.removesuffix("s")


def spellings(name: str) -> tuple[str, ...]:
    return (name, *VOCABULARY["spellings"].get(name, "").split())


def sheet_keys(name: str) -> set[str]:
    """What a field's sheet may be called."""
    forms = (*spellings(name), singular(name), f"{name}s")
    return {key_of(form + end) for form in forms for end in ("", "matrix", "table", "list", "data")}


class Headings:
    """The headings that mean a part of one shape. A lower rank is a closer match."""

    def __init__(self, shape: Shape, table: str = "") -> None:
        self._shape = shape
        self.names = [dotted(route) for route in shape.routes()]
        self._known: dict[str, tuple[int, Route | None]] = {}
        for route in shape.routes():
            for rank, heading in self._headings(route, singular(table)):
                self.add(heading, rank, route)

    def add(self, heading: str, rank: int, route: Route) -> None:
        """A heading that two parts claim alike, as `low` may be, means neither."""
        best, holder = self._known.setdefault(key_of(heading), (rank, route))
        if rank < best or (rank == best and holder != route):
            self._known[key_of(heading)] = rank, route if rank < best else None

    def find(self, heading: str) -> tuple[int, Route] | None:
        if own := self._own_key(heading, dots_only=True):
            return 0, own
        for extra, text in enumerate((heading, _UNIT.sub("", heading[:300]))):
            rank, route = self._known.get(key_of(text), (0, None))
            if route is not None:
                return 2 * rank + extra, route
        own = self._own_key(heading, dots_only=False)
        return (1, own) if own else None

    def _headings(self, route: Route, row: str) -> Iterator[tuple[int, str]]:
        parts = [str(part) for part in route]
        for rank, words in enumerate(product(*map(spellings, parts))):
            yield min(rank, 1), " ".join(words)
            yield 1, " ".join((row, *words))
            if len(words) > 1:
                yield 1, " ".join(reversed(words))
                yield BARE_PART // 2, " ".join(words[1:])
        if self._shape.at(route).is_text:
            yield 1, " ".join((*parts, "id"))
        if route == ("id",):
            yield from ((2, f"{row} {word}") for word in ("", "number", "no"))

    def _own_key(self, heading: str, *, dots_only: bool) -> Route | None:
        """`supply.S1` in a map by id, or `fixed_cost.2` in a list."""
        for cut in _SEPARATOR.finditer(heading[:100]):
            route = self._known.get(key_of(heading[: cut.start()]), (0, None))[1]
            rest = heading[cut.end() :].strip()
            if route is None or not rest or (dots_only and cut[0] != "."):
                continue
            shape = self._shape.at(route)
            if shape.keyed and not shape.fields and not shape.items:
                return (*route, from_cell(rest))
            if shape.items and not shape.interval and re.fullmatch("[1-9][0-9]{0,2}", rest):
                return (*route, int(rest) - 1)
        return None
