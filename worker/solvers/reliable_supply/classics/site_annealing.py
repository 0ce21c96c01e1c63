"""Simulated annealing on which sites are open, to serve the most demand in reach.

With capacities, the demand that some sites can serve is a maximum flow, too slow for every move.
So each customer is shared among the open sites in reach by a fixed rule, and what overflows is
lost. That never overrates the sites, and without capacities it is exact.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from worker.solvers.reliable_supply.search.incumbent import Incumbent
from worker.solvers.reliable_supply.search.lanes import CLOSED, FREE
from worker.solvers.reliable_supply.search.location import Location
from worker.solvers.toolkit.arrays import Bools, Floats, Ints
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.kernels import kernel

# The first and last heat, as shares of what one site serves. Hotter forgets more of the start.
_HEATS = 0.045, 0.007
_NEARBY_SHARE = 0.75  # of the moves; the others go anywhere
_NEIGHBORS, _MOST_PAIRS = 24, 3e7
_STAGES, _LANES_AT_ONCE = 50, 2e7
_LEAST_PULL = 1e-3


class _Reach(NamedTuple):
    site_start: Ints
    customers: NDArray[np.int32]
    customer_start: Ints
    sites: NDArray[np.int32]
    """Each customer's, with the open ones first."""
    neighbors: Ints
    weight: Floats
    worth: Floats
    capacity: Floats
    pull: Floats
    """A site's part of a customer goes by this: how much of the demand in reach it could hold."""
    limited: bool


class _State(NamedTuple):
    is_open: Bools
    movable: Ints
    serving: Ints
    """Each customer's open sites."""
    pulled: Floats
    """The sum of their pulls."""
    load: Floats
    change: Floats
    marked: Ints


class SiteAnnealing:
    def __init__(self, best: Incumbent, reach: Bools, worth: Floats) -> None:
        """`reach` is customers × sites; `worth` is what reaching each customer brings."""
        location, self._best = best.location, best
        by_customer = csr_array(reach & (location.state != CLOSED))
        by_site, near = by_customer.tocsc(), by_customer.T @ location.weight
        capacity = np.minimum(location.capacity, near)
        pull = np.maximum(capacity / np.maximum(near, 1e-300), _LEAST_PULL)
        terms = location.weight, worth, capacity, pull, bool((capacity < near).any())
        self._reach = _Reach(
            by_site.indptr.astype(np.int64),
            by_site.indices.astype(np.int32),
            by_customer.indptr.astype(np.int64),
            by_customer.indices.astype(np.int32),
            _neighbors(by_customer),
            *terms,
        )
        self.lanes_a_site = 1 + by_site.nnz / len(near)

    def improved(self, is_open: Bools, moves: int) -> tuple[Bools, float]:
        """As many sites, and the worth that they leave unserved by the fixed rule."""
        best, reach, (m, n) = self._best, self._reach, (len(is_open), len(self._reach.weight))
        free = best.location.state == FREE
        customers, sites = (np.zeros(n, np.int64), np.zeros(n)), (np.zeros(m), np.zeros(m))
        movable = np.flatnonzero(is_open & free)
        state = _State(np.zeros(m, bool), movable, *customers, *sites, np.zeros(n, int))
        value = _start(reach, state, np.flatnonzero(is_open))
        kept, values = is_open.copy(), np.array([value, value])
        stages = max(_STAGES, int(moves * self.lanes_a_site / _LANES_AT_ONCE))
        heats = np.append(np.geomspace(*_HEATS, stages), np.geomspace(_HEATS[1], 1e-4, stages // 6))
        for heat in heats if len(movable) else ():
            draws = best.rng.random((moves // stages + 1, 4))
            served = min(abs(values[1]), reach.weight.sum()) / is_open.sum()
            _anneal(reach, state, heat * served, draws, kept, values)
            if values[1] >= reach.worth.sum() * (1 - 1e-12) or best.control.should_stop():
                break
        return kept, float(reach.worth.sum() - values[1])


def warm_annealing() -> None:
    """Only a large problem would reach these kernels."""
    ones, state = np.ones(2), np.zeros(2, np.int8)
    location = Location(np.zeros((2, 2)), ones, ones, 0 * ones, ones, state, 0, 1, False)
    best = Incumbent(location, 0.0, Control(), np.random.default_rng(0))
    SiteAnnealing(best, np.eye(2, dtype=bool), ones).improved(np.array([True, False]), 1)


def _neighbors(reach: csr_array) -> Ints:
    """For each site, those whose customers are most like its own."""
    pairs = float((np.diff(reach.indptr).astype(float) ** 2).sum())
    sample = reach[:: 1 + int(pairs / _MOST_PAIRS)].astype(np.float32)
    shared, size = csr_array(sample.T @ sample), sample.sum(axis=0)
    neighbors = np.repeat(np.arange(len(size))[:, None], _NEIGHBORS, axis=1)
    for site, (first, end) in enumerate(pairwise(shared.indptr)):
        others, both = shared.indices[first:end], shared.data[first:end]
        alike = others[np.argsort(-both / (size[site] + size[others]), kind="stable")]
        if len(alike):
            neighbors[site] = np.resize(alike, _NEIGHBORS)
    return neighbors


@kernel
def _start(reach: _Reach, state: _State, sites: Ints) -> float:
    for i in sites:
        _switch(reach, state, i)
    value = 0.0
    for j in range(len(reach.weight)):
        value += reach.worth[j] * (state.serving[j] > 0)
        for i in reach.sites[reach.customer_start[j] : reach.customer_start[j] + state.serving[j]]:
            state.load[i] += reach.weight[j] * reach.pull[i] / state.pulled[j]
    for i in sites:
        value -= max(state.load[i] - reach.capacity[i], 0.0) * reach.limited
    return value


@kernel
def _anneal(
    reach: _Reach, state: _State, heat: float, draws: Floats, kept: Bools, values: Floats
) -> None:
    """`values` are those of the state and of `kept`, which is the best met."""
    for draw in draws:
        place = int(draw[0] * len(state.movable))
        out = state.movable[place]
        new = reach.neighbors[out, int(draw[1] ** 2 * _NEIGHBORS)]
        if draw[2] > _NEARBY_SHARE:
            new = int(draw[1] * len(kept))
        if state.is_open[new] or reach.site_start[new] == reach.site_start[new + 1]:
            continue
        gain = _gain(reach, state, out, new)
        if gain < heat * np.log(draw[3]):
            continue
        for i in range(len(kept) * reach.limited):
            state.load[i] += state.change[i]
        _switch(reach, state, out)
        _switch(reach, state, new)
        state.movable[place], values[0] = new, values[0] + gain
        if values[0] > values[1]:
            values[1] = values[0]
            for i in range(len(kept)):
                kept[i] = state.is_open[i]


@kernel
def _gain(reach: _Reach, state: _State, out: int, new: int) -> float:
    """Of exchanging the two sites. The changes of the loads are left in `change`."""
    leaving = reach.customers[reach.site_start[out] : reach.site_start[out + 1]]
    arriving = reach.customers[reach.site_start[new] : reach.site_start[new + 1]]
    count, marked, worth, gain = state.serving, state.marked, reach.worth, 0.0
    for j in leaving:
        marked[j] = 1
        gain -= worth[j] * (count[j] == 1)
    for j in arriving:
        gain += worth[j] * (count[j] == marked[j])
        marked[j] += 2
    if reach.limited:
        gain -= _more_overflow(reach, state, out, new)
    for j in leaving:
        marked[j] = 0
    for j in arriving:
        marked[j] = 0
    return gain


@kernel
def _more_overflow(reach: _Reach, state: _State, out: int, new: int) -> float:
    """The customers are marked 1 if only `out` reaches them, 2 if only `new` does, 3 if both do."""
    customers, sites, firsts, weight = (
        reach.customers,
        reach.sites,
        reach.customer_start,
        reach.weight,
    )
    count, pulled, change, marked = state.serving, state.pulled, state.change, state.marked
    pull, taken, more = reach.pull, 0.0, 0.0
    change[:] = 0.0
    for site in (out, new):
        for k in range(reach.site_start[site], reach.site_start[site + 1]):
            j = customers[k]
            leaves, arrives = marked[j] & 1, marked[j] >> 1
            if site == new and leaves:
                continue
            if count[j] == leaves:
                taken += arrives * weight[j]
                continue
            rate = weight[j] / (pulled[j] - leaves * pull[out] + arrives * pull[new])
            taken += arrives * rate * pull[new]
            rate -= weight[j] / pulled[j]
            for lane in range(firsts[j], firsts[j] + count[j]):
                change[sites[lane]] += rate
    for i in range(len(change)):
        change[i] *= pull[i]
    change[out], change[new] = -state.load[out], taken
    for i in range(len(change)):
        over = state.load[i] - reach.capacity[i]
        more += max(over + change[i], 0.0) - max(over, 0.0)
    return more


@kernel
def _switch(reach: _Reach, state: _State, site: int) -> None:
    """Open it or close it. The loads are the caller's to change."""
    opening = state.is_open[site] = not state.is_open[site]
    for j in reach.customers[reach.site_start[site] : reach.site_start[site + 1]]:
        first = lane = reach.customer_start[j]
        while reach.sites[lane] != site:
            lane += 1
        edge = first + state.serving[j] - (not opening)
        reach.sites[lane], reach.sites[edge] = reach.sites[edge], site
        state.serving[j] += 1 if opening else -1
        state.pulled[j] = 0.0
        for lane in range(first, first + state.serving[j]):
            state.pulled[j] += reach.pull[reach.sites[lane]]
