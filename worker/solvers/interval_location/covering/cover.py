"""Sites, and for each demand those that reach it. A move costs only the work around it."""

import math
from typing import Any, NamedTuple

import numpy as np

from worker.solvers.interval_location.covering.territory import Territory, near
from worker.solvers.interval_location.geometry.surface import Point, arc, chord, point_at
from worker.solvers.toolkit.arrays import Floats, Ints
from worker.solvers.toolkit.kernels import kernel

NOWHERE = (math.nan, math.nan, math.nan)
"""The site of a facility that is not in the plan."""

_DEMAND = np.dtype(
    [
        ("paid", "f8"),
        ("penalty", "f8"),  # for leaving it out of reach, which grows while it is
        ("owner", "i4"),  # the cheapest of the facilities that reach it
        ("covers", "i4"),  # how many they are
        ("place", "i4"),  # among the uncovered
    ],
    align=True,
)
_FACILITY = np.dtype([("loss", "f8"), ("unsettled", "?")], align=True)
"""`loss` is the penalty of the demands that it alone reaches."""


class Cover(NamedTuple):
    sites: Floats
    facilities: Any
    demands: Any
    uncovered: Ints
    """A list of demands, and in the last place its length."""

    @property
    def is_complete(self) -> bool:
        return not self.uncovered[-1]

    @property
    def cost(self) -> float:
        return float(self.demands["paid"].sum())

    @property
    def placed(self) -> Floats:
        return self.sites[~np.isnan(self.sites[:, 0])]

    def copy(self) -> "Cover":
        # NumPy copies records field by field, and bytes many times faster.
        return Cover._make(array.view(np.uint8).copy().view(array.dtype) for array in self)


class Scratch(NamedTuple):
    found: Ints
    chosen: Ints
    rivals: Ints
    figures: Floats
    """Two rows, each with room for four figures a demand."""


def scratch_for(land: Territory) -> Scratch:
    size = len(land.points) + 8
    rivals = np.empty(len(land.kind), np.int64)
    return Scratch(
        np.empty(size, np.int64), np.empty(size, np.int64), rivals, np.empty((2, 4 * size))
    )


def cover_at(land: Territory, sites: Floats, scratch: Scratch) -> Cover:
    count = len(land.points)
    demands = np.zeros(count, _DEMAND)
    demands["penalty"], demands["place"] = 1, np.arange(count)
    facilities = np.zeros(len(sites), _FACILITY)
    cover = Cover(np.full(sites.shape, np.nan), facilities, demands, np.arange(count + 1))
    for k, (x, y, z) in enumerate(sites.tolist()):
        move(land, cover, scratch, k, (x, y, z), True)
    return cover


@kernel
def move(land: Territory, cover: Cover, scratch: Scratch, k: int, to: Point, stirs: bool) -> int:
    """The work. A move that `stirs` may give the facilities around it better sites."""
    sites, limit = cover.sites, land.reach.searched
    origin = point_at(sites, k)
    sites[k, 0], sites[k, 1], sites[k, 2] = to
    shift, work = chord(origin, to), 0
    if shift < limit / 3:
        return _survey(land, cover, scratch, to, limit + shift, stirs)
    for at in (origin, to):
        work += 0 if math.isnan(at[0]) else _survey(land, cover, scratch, at, limit, stirs)
    return work


@kernel
def _survey(
    land: Territory, cover: Cover, scratch: Scratch, at: Point, radius: float, stirs: bool
) -> int:
    """Assign anew the demands within `radius` of a place."""
    sites, facilities, demands, uncovered = cover
    points, weights, kind, rivals = land.points, land.weights, land.kind, scratch.rivals
    limit, radius, count = land.reach.searched, radius + land.reach.hair, 0
    for k in range(len(sites)):
        x, y, z = sites[k, 0] - at[0], sites[k, 1] - at[1], sites[k, 2] - at[2]
        if x * x + y * y + z * z <= (radius + limit) ** 2:
            rivals[count], count = k, count + 1
            facilities[k].unsettled |= stirs
    found = scratch.found
    around = near(land, at, radius, found)
    for place in range(around):
        i = found[place]
        demand, point, covers, owner, least = demands[i], point_at(points, i), 0, 0, math.inf
        for r in range(count):
            weight, straight = weights[i, kind[rivals[r]]], chord(point, point_at(sites, rivals[r]))
            if straight <= limit and weight < math.inf:
                covers += 1
                if weight * straight < least and weight * arc(straight, land.sphere) < least:
                    owner, least = rivals[r], weight * arc(straight, land.sphere)
        facilities[demand.owner].loss -= demand.penalty * (demand.covers == 1)
        facilities[owner].loss += demand.penalty * (covers == 1)
        if covers and not demand.covers:
            uncovered[-1] -= 1
            last = uncovered[demand.place] = uncovered[uncovered[-1]]
            demands[last].place = demand.place
        elif demand.covers and not covers:
            demand.place, uncovered[uncovered[-1]] = uncovered[-1], i
            uncovered[-1] += 1
        demand.owner, demand.covers, demand.paid = owner, covers, least if covers else 0.0
    return len(sites) // 2 + around * (count + 6) + 100
