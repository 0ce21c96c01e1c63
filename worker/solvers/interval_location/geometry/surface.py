"""Compiled geometry, the same for the plane and the sphere.

A point is a vector: (x, y, 0), or a unit vector. Its coordinates are (x, y), or (lat, lon) in
radians, and a box is (low, high) of the first and then of the second, infinite where it has no
limit. A box across the date line has its high longitude above π.
"""

import math

from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.kernels import kernel

Point = tuple[float, float, float]
Box = tuple[float, float, float, float]

ANYWHERE = (-math.inf, math.inf, -math.inf, math.inf)
ROUNDING = 1e-14
"""On the sphere, angles closer than this are the same: 64 nanometers."""


@kernel
def point_at(points: Floats, row: int) -> Point:
    return points[row, 0], points[row, 1], points[row, 2]


@kernel
def box_at(boxes: Floats, row: int) -> Box:
    return boxes[row, 0], boxes[row, 1], boxes[row, 2], boxes[row, 3]


@kernel
def dot(a: Point, b: Point) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def chord(a: Point, b: Point) -> float:
    """The straight line, which is never longer than the distance."""
    x, y, z = a[0] - b[0], a[1] - b[1], a[2] - b[2]
    return math.sqrt(x * x + y * y + z * z)


@kernel
def arc(straight: float, sphere: bool) -> float:
    """The distance that a chord spans."""
    return 2 * math.asin(min(straight / 2, 1.0)) if sphere else straight


@kernel
def point_of(first: float, second: float, sphere: bool) -> Point:
    if not sphere:
        return first, second, 0.0
    return math.cos(first) * math.cos(second), math.cos(first) * math.sin(second), math.sin(first)


@kernel
def coordinates(at: Point, box: Box, sphere: bool) -> tuple[float, float]:
    """Of a longitude's many values, the one that is nearest to the box."""
    if not sphere:
        return at[0], at[1]
    lon = math.atan2(at[1], at[0])
    if box[2] > -math.inf:
        lon += math.tau * math.floor(((box[2] + box[3]) / 2 - lon) / math.tau + 0.5)
    return math.atan2(at[2], math.hypot(at[0], at[1])), lon


@kernel
def axes_at(at: Point, sphere: bool) -> tuple[Point, Point]:
    """The unit vectors along which the two coordinates grow: x and y, or north and east."""
    if not sphere:
        return (1.0, 0.0, 0.0), (0.0, 1.0, 0.0)
    ring = math.sqrt(at[0] * at[0] + at[1] * at[1])
    cos, sin = (at[0] / ring, at[1] / ring) if ring > 0 else (1.0, 0.0)
    return (-at[2] * cos, -at[2] * sin, ring), (-sin, cos, 0.0)


@kernel
def sight(
    at: Point, axes: tuple[Point, Point], target: Point, sphere: bool
) -> tuple[float, float, float, float]:
    """The way to the target along the two axes, that vector's length, and a cosine.

    On the sphere the last two are the sine and cosine of the distance; on the plane, it and 1.
    """
    x, y, z = target[0] - at[0], target[1] - at[1], target[2] - at[2]
    if not sphere:
        return x, y, math.sqrt(x * x + y * y), 1.0
    north = x * axes[0][0] + y * axes[0][1] + z * axes[0][2]
    east = x * axes[1][0] + y * axes[1][1]
    return north, east, math.sqrt(north * north + east * east), 1 - (x * x + y * y + z * z) / 2


@kernel
def distance_of(sine: float, cosine: float, sphere: bool) -> float:
    """From the last two figures of `sight`, by whichever is well conditioned."""
    if not sphere:
        return sine
    if abs(cosine) < 0.5:
        return math.acos(cosine)
    return math.asin(sine) if cosine > 0 else math.pi - math.asin(sine)


@kernel
def stepped(at: Point, first: float, second: float, sphere: bool) -> Point:
    """The end of a step with these parts along the axes, on a great circle if on the sphere."""
    if not sphere:
        return at[0] + first, at[1] + second, 0.0
    length = math.hypot(first, second)
    if length == 0:
        return at
    north, east = axes_at(at, sphere)
    keep, go = math.cos(length), math.sin(length) / length
    x = keep * at[0] + go * (first * north[0] + second * east[0])
    y = keep * at[1] + go * (first * north[1] + second * east[1])
    z = keep * at[2] + go * first * north[2]
    norm = math.sqrt(x * x + y * y + z * z)
    return x / norm, y / norm, z / norm


@kernel
def clipped(at: Point, box: Box, sphere: bool) -> Point:
    """Each coordinate brought into the box. A point inside is kept to the last bit."""
    if box == ANYWHERE:
        return at
    first, second = coordinates(at, box, sphere)
    first_in, second_in = min(max(first, box[0]), box[1]), min(max(second, box[2]), box[3])
    if sphere and max(abs(first - first_in), abs(second - second_in)) <= ROUNDING:
        return at
    return point_of(first_in, second_in, sphere)


@kernel
def blocked(at: Point, first: float, second: float, box: Box, sphere: bool) -> tuple[bool, bool]:
    """For each axis, whether the point is on an edge of the box that this direction leaves by."""
    if box == ANYWHERE:
        return False, False
    one, two = coordinates(at, box, sphere)
    slack = ROUNDING if sphere else 0.0
    return (
        one >= box[1] - slack if first > 0 else one <= box[0] + slack,
        two >= box[3] - slack if second > 0 else two <= box[2] + slack,
    )


@kernel
def clip_all(sites: Floats, boxes: Floats, sphere: bool) -> None:
    """Bring any vectors onto the surface, and each into its box."""
    for row in range(len(sites)):
        at = point_at(sites, row)
        norm = chord(at, (0.0, 0.0, 0.0))
        if sphere and abs(norm - 1) > ROUNDING:
            at = (at[0] / norm, at[1] / norm, at[2] / norm) if norm > 0 else (1.0, 0.0, 0.0)
        sites[row, 0], sites[row, 1], sites[row, 2] = clipped(at, box_at(boxes, row), sphere)
