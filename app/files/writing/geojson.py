"""A result as GeoJSON (RFC 7946). Each feature's `layer` is the table that it comes from."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from app.errors import RefusalError
from app.files.shapes import Shape, dotted, shape_of
from app.files.writing.places import ends_of
from app.files.writing.result_tables import flat, is_table, parts_of
from app.schemas.model import Model
from app.schemas.registry import MODELS
from app.schemas.structure import fields_of, mark_of, tables_of
from app.schemas.tables import KeyedBy, RefersTo, Row

Json = dict[str, Any]
Point = list[float]


def require_positions(model: Model, instance: Json) -> None:
    if not any(
        "lat" in row for name in tables_of(model.instance) for row in instance.get(name, ())
    ):
        detail = "GeoJSON needs positions as lat and lon, and this instance has none."
        raise RefusalError(409, "no_positions", detail)


def feature_collection(result: Json, instance: Json) -> Json:
    model = MODELS[result["model"]]
    require_positions(model, instance)
    solution, shape = result["solution"] or {}, shape_of(model.solution)
    layers = {
        dotted(route): rows
        for route, rows in parts_of(solution, shape)
        if is_table(rows, shape.at(route)) and route[0] != "plan"
    }
    places = _Places.of(model, instance, solution, layers)
    features = [*_areas(layers), *_lines(layers, places), *places.points()]
    return {"type": "FeatureCollection", "features": features}


@dataclass(frozen=True)
class _Places:
    model: Model
    rows: dict[str, dict[str, Json]]
    """By table and id: what the instance and the solution say of each place."""

    @classmethod
    def of(cls, model: Model, instance: Json, solution: Json, layers: Json) -> "_Places":
        rows = {
            table: {row["id"]: flat(row, Shape()) for row in instance.get(table, ()) if "id" in row}
            for table, schema in tables_of(model.instance).items()
            if issubclass(schema, Row)
        }
        for layer, found in layers.items():
            within, _, table = layer.rpartition(".")
            for row in found if table in rows else ():
                if "id" in row:
                    own = flat({k: v for k, v in row.items() if not _is_ring(v)}, Shape())
                    named = {
                        f"{within}.{k}" if within else k: v for k, v in own.items() if k != "id"
                    }
                    rows[table].setdefault(row["id"], {"id": row["id"]}).update(_filled(named))
        for table, chosen in _chosen(model, solution.get("plan", {})):
            for own_id, row in rows[table].items():
                row["in_plan"] = own_id in chosen
        return cls(model, rows)

    def points(self) -> Iterator[Json]:
        for table, rows in self.rows.items():
            for row in rows.values():
                if point := _position(row):
                    others = {key: value for key, value in row.items() if key not in ("lat", "lon")}
                    yield _feature("Point", point, table, others)

    def ends(self, row: Json) -> list[Point | None]:
        named = ends_of(self.model, self.rows, row).values()
        return [_position(self.rows[table].get(own, {})) for table, own in named]


def _chosen(model: Model, plan: Json) -> Iterator[tuple[str, set[str]]]:
    """The tables that a plan picks rows from, with the ids that it picks."""
    for name, field in fields_of(model.plan).items():
        refers, keyed = mark_of(field, RefersTo), mark_of(field, KeyedBy)
        if plan.get(name) is None or (refers and keyed):
            continue
        if refers:
            yield refers.tables[0], set(plan[name])
        elif keyed:
            if keyed.table not in plan:  # else it only says more of the rows that are chosen
                yield keyed.table, set(plan[name])
        elif name in tables_of(model.instance):
            yield name, {row["id"] for row in plan[name]}


def _lines(layers: Json, places: _Places) -> Iterator[Json]:
    for layer, rows in layers.items():
        for row in rows:
            ends = places.ends(row)
            if len(ends) == 2 and ends[0] and ends[1]:
                yield _feature(*_line(ends[0], ends[1]), layer, flat(row, Shape()))


def _line(start: Point, end: Point) -> tuple[str, Any]:
    """The short way round, cut in two where it crosses the date line."""
    if abs(end[0] - start[0]) <= 180:
        return "LineString", [start, end]
    edge = 180.0 if start[0] > 0 else -180.0
    span = end[0] + 2 * edge - start[0]
    lat = start[1] + (end[1] - start[1]) * ((edge - start[0]) / span if span else 0)
    return "MultiLineString", [[start, [edge, lat]], [[-edge, lat], end]]


def _areas(layers: Json) -> Iterator[Json]:
    for rows in layers.values():
        for row in rows:
            for name, corners in row.items():
                if _is_ring(corners) and len(corners) > 2:
                    yield _feature("Polygon", [_ring(corners)], name, {"id": row.get("id")})


def _ring(corners: list[Point]) -> list[Point]:
    """Closed, and without a jump at the date line: there its longitudes run on past 180."""
    ring = [corners[0]]
    for lon, lat in corners[1:]:
        ring.append([lon - 360 * round((lon - ring[-1][0]) / 360), lat])
    return ring if ring[-1] == ring[0] and len(ring) > 3 else [*ring, ring[0]]


def _is_ring(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], list)


def _position(row: Json) -> Point | None:
    return [row["lon"], row["lat"]] if "lat" in row else None


def _filled(row: Json) -> Json:
    return {key: value for key, value in row.items() if value is not None}


def _feature(kind: str, coordinates: Any, layer: str, properties: Json) -> Json:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": {"layer": layer} | properties}
