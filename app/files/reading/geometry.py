"""Positions as people and map programs write them: degrees and minutes, WKT and GeoJSON."""

import math
import re
import unicodedata
from typing import Any

Point = tuple[float, float]
"""x and y, or longitude and latitude."""

_PART = r"([0-9]{1,3}(?:[.,][0-9]+)?)"
_DEGREES = re.compile(
    rf"([NSEW])? ?([-+])?{_PART}(?:(?: ?[°o˚d:] ?| )(?:{_PART}(?:(?: ?['′’m:] ?| )"
    rf"(?:{_PART} ?(?:\"|''|′′|”)?)?)?)?)? ?([NSEWO])?"
)
_NUMBER = r"[-+]?[0-9]+(?:\.[0-9]*)?(?:[eE][-+]?[0-9]{1,3})?"
_WKT = re.compile(r"(?:SRID=[0-9]+;)?(?:MULTI)?(POINT|POLYGON|LINESTRING) ?[ZM]{0,2} ?\(", re.I)
_RING = re.compile(r"(\(\s*)?\(([^()]*)\)")
_PAIR = re.compile(rf"[(\[]? ?({_NUMBER}) ?[,; ] ?({_NUMBER}) ?[)\]]?")
_HEMISPHERES = re.compile(r"(.{1,30}?[NS])[,; ]+(.{1,30}[EW])")


def degrees(text: str) -> float | None:
    """From `42°21'36"N`, `W 71 03.5` or `71.06 W`."""
    written = " ".join(unicodedata.normalize("NFKC", text[:60]).replace("−", "-").split())
    match = _DEGREES.fullmatch(written)
    if not match or (match[1] and match[6]):
        return None
    whole, minutes, seconds = (
        float((part or "0").replace(",", ".")) for part in match.group(3, 4, 5)
    )
    if max(minutes, seconds) >= 60 or (match[4] and not whole.is_integer()):
        return None
    if match[6] == "O":  # east in German, west in French and Spanish
        return None
    negative = match[2] == "-" or (match[1] or match[6]) in ("S", "W")
    return (whole + minutes / 60 + seconds / 3600) * (-1 if negative else 1)


def is_wkt(text: str) -> bool:
    return bool(_WKT.match(text))


def pair_in(text: str) -> Point | None:
    """Two coordinates in one cell, in the order written."""
    if match := _PAIR.fullmatch(text):
        return float(match[1]), float(match[2])
    if match := _HEMISPHERES.fullmatch(text):
        first, second = degrees(match[1]), degrees(match[2])
        return None if first is None or second is None else (first, second)
    return None


def wkt_center(text: str) -> Point | None:
    if not (kind := _WKT.match(text)):
        return None
    try:
        rings = [
            (bool(ring[1]), [_point(corner.split()) for corner in ring[2].split(",")])
            for ring in _RING.finditer(text)
        ]
    except (ValueError, IndexError):
        return None
    return _center(rings, kind[1].upper() == "POLYGON")


def geojson_center(geometry: Any) -> Point | None:
    try:
        kind, parts = geometry["type"], geometry["coordinates"]
        depth = {"Point": 3, "MultiPoint": 2, "LineString": 2, "MultiPolygon": 0}.get(kind, 1)
        for _ in range(depth):
            parts = [parts]
        rings = [
            (index == 0, [_point(corner) for corner in ring])
            for polygon in parts
            for index, ring in enumerate(polygon)
        ]
        return _center(rings, kind.endswith("Polygon"))
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
        return None


def _point(values: Any) -> Point:
    x, y = float(values[0]), float(values[1])
    if not max(abs(x), abs(y)) < 1e30 or math.isnan(x + y):
        raise ValueError(values)
    return x, y


def _center(rings: list[tuple[bool, list[Point]]], is_area: bool) -> Point | None:
    """An area's center of gravity, or the mean of the points. A ring is an outline or a hole."""
    points = [point for _, ring in rings for point in ring]
    if not points:
        return None
    left, bottom = points[0]  # measured from here, small areas keep their digits
    area = x = y = 0.0
    for is_outline, ring in rings if is_area else ():
        corners = [(a - left, b - bottom) for a, b in ring]
        edges = list(zip(corners, corners[1:] + corners[:1], strict=True))
        crosses = [a[0] * b[1] - b[0] * a[1] for a, b in edges]
        sign = 1 if (sum(crosses) > 0) == is_outline else -1
        for (a, b), cross in zip(edges, crosses, strict=True):
            area += sign * cross
            x, y = x + sign * cross * (a[0] + b[0]), y + sign * cross * (a[1] + b[1])
    if area > 0:
        return left + x / (3 * area), bottom + y / (3 * area)
    return sum(p[0] for p in points) / len(points), sum(p[1] for p in points) / len(points)
