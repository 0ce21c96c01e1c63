"""The rows that one sheet gives a table."""

from collections import Counter
from functools import partial
from typing import Any

from app.files.reading.geometry import is_wkt, pair_in, wkt_center
from app.files.reading.sheets import COUNTER, Place, label
from app.files.reading.sources import ID, POSITION, Pick, Source
from app.files.reading.values.cells import Context
from app.files.reading.values.lane_lists import read_column
from app.files.reading.values.nesting import joined, nearest
from app.files.reading.words import says, words_of
from app.files.shapes import Route, Shape
from app.schemas.faults import quoted

Row = dict[str, Any]

QUANTITIES = ("demand", "supply", "quantity")

_PLACES = ("lat", "lon", "x", "y", "postcode", "city")
_YES_AND_NO = {
    "excluded": ("closed", "optional"),
    "required": ("open", "optional"),
    "fixed": ("open", "optional"),
    "allowed": ("optional", "closed"),
    "candidate": ("optional", "closed"),
}


def cell_of(source: Source, row: int, route: Route) -> Place:
    if route[:1] in (("lat",), ("lon",), ("x",), ("y",)) and POSITION in source.picks:
        route = POSITION
    near = nearest(source.picks, route)
    column = None if near is None else source.column(near)
    return source.block.place(row, column.index if column else None)


def read_rows(
    context: Context, source: Source, shape: Shape, *, of_lanes: bool = False
) -> list[Row]:
    """`shape` is that of one row."""
    block = source.block
    rows: list[Row] = [{} for _ in block.rows]
    fields: dict[Any, dict[Route, list[Any]]] = {}
    for route, pick in sorted(source.picks.items(), key=lambda one: _index(one[1])):
        if route == POSITION:
            fields |= {axis: {(axis,): own} for axis, own in _positions(source, pick).items()}
            continue
        own, name = shape.at(route), str(route[0])
        cells = _statuses(pick) if route == ("status",) else None
        lanes = of_lanes and "number" in own.types
        cells = cells or read_column(context, block, pick, own, name, of_lanes=lanes)
        fields.setdefault(name, {})[route] = cells
    for name, columns in fields.items():
        if columns.keys() == {(name,)}:
            for row, value in zip(rows, columns[name,], strict=True):
                if value is not None:
                    row[name] = value
            continue
        for index, parts in enumerate(zip(*columns.values(), strict=True)):
            place = partial(cell_of, source, index)
            rows[index] |= joined(shape, dict(zip(columns, parts, strict=True)), place) or {}
    if "id" in shape.fields:
        _settle_ids(context, source, rows)
    elif {} in rows and COUNTER not in block.header:
        message = (
            f"The row has nothing in the columns of {source.table}; fill them in, or remove it."
        )
        raise block.place(rows.index({})).refusal(message)
    return rows


def _index(pick: Pick) -> int:
    return pick.column.index if pick.column else 0


def _statuses(pick: Pick) -> list[str] | None:
    """Under `Must open` or `Exclude`, a yes and a no each stand for a status."""
    assert pick.column
    sense = next((sense for sense in _YES_AND_NO if sense in pick.column.senses), None)
    texts = pick.column.texts
    if not sense or not all(not t or says(t, "yes") or says(t, "no") for t in set(texts)):
        return None
    return [_YES_AND_NO[sense][not says(text, "yes")] for text in texts]


def _positions(source: Source, pick: Pick) -> dict[str, list[float | None]]:
    assert pick.column
    texts = [label(cell) for cell in source.block.column(pick.column.index)]
    axes = [s for word in words_of(pick.column.heading) for s in word.senses & {"lat", "lon", "x"}]
    points = []
    for row, text in enumerate(texts):
        point = wkt_center(text) if is_wkt(text) else pair_in(text)
        if point is None and text and not text.upper().endswith("EMPTY"):
            message = f"{quoted(text)} is no position. Write POINT (lon lat), or lat, lon."
            raise source.block.place(row, pick.column.index).refusal(message)
        points.append(point)
    given = [point for point in points if point]
    largest = [max((abs(point[axis]) for point in given), default=0) for axis in (0, 1)]
    lat_first = not any(map(is_wkt, texts)) and axes[:1] != ["lon"] and largest[0] <= 90
    names = ("lat", "lon") if lat_first else ("lon", "lat")
    whole = not any(map(is_wkt, texts)) and all(v.is_integer() for p in given for v in p)
    if (
        largest[lat_first] > 180
        or largest[not lat_first] > 90
        or "x" in axes
        or (whole and not axes)
    ):
        names = ("x", "y")
    return {name: [point and point[axis] for point in points] for axis, name in enumerate(names)}


def _settle_ids(context: Context, source: Source, rows: list[Row]) -> None:
    if not (column := source.column(ID)):
        for number, row in enumerate(rows, 1):
            row["id"] = str(number)
        if rows:
            message = "No column has ids, so the rows were numbered from 1."
            context.warnings.add("assumed_ids", "note", source.sheet.place, message)
        return
    if lacking := [index for index, row in enumerate(rows) if "id" not in row]:
        more = f" {len(lacking):,} rows have none." if lacking[1:] else ""
        message = f"The row has no id; give one, or remove it.{more}"
        raise cell_of(source, lacking[0], ID).refusal(message)
    if "id" not in column.senses and source.said.repeated != "merge":
        _keep_apart(source, rows)
    bare = [index for index, row in enumerate(rows) if len(row) == 1]
    if 0 < 2 * len(bare) < len(rows) and len(source.picks) > 2 - bool(
        source.fields & {*QUANTITIES, "fixed_cost"}
    ):
        # A footnote or a subheading would pass for a site that costs nothing and has no limit.
        ids = [rows[index]["id"] for index in bare]
        message = f"{quoted(ids[0])} was read as a row with only an id. Remove it if it is a note."
        context.warnings.add("bare_row", "check", cell_of(source, bare[0], ID), message, ids)


def _keep_apart(source: Source, rows: list[Row]) -> None:
    """Two branches of one chain have one name, and are two customers."""
    counts = Counter(row["id"] for row in rows)
    if len(counts) == len(rows):
        return
    named = [c for c in source.outline.searched if c.senses & {"city", "state", "postcode"}]
    named = [column for column in named if column is not source.column(ID)]
    places: dict[str, dict[Any, str]] = {}
    for index, row in enumerate(rows):
        if counts[row["id"]] > 1:
            towns = [column.texts[index] for column in named]
            spot = repr([*map(row.get, _PLACES), *towns])
            places.setdefault(row["id"], {}).setdefault(spot, next(filter(None, towns), ""))
            row["spot"] = spot
    names = {}
    for own, spots in places.items():
        distinct = all(spots.values()) and len(set(spots.values())) == len(spots)
        for number, (spot, town) in enumerate(spots.items(), 1):
            names[own, spot] = f"{own} ({town if distinct else number})" if len(spots) > 1 else own
    for row in rows:
        if "spot" in row and (own := names[row["id"], row.pop("spot")]) != row["id"]:
            row.setdefault("name", row["id"])
            row["id"] = own
