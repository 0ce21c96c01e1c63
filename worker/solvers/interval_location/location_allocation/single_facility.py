"""One facility: its best site anywhere in its box, and a bound that proves it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from worker.solvers.interval_location.geometry.surface import (
    ROUNDING,
    Box,
    Point,
    axes_at,
    box_at,
    distance_of,
    point_at,
    point_of,
    sight,
)
from worker.solvers.interval_location.location_allocation.weber import pull_at, settle
from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.kernels import kernel

_DISTANCES_BETWEEN_STOPS = 5_000_000
_MOST_DISTANCES = 30_000_000
_LEAST_CELLS = 5000


@dataclass(frozen=True)
class BestSite:
    site: Point
    cost: float
    bound: float = 0.0


def best_site(
    members: Floats, start: Point, box: Box, sphere: bool, gap: float, control: Control
) -> BestSite:
    """`members` has a row (x, y, z, weight) for each customer, and `start` is in the box."""
    best = _settled(members, start, box, sphere, control)
    best = replace(best, bound=_convex_bound(members, best, box, sphere))
    if sphere and best.bound < best.cost * (1 - gap):
        return _branch_and_bound(members, best, box, gap, control)
    return best


def _settled(members: Floats, site: Point, box: Box, sphere: bool, control: Control) -> BestSite:
    steps = min(max(_DISTANCES_BETWEEN_STOPS // len(members), 20), 300)
    for _ in range(300 // steps):
        site, passes = settle(members, site, box, sphere, 1e-13, steps)
        if passes <= steps or control.should_stop():
            break
    return BestSite(site, pull_at(members, site, sphere).cost)


def _convex_bound(members: Floats, best: BestSite, box: Box, sphere: bool) -> float:
    """Cost − slope × reach, where the reach, 2 × cost / weight, holds every cheaper site.

    The slope is large just beside a customer. So the nearest few may be taken to be at the site,
    which lowers the slope by their weight, and the bound by twice their cost.
    """
    site = np.array(best.site)
    ways, weights = members[:, :3] - site, members[:, 3]
    lengths = np.linalg.norm(ways, axis=1)
    reach, far_weight = 2 * best.cost / weights.sum(), 0.0
    if sphere:
        lengths = 2 * np.arcsin(np.minimum(lengths / 2, 1))
        ways -= np.outer(ways @ site, site)
        # Past 90° a distance is not convex, and all that is known is that its slope is at most 1.
        far = lengths + reach > math.pi / 2
        far_weight, weights = weights[far].sum(), np.where(far, 0, weights)
    order = np.argsort(lengths)
    ways, lengths, weights = ways[order], lengths[order], weights[order]
    pulls = ways * (weights / np.maximum(np.linalg.norm(ways, axis=1), 1e-150))[:, None]
    rest = pulls.sum(axis=0) - np.cumsum(np.vstack([np.zeros(3), pulls]), axis=0)
    if not sphere:
        leaves = np.where(rest[:, :2] > 0, site[:2] >= box[1::2], site[:2] <= box[::2])
        rest[:, :2][leaves] = 0
    held = np.cumsum(np.append(0, weights))
    slopes = np.maximum(np.linalg.norm(rest, axis=1) + far_weight - held, 0)
    losses = 2 * np.cumsum(np.append(0, weights * lengths)) + slopes * reach
    return max(best.cost - float(losses.min()), 0.0)


def _branch_and_bound(
    members: Floats, best: BestSite, box: Box, gap: float, control: Control
) -> BestSite:
    """On the sphere: halve the box again and again, and drop the cells with no cheaper site."""
    cells, dropped, bound = np.array([on_globe(box, 0.0)]), math.inf, best.bound
    allowed = _LEAST_CELLS + _MOST_DISTANCES // (len(members) + 10)
    chunk = _DISTANCES_BETWEEN_STOPS // len(members) + 1
    while 0 < len(cells) <= allowed:
        allowed -= len(cells)
        costs, floors = np.empty((2, len(cells)))
        for part in (slice(at, at + chunk) for at in range(0, len(cells), chunk)):
            if control.should_stop():
                return replace(best, bound=bound)
            survey(members, cells[part], costs[part], floors[part])
        if costs.min() < best.cost * (1 - 1e-12):
            lat, lon = cells[costs.argmin()].reshape(2, 2).mean(axis=1)
            best = _settled(members, point_of(lat, lon, True), box, True, control)
        bound = max(bound, min(dropped, float(floors.min()), best.cost))
        hopeless = floors >= best.cost * (1 - gap) - ROUNDING * members[:, 3].sum()
        dropped = min(dropped, float(floors[hopeless].min(initial=math.inf)))
        cells = _halved(cells[~hopeless])
    return replace(best, bound=bound)


def on_globe(box: Box, lon: float) -> Box:
    """The same box with finite sides; a whole turn of longitude has `lon` in its middle."""
    west, east = (lon - math.pi, lon + math.pi) if math.isinf(box[2]) else box[2:]
    return max(box[0], -math.pi / 2), min(box[1], math.pi / 2), west, east


def _halved(cells: Floats) -> Floats:
    widest = np.cos(np.clip(0, cells[:, 0], cells[:, 1]))
    side = 2 * ((cells[:, 3] - cells[:, 2]) * widest > cells[:, 1] - cells[:, 0])
    rows, lower, upper = np.arange(len(cells)), cells.copy(), cells.copy()
    lower[rows, side + 1] = upper[rows, side] = (cells[rows, side] + cells[rows, side + 1]) / 2
    return np.vstack([lower, upper])


@kernel
def survey(members: Floats, cells: Floats, costs: Floats, floors: Floats) -> None:
    """The cost at each cell's center, and a floor under all its costs by Taylor's theorem."""
    sphere = len(cells) > 0  # true, and typed as any other flag so that no callee compiles twice
    for row in range(len(cells)):
        south, north, west, east = box_at(cells, row)
        lat, tall, wide = (south + north) / 2, (north - south) / 2, (east - west) / 2
        widest = math.cos(max(abs(lat) - tall, 0.0))
        radius = math.hypot(tall, wide * widest)
        center = point_of(lat, (west + east) / 2, sphere)
        axes = axes_at(center, sphere)
        cost = total = northward = eastward = sag = 0.0
        for i in range(len(members)):
            weight = members[i, 3]
            one, two, sine, cosine = sight(center, axes, point_at(members, i), sphere)
            cost += weight * distance_of(sine, cosine, sphere)
            total += weight
            # Past 90° a distance d is concave, by at most −cot d; and it falls by at most 1.
            bow = max(radius - cosine, 0.0) * radius / 2
            if sine <= ROUNDING or (bow > 0 and bow >= sine - radius):
                sag += weight * radius
                continue
            sag += weight * radius * bow / (sine - radius) if bow > 0 else 0.0
            northward, eastward = northward + weight * one / sine, eastward + weight * two / sine
        # By a great circle from the center, or straight in latitude and longitude, which bends.
        direct = math.hypot(northward, eastward) * radius
        charted = abs(northward) * tall + abs(eastward) * wide * math.cos(lat)
        charted += total * wide * (widest * wide / 2 + tall)
        costs[row] = cost
        floors[row] = cost - min(sag + min(direct, charted), total * radius)
