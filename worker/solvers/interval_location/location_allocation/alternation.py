"""Cooper's alternation: assign the demands, move the facilities, and again.

Only the facilities that a change can reach are looked at, so a local change costs local work.
The kernels count their work in distances computed; a search's effort is set in those.
"""

import math
from typing import NamedTuple

import numpy as np

from worker.solvers.interval_location.geometry.surface import arc, box_at, chord, point_at
from worker.solvers.interval_location.location_allocation.weber import gravity_step, settle
from worker.solvers.interval_location.problem import Market
from worker.solvers.toolkit.arrays import Bools, Floats, Ints
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.kernels import kernel

COST, LOAD, REACH = range(3)
_MOVED, _UNSETTLED = range(2)
_CHEAPER = 1 - 1e-13
_WORK_BETWEEN_STOPS = 5_000_000
_WORK_OF_A_CALL = 1500


class Layout(NamedTuple):
    """Sites, and the demands that each serves."""

    sites: Floats
    figures: Floats
    """Each facility's cost, its summed weight, and how near another must be to take a demand."""
    marks: Bools
    """Whether each has moved since the last assignment, and whether it may have a better site."""
    links: Ints
    """Linked lists: each demand's next, and after those each facility's first; −1 ends a list."""

    def copy(self) -> "Layout":
        return Layout(self.sites.copy(), self.figures.copy(), self.marks.copy(), self.links.copy())

    def move(self, facilities: Ints | Bools | slice, sites: Floats) -> None:
        self.sites[facilities] = sites
        self.marks[facilities] = True


class Pace(NamedTuple):
    """How to alternate. A facility takes up to `steps` Newton steps; with 0, one gravity step."""

    steps: int
    precision: float
    least_gain: float
    """A round that gains no more than this share of the cost is the last."""
    patience: float = 1.0
    """So is one whose gain, this many times over, would not reach the cost to beat."""


class Alternation:
    """Improves the layouts of one market, and counts the work."""

    def __init__(self, market: Market, control: Control) -> None:
        self.market, self.work, self._control = market, 0, control
        self._members = np.empty((len(market.points), 4))
        self._indices = np.empty((2, len(market.kind)), dtype=np.int64)
        self._gaps = np.empty(len(market.kind))

    def layout_at(self, sites: Floats) -> Layout:
        """Each demand is at some facility that can serve it, until the first `run`."""
        demands, count = len(self.market.points), len(sites)
        one_of_kind = np.unique(self.market.kind, return_index=True)[1]
        owner = one_of_kind[self.market.weights.argmin(axis=1)]
        order = np.argsort(owner, kind="stable")
        links = np.full(demands + count, -1)
        follows = np.diff(owner[order], prepend=-1) == 0
        links[np.where(follows, np.roll(order, 1), demands + owner[order])] = order
        return Layout(sites.copy(), np.zeros((count, 3)), np.ones((count, 2), dtype=bool), links)

    def run(self, layout: Layout, pace: Pace, to_beat: float = math.inf) -> float:
        """Change the layout until it is a local optimum or the job stops, and give its cost."""
        cost, room = math.inf, (self._members, self._indices, self._gaps)
        while True:
            cost, work, ended = _alternate(self.market, layout, *room, pace, cost, to_beat)
            self.work += work + _WORK_OF_A_CALL + len(layout.links) // 32
            if ended or self._control.should_stop():
                return cost


@kernel
def _alternate(
    market: Market,
    layout: Layout,
    members: Floats,
    indices: Ints,
    gaps: Floats,
    pace: Pace,
    cost: float,
    to_beat: float,
) -> tuple[float, int, bool]:
    """The cost, the work done, and whether it has ended. If not, call again with that cost."""
    work = 0
    while work < _WORK_BETWEEN_STOPS:
        if cost < math.inf:
            work += _relocate(market, layout, members, pace)
        before = cost
        cost, assigning = _reassign(market, layout, indices[0], indices[1], gaps)
        work += assigning
        gain = before - cost
        if not gain > cost * pace.least_gain or cost - pace.patience * gain > to_beat:
            return cost, work, True
    return cost, work, False


@kernel
def _relocate(market: Market, layout: Layout, members: Floats, pace: Pace) -> int:
    """Move each unsettled facility to a better site for the demands that it has."""
    points, weights, _, kind, boxes, sphere = market
    sites, _, marks, links = layout
    work = 0
    for k in range(len(sites)):
        if not marks[k, _UNSETTLED]:
            continue
        marks[k, _MOVED], marks[k, _UNSETTLED] = True, pace.steps == 0
        box, count, i = box_at(boxes, k), 0, links[len(points) + k]
        if i < 0 or (box[0] == box[1] and box[2] == box[3]):
            continue
        while i >= 0:
            members[count, 0], members[count, 1], members[count, 2] = point_at(points, i)
            members[count, 3] = weights[i, kind[k]]
            i, count = links[i], count + 1
        site, own, passes = point_at(sites, k), members[:count], 1
        if pace.steps:
            site, passes = settle(own, site, box, sphere, pace.precision, pace.steps)
        else:
            site = gravity_step(own, site, box, sphere)
        sites[k, 0], sites[k, 1], sites[k, 2] = site
        work += (count + 10) * (passes + 1)
    return work


@kernel
def _reassign(
    market: Market, layout: Layout, movers: Ints, rivals: Ints, gaps: Floats
) -> tuple[float, int]:
    """Give each demand to its cheapest facility. Returns the cost and the work."""
    sites, figures, marks, _ = layout
    work = mover_count = 0
    for k in range(len(sites)):
        if marks[k, _MOVED]:
            movers[mover_count] = k
            mover_count += 1
    for k in range(len(sites)):
        moved, count = marks[k, _MOVED], 0
        if moved:
            work += _visit(market, layout, k, rivals[:0], gaps)
        for other in range(len(sites) if moved else mover_count):
            j = other if moved else movers[other]
            gap = chord(point_at(sites, k), point_at(sites, j))
            if gap < figures[k, REACH] and j != k:
                rivals[count], gaps[count] = j, gap
                count += 1
        if count:
            work += _visit(market, layout, k, rivals[:count], gaps)
    cost = 0.0
    for k in range(len(sites)):
        marks[k, _MOVED] = False
        cost += figures[k, COST]
    return cost, work + len(sites) * (2 + mover_count) // 3


@kernel
def _visit(market: Market, layout: Layout, k: int, rivals: Ints, gaps: Floats) -> int:
    """Pass each demand of facility k to the cheapest rival that beats it, and sum up the rest."""
    points, weights, lightest, kind, _, sphere = market
    sites, figures, marks, links = layout
    site, before, count = point_at(sites, k), len(points) + k, 0
    total = load = farthest = 0.0
    while links[before] >= 0:
        i, count = links[before], count + 1
        at = point_at(points, i)
        distance = arc(chord(site, at), sphere)
        cost = weights[i, kind[k]] * distance
        # By the triangle inequality, a facility farther than `reach` from k is dearer for i.
        best, least, reach = k, cost * _CHEAPER, distance + cost / lightest[i]
        for r in range(len(rivals)):
            if gaps[r] < reach:
                j = rivals[r]
                weight, straight = weights[i, kind[j]], chord(point_at(sites, j), at)
                if weight * straight < least and weight * arc(straight, sphere) < least:
                    best, distance = j, arc(straight, sphere)
                    least = weight * distance
        if best == k:
            total, load, farthest = total + cost, load + weights[i, kind[k]], max(farthest, reach)
            before = i
            continue
        first = len(points) + best
        links[before], links[i], links[first] = links[i], links[first], i
        figures[best, COST] += least
        figures[best, REACH] = max(figures[best, REACH], distance + least / lightest[i])
        marks[k, _UNSETTLED] = marks[best, _UNSETTLED] = True
    figures[k, COST], figures[k, LOAD], figures[k, REACH] = total, load, farthest
    return count * (3 + len(rivals)) // 3


@kernel
def read_assignment(links: Ints, owner: Ints) -> None:
    for k in range(len(links) - len(owner)):
        i = links[len(owner) + k]
        while i >= 0:
            owner[i], i = k, links[i]
