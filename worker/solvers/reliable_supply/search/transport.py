"""The cheapest split assignment to given sites, by successive shortest paths among the sites."""

from dataclasses import dataclass

import numpy as np

from worker.solvers.arrays import Bools, Floats, Ints
from worker.solvers.control import Control
from worker.solvers.kernels import kernel

_WORK_BETWEEN_CHECKS = 5e7
_DONE, _STUCK, _PAUSED = range(3)


@dataclass(frozen=True)
class Shipment:
    shares: Floats
    """Sites × customers."""
    fits: bool
    crowded: Bools
    """If it does not fit: sites that are too small for the customers who have no others."""
    work: float


def transport(cost: Floats, demand: Floats, capacity: Floats, control: Control) -> Shipment:
    """`cost` is customers × sites, for a whole demand. Every customer must have a lane."""
    n, m = cost.shape
    shares = np.zeros((m, n))
    nearest = cost.argmin(axis=1)
    shares[nearest, np.arange(n)] = 1
    excess = np.bincount(nearest, demand, m) - capacity
    rents, reached, work = np.zeros(m), np.zeros(m, dtype=bool), 0.0
    crumb = 1e-12 * np.minimum(capacity, demand.sum())
    while True:
        status, done = _relieve(cost, demand, shares, excess, crumb, rents, reached)
        work += done
        if status != _PAUSED or control.should_stop():
            return Shipment(shares, status == _DONE, reached & (status == _STUCK), work + cost.size)


@kernel
def _relieve(
    cost: Floats,
    demand: Floats,
    shares: Floats,
    excess: Floats,
    crumb: Floats,
    rents: Floats,
    reached: Bools,
) -> tuple[int, int]:
    """Move each site's excess along the cheapest chain of customers to a site with room."""
    m, work = len(excess), 0
    previous, moved = np.empty(m, np.int64), np.empty(m, np.int64)
    for source in range(m):
        while excess[source] > crumb[source]:
            if work > _WORK_BETWEEN_CHECKS:
                return _PAUSED, work
            sink, scanned = _path(
                cost, demand, shares, excess, rents, reached, previous, moved, source
            )
            work += scanned
            if sink < 0:
                return _STUCK, work
            amount, i = min(excess[source], -excess[sink]), sink
            while i != source:
                amount = min(amount, shares[previous[i], moved[i]] * demand[moved[i]])
                i = previous[i]
            i = sink
            while i != source:
                share = min(amount / demand[moved[i]], shares[previous[i], moved[i]])
                if shares[previous[i], moved[i]] - share < 1e-14:
                    share = shares[previous[i], moved[i]]
                shares[i, moved[i]] += share
                shares[previous[i], moved[i]] -= share
                i = previous[i]
            excess[source] -= amount
            excess[sink] += amount
    return _DONE, work


@kernel
def _path(
    cost: Floats,
    demand: Floats,
    shares: Floats,
    excess: Floats,
    rents: Floats,
    reached: Bools,
    previous: Ints,
    moved: Ints,
    source: int,
) -> tuple[int, int]:
    """Dijkstra's search for a site with room. The rents keep every step's cost at 0 or more."""
    n, m = cost.shape
    length, work, i = np.empty(m), 0, source
    for k in range(m):
        length[k], reached[k] = np.inf, False
    length[source] = 0.0
    while excess[i] >= 0:
        reached[i] = True
        work += n
        for j in range(n):
            # A customer that the path brings here was priced from where it came.
            if shares[i, j] > 0 and demand[j] > 0 and (i == source or moved[i] != j):
                work += m
                base, own, per_unit = length[i] - rents[i], cost[j, i], 1 / demand[j]
                for k in range(m):
                    further = base + (cost[j, k] - own) * per_unit + rents[k]
                    if further < length[k] and not reached[k]:
                        length[k], previous[k], moved[k] = further, i, j
        i = -1
        for k in range(m):
            if not reached[k] and length[k] < np.inf and (i < 0 or length[k] < length[i]):
                i = k
        if i < 0:
            return -1, work
    for k in range(m):
        if reached[k]:
            rents[k] += length[i] - length[k]
    return i, work
