"""The demands on a grid, so that those around a place are found at once."""

import math
from typing import NamedTuple

import numpy as np

from worker.solvers.interval_location.geometry.coordinates import edges_of
from worker.solvers.interval_location.geometry.reach import Reach
from worker.solvers.interval_location.geometry.surface import Point, point_at
from worker.solvers.interval_location.problem import Market
from worker.solvers.toolkit.arrays import Floats, Ints
from worker.solvers.toolkit.kernels import kernel


class Territory(NamedTuple):
    """A market, with its demands in the order of their cells."""

    points: Floats
    weights: Floats
    kind: Ints
    boxes: Floats
    edges: Floats
    sphere: bool
    reach: Reach
    grid: tuple[int, int, float, float, float, int]
    """The two axes that it spans and its corner on them; a cell's side; the cells in a row."""
    starts: Ints
    """Each cell's first demand."""


def territory_of(market: Market, reach: Reach) -> Territory:
    """A flat grid serves the sphere too, since no distance grows in a projection."""
    across, along = np.argsort(np.ptp(market.points, axis=0), kind="stable")[1:].tolist()
    flat = market.points[:, [along, across]]
    corner = flat.min(axis=0)
    side = max(reach.chord / 2, float(np.ptp(flat[:, 0])) / math.sqrt(len(flat)), 1e-300)
    row, column = ((flat - corner) / side).astype(np.int64).T
    width = int(column.max()) + 1
    cell = row * width + column
    order = np.lexsort((flat[:, 1], cell))
    starts = np.searchsorted(cell[order], np.arange((row.max() + 1) * width + 1))
    grid = along, across, float(corner[0]), float(corner[1]), side, width
    points, weights, _, kind, boxes, sphere = market
    edges = edges_of(boxes, sphere)
    return Territory(points[order], weights[order], kind, boxes, edges, sphere, reach, grid, starts)


def part_of(land: Territory, demands: Ints) -> Territory:
    """Only these demands, which must be in rising order."""
    starts = np.searchsorted(demands, land.starts)
    return land._replace(points=land.points[demands], weights=land.weights[demands], starts=starts)


@kernel
def near(land: Territory, at: Point, radius: float, found: Ints) -> int:
    """List the demands within this chord of a place, and count them."""
    along, across, top, left, side, width = land.grid
    points, starts, count = land.points, land.starts, 0
    first_row, last_row = _cells(at[along] - top, radius, side, (len(starts) - 1) // width)
    first, last = _cells(at[across] - left, radius, side, width)
    for row in range(first_row, last_row):
        for i in range(starts[row * width + first], starts[row * width + last]):
            x, y, z = points[i, 0] - at[0], points[i, 1] - at[1], points[i, 2] - at[2]
            found[count] = i
            count += x * x + y * y + z * z <= radius * radius
    return count


@kernel
def _cells(middle: float, radius: float, side: float, count: int) -> tuple[int, int]:
    low, high = (middle - radius) / side - 1e-6, (middle + radius) / side + 1 + 1e-6
    return int(min(max(low, 0.0), count)), int(min(max(high, 0.0), count))


@kernel
def spread_out(land: Territory, order: Ints, spacing: float, found: Ints, kept: Ints) -> None:
    """Take the demands in this order, each unless one within `spacing` was taken.

    `kept` starts as 0, and ends as 1 for those taken and −1 for the others.
    """
    for i in order:
        if kept[i] == 0:
            for place in range(near(land, point_at(land.points, i), spacing, found)):
                kept[found[place]] = -1
            kept[i] = 1
