"""Brings every demand within reach, by a local search with penalties.

Each step takes an uncovered demand, and moves a facility to the best site that just reaches it.
Demands that stay uncovered count for more and more, which leads out of local optima. The penalties
are those of Gao, Yao, Weise and Li, "An efficient local search heuristic with row weighting for
the unicost set covering problem"; here a site may be anywhere.
"""

import math

import numpy as np

from worker.solvers.interval_location.covering.arcs import set_arc, set_arcs, site_on
from worker.solvers.interval_location.covering.cover import Cover, Scratch, move
from worker.solvers.interval_location.covering.territory import Territory, near
from worker.solvers.interval_location.geometry.surface import (
    Point,
    box_at,
    chord,
    clipped,
    dot,
    point_at,
)
from worker.solvers.toolkit.arrays import Ints
from worker.solvers.toolkit.kernels import any_int, kernel

_NEIGHBORS = 3
"""A step weighs so many of the nearest facilities, and the one that is least missed."""
_EDGE = 2.0**45
"""Keeping to a side of the region counts for more than all demands, and sums stay exact."""


@kernel
def first_cover(land: Territory, cover: Cover, scratch: Scratch, k: int, budget: float) -> int:
    """Place facility k and the next ones, each for the first demand that is left. The next k."""
    work = 0
    for u in range(len(land.points)):
        if cover.demands[u].covers == 0 and k < len(cover.sites) and work <= budget:
            count = near(land, point_at(land.points, u), 2 * land.reach.searched, scratch.found)
            _, site, done = _best_site(land, cover, scratch, k, u, count)
            work += done + move(land, cover, scratch, k, site, k >= 0)
            k += 1
    return k


@kernel
def repair(
    land: Territory, cover: Cover, scratch: Scratch, steps: int, budget: float, seed: int
) -> tuple[int, int]:
    """Until the cover is complete, or the steps or the work are spent. It returns both."""
    _, facilities, demands, uncovered = cover
    work, last, candidates = 0, any_int(-1), np.empty(_NEIGHBORS + 1, np.int64)
    for step in range(steps):
        if not uncovered[-1] or work > budget:
            return step, work
        seed = (seed * 1103515245 + 12345) % 2**31
        u = uncovered[(seed >> 8) % uncovered[-1]]
        at = point_at(land.points, u)
        _choose(land, cover, u, last, candidates)
        count = near(land, at, 2 * land.reach.searched, scratch.found)
        best, target, last = -math.inf, at, any_int(-1)
        for place in range(len(candidates)):
            k = any_int(candidates[place])
            if k >= 0:
                gain, site, done = _best_site(land, cover, scratch, k, u, count)
                work += done
                if gain - facilities[k].loss > best:
                    best, target, last = gain - facilities[k].loss, site, k
        if last >= 0:
            work += move(land, cover, scratch, last, target, last >= 0)
        for place in range(uncovered[-1]):
            demands[uncovered[place]].penalty += 1
        work += 2 * (len(facilities) + count) + uncovered[-1] + 100
    return steps, work


@kernel
def _choose(land: Territory, cover: Cover, u: int, last: int, candidates: Ints) -> None:
    """The facilities to weigh for demand u, or −1. None may undo the step before."""
    sites, facilities, boxes, at = (
        cover.sites,
        cover.facilities,
        land.boxes,
        point_at(land.points, u),
    )
    weights, kind, gaps, least = land.weights, land.kind, np.full(_NEIGHBORS, math.inf), math.inf
    for place in range(len(candidates)):
        candidates[place] = -1
    for k in range(len(sites)):
        gap, loss = chord(at, point_at(sites, k)), facilities[k].loss
        if not (gap < gaps[-1] or (loss < least and gap >= 0)) or k == last:
            continue
        if weights[u, kind[k]] == math.inf or (boxes[k, 0], boxes[k, 2]) == (
            boxes[k, 1],
            boxes[k, 3],
        ):
            continue
        if loss < least:
            candidates[-1], least = k, loss
        for place in range(_NEIGHBORS):
            if gap < gaps[place]:
                gap, gaps[place], k, candidates[place] = gaps[place], gap, candidates[place], k


@kernel
def _best_site(
    land: Territory, cover: Cover, scratch: Scratch, k: int, u: int, around: int
) -> tuple[float, Point, int]:
    """The most penalty that facility k alone can cover along with demand u; where; and the work.

    `scratch.found` lists so many demands `around` u.
    """
    found, chosen, ends, worth = (
        scratch.found,
        scratch.chosen,
        scratch.figures[0],
        scratch.figures[1],
    )
    demands, weights, kind, count = cover.demands, land.weights, land.kind[k], 0
    for place in range(around):
        demand = demands[found[place]]
        free = demand.covers == 0 or (demand.covers == 1 and demand.owner == k)
        if free and weights[found[place], kind] < math.inf:
            chosen[count], worth[count], count = found[place], demand.penalty, count + 1
    at, (radius, hair, _, _) = point_at(land.points, u), land.reach
    circle = set_arcs(ends, land.points, chosen[:count], at, radius, hair, land.sphere)
    for side in range(4):
        inward, least = point_at(land.edges[k], side), land.edges[k, side, 3]
        set_arc(ends, count, circle, inward, least - dot(inward, circle.middle) - hair)
        worth[count], count = _EDGE, count + 1
    total, best, angle = -4 * _EDGE, -math.inf, 0.0
    for j in range(count):
        total += worth[j] * (ends[2 * j] > ends[2 * j + 1])
    order = np.argsort(ends[: 2 * count])
    for place in range(2 * count - 1):
        start, end = max(ends[order[place]], 0.0), min(ends[order[place + 1]], math.tau)
        total += worth[order[place] // 2] * (1 - 2 * (order[place] % 2))
        if start < end and total > best:
            best, angle = total, (start + end) / 2
    site = clipped(site_on(circle, angle), box_at(land.boxes, k), land.sphere)
    return best if best > 0 else -math.inf, site, around + 60 * count
