"""The sites at a given distance from one demand form a circle. Each other demand is in reach from
an arc of it, and so is each side of a region. Sorting the arcs' ends finds the best site there.
"""

import math
from typing import NamedTuple

from worker.solvers.interval_location.geometry.surface import Point, axes_at, dot, point_at
from worker.solvers.toolkit.arrays import Floats, Ints
from worker.solvers.toolkit.kernels import kernel


class Circle(NamedTuple):
    """The site at an angle is `middle` + cos × `first` + sin × `second`."""

    middle: Point
    first: Point
    second: Point


@kernel
def _times(factor: float, vector: Point) -> Point:
    return factor * vector[0], factor * vector[1], factor * vector[2]


@kernel
def site_on(circle: Circle, angle: float) -> Point:
    (x, y, z), a, b = (
        circle.middle,
        _times(math.cos(angle), circle.first),
        _times(math.sin(angle), circle.second),
    )
    return x + a[0] + b[0], y + a[1] + b[1], z + a[2] + b[2]


@kernel
def set_arc(ends: Floats, j: int, circle: Circle, way: Point, least: float) -> None:
    """Where way · (site − middle) ≥ `least`, as the angles `ends[2j]` to `ends[2j + 1]`.

    The first is the larger where the arc passes 0. A whole circle or none lies beyond 0 to 2π.
    """
    a, b = dot(way, circle.first), dot(way, circle.second)
    most = math.sqrt(a * a + b * b)
    if abs(least) >= most:
        ends[2 * j], ends[2 * j + 1] = -1.0 if least <= 0 else 8.0, 9.0
        return
    middle, half = math.atan2(b, a), math.acos(least / most)
    start, end = middle - half, middle + half
    ends[2 * j], ends[2 * j + 1] = start + math.tau * (start < 0), end + math.tau * (end < 0)


@kernel
def set_arcs(
    ends: Floats, points: Floats, others: Ints, at: Point, radius: float, hair: float, sphere: bool
) -> Circle:
    """The circle at a chord of `radius`, and the arcs that have the others within a hair more."""
    sag = radius * radius / 2 if sphere else 0.0
    size, (north, east) = radius * math.sqrt(max(1 - sag / 2, 0.0)), axes_at(at, sphere)
    circle = Circle(_times(1 - sag, at), _times(size, north), _times(size, east))
    for j in range(len(others)):
        x, y, z = point_at(points, others[j])
        way = x - at[0], y - at[1], z - at[2]
        set_arc(ends, j, circle, way, dot(way, way) * (1 - sag) / 2 - radius * hair)
    return circle
