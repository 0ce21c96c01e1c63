"""Whether a sheet holds lanes, and what its values are."""

from collections.abc import Iterator

from app.files.reading.meaning import best_fit, fit
from app.files.reading.outline import Column
from app.files.reading.recognition.findings import Findings
from app.files.reading.recognition.layouts import Ends, Lanes, as_list, as_matrix
from app.files.reading.recognition.margins import is_margin, leave_out_total
from app.files.reading.request import SheetMapping
from app.files.reading.sheets import Sheet, label
from app.files.reading.sources import FROM, TO, Pick, Source
from app.files.reading.words import VOCABULARY, senses_of
from app.files.shapes import Route
from app.schemas.structure import pair_fields_of

ROLES = tuple(VOCABULARY["lanes"])


def locate(found: Findings, sheet: Sheet, options: list[Ends], said: SheetMapping) -> Lanes | None:
    """The layout that fits best, between any of these pairs of parties."""
    outline, found_lanes = found.catalog.outline(sheet), []
    cornered = "\\" in label(next(iter(sheet.grid.rows[0]), ""))
    for ends in options:
        matrix = as_matrix(sheet, ends, said.rows)
        listed = None if said.rows or (matrix and cornered) else as_list(outline, ends)
        if matrix and listed:  # the first lane of a list without a header passes for a row of ids
            headless = not any(column.heading for column in outline.searched)
            below = matrix.outline.block.header_number > outline.block.header_number
            matrix = None if below or (headless and outline.block.width <= 4) else matrix
        found_lanes.append(matrix or listed)
    return max(filter(None, found_lanes), key=lambda lanes: lanes.score, default=None)


def source_of(lanes: Lanes, target: Route, why: str, said: SheetMapping) -> Source:
    """With its ends settled, and its values still to be picked."""
    source = Source(target, lanes.outline, why, said, "matrix" if lanes.frame else "list")
    source.frame, source.orientation = lanes.frame, lanes.doubt
    source.tiers = lanes.ends[0].tier, lanes.ends[1].tier
    if lanes.columns:
        leave_out_total(source)
        for route, column, party in zip((FROM, TO), lanes.columns, lanes.ends, strict=True):
            own = source.outline.columns[column.index]
            source.picks[route] = Pick(own, f"It has the ids of {party.tier.table}.")
    return source


def settle_ids(lanes: Lanes) -> None:
    """Each table's id is the column that the lanes refer to."""
    if frame := lanes.frame:
        down, across = lanes.ends if frame.rows_are == "from" else reversed(lanes.ends)
        if frame.side is not None:
            down.refer(lanes.outline.columns[frame.side].texts)
        across.refer(frame.top or ())
    for column, party in zip(lanes.columns or (), lanes.ends, strict=False):
        party.refer(column.sample)


def role_of(texts: list[str]) -> str | None:
    """What the first of these that says anything calls the values: `distance`, `cost` and so on."""
    for text in texts:
        if role := best_fit(text, "lanes", ROLES)[1]:
            return role
    for senses in map(senses_of, texts):  # in a long name, any other words do no harm
        if len(roles := senses & {"distance", "cost", "time", "speed"}) == 1:
            return None if senses & {"fixed", "result", "aside"} else roles.pop()
    return None


def value_columns(source: Source) -> Iterator[tuple[float, str | None, Column]]:
    """A list's columns of numbers, each with what its heading calls it, the surest first."""
    numbers = [c for c in source.free() if c.kind != "text" and (c.glance or c.heading)]
    scored = [(*best_fit(column.heading, "lanes", ROLES), column) for column in numbers]
    unfit = {"id", "aside", "lat", "lon", "x", "y", "capacity", "fixed"}
    others = [
        one
        for one in scored
        if not (one[0] or one[2].senses & unfit or is_margin(one[2].heading)) and one[2].glance
    ]
    others = [one for one in others if not one[2].is_counter] or others
    yield from sorted((one for one in scored if one[0]), key=lambda one: -one[0])
    yield from others if len(others) == 1 else ()


def field_for(found: Findings, source: Source, role: str | None) -> str | None:
    """The pair field with that role between the source's tables."""
    tables = tuple(tier.table for tier in source.tiers or ())
    for name, between in pair_fields_of(found.schema).items():
        if (between.origins, between.destinations) == tables and name.rpartition("_")[2] == role:
            return name
    return None


def settle_rate(source: Source, role: str | None, column: Column | None) -> str | None:
    """A bare `Rate` is for each unit of distance where it stands beside the distances."""
    if role != "cost_or_rate":
        return role
    beside = any(fit(other.heading, "lanes", "distance") for other in source.outline.searched[:30])
    taken = "each unit and unit of distance" if beside else "each unit, whatever the distance"
    message = f"The rates were read as the cost of {taken}. Say 'per unit' or 'per km' to be sure."
    place = source.block.place(None, column.index) if column else source.sheet.place
    source.notices.append(("assumed_rate", "check", place, message))
    return "rate" if beside else "cost"
