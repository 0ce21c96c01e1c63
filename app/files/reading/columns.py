"""Finds a sheet's header, and which column holds what."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from app.files.reading.cells import Column, Context
from app.files.reading.names import BARE_PART, Headings, key_of
from app.files.reading.nesting import PartsError, nested
from app.files.reading.sheets import HEADER_WITHIN, Block, Cells, Place, Sheet, label
from app.files.shapes import Route, Shape, dotted
from app.schemas.faults import quoted, suggestion

Renames = Mapping[Route, str]
"""Their heading for each of our columns that `mapping` names."""


def header_row(sheet: Sheet, headings: Headings, renames: Renames) -> int:
    """The first row with the most known headings: what stands above it is a title."""
    theirs = {key_of(heading) for heading in renames.values()}

    def known(row: Cells) -> int:
        texts = {label(cell) for cell in row[:200]} - {""}
        return sum(key_of(text) in theirs or bool(headings.find(text)) for text in texts)

    scores = [known(row) for row in sheet.grid.rows[:HEADER_WITHIN]]
    if not scores:
        raise sheet.place.refusal("It is empty.")
    return scores.index(max(scores))


def find_columns(block: Block, headings: Headings, renames: Renames) -> dict[Route, int]:
    texts = [block.heading(index) for index in range(len(block.header))]
    columns = {route: _renamed(block, texts, theirs) for route, theirs in renames.items()}
    taken = set(columns.values())
    found = [(match, i) for i, text in enumerate(texts) if (match := headings.find(text))]
    ranks: dict[Route, int] = {}
    for (rank, route), index in sorted(found, key=lambda entry: entry[0][0]):
        stray = rank >= BARE_PART and route[:1] in columns and route[-1] != "sd"
        if index in taken or route in renames or stray:
            continue
        if route not in columns:
            columns[route], ranks[route] = index, rank
        elif ranks[route] == rank:
            raise block.place(None, index).refusal(
                f"This column and {quoted(texts[columns[route]])} could both be "
                f"{dotted(route) or 'the value'}. Remove one, or choose with `mapping`."
            )
    return dict(sorted(columns.items(), key=lambda entry: entry[1]))


def lacking(block: Block, name: str) -> Exception:
    texts = [quoted(text) for cell in block.header[:12] if (text := label(cell))]
    return block.place().refusal(
        f"There is no column {name}; the headings are {', '.join(texts)}. "
        "Rename one, or name it in `mapping`."
    )


def read_column(
    context: Context, block: Block, index: int, shape: Shape, *, of_lanes: bool = False
) -> list[Any]:
    column = Column(context, block.sheet, shape, lambda row: block.place(row, index), of_lanes)
    return column.read(block.column(index))


def joined(shape: Shape, parts: dict[Route, Any], place: Callable[[Route], Place]) -> Any:
    """The value of these parts, or None if all are empty. `place` locates a part's route."""
    parts = {route: value for route, value in parts.items() if value is not None}
    try:
        return nested(shape, parts) if parts else None
    except PartsError as error:
        raise place(error.route).refusal(str(error)) from None


def nearest(routes: Iterable[Route], path: Route) -> Route | None:
    """Among these routes, the one that a fault at `path` is most about."""

    def closeness(route: Route) -> tuple[int, int]:
        pairs = zip(route, path, strict=False)
        same = next((n for n, (a, b) in enumerate(pairs) if a != b), min(len(route), len(path)))
        return same, -len(route)

    best = max(routes, key=closeness, default=None)
    return best if best is not None and (best == () or closeness(best)[0]) else None


def _renamed(block: Block, texts: list[str], theirs: str) -> int:
    for same in (str.strip, key_of):
        matches = [index for index, text in enumerate(texts) if same(text) == same(theirs)]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise block.place(None, matches[1]).refusal(f"Two columns are {quoted(theirs)}.")
    message = f"There is no column {quoted(theirs)}, which `mapping` names."
    raise block.place().refusal(message + suggestion(theirs, texts))
