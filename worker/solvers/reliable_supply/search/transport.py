"""The cheapest split assignment to given sites, by successive shortest paths among the sites."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from worker.solvers.toolkit.arrays import Bools, Floats, Ints, sums_by
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.kernels import any_int, kernel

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


class _Moves(NamedTuple):
    """The cheapest way to move a unit from one site to another, and each site's customers."""

    price: Floats
    via: Ints
    members: Ints
    size: Ints


def transport(cost: Floats, demand: Floats, capacity: Floats, control: Control) -> Shipment:
    """`cost` is customers × sites, for a whole demand. Every customer must have a lane."""
    n, m = cost.shape
    shares = np.zeros((m, n))
    nearest = cost.argmin(axis=1)
    shares[nearest, np.arange(n)] = 1
    excess = sums_by(nearest, demand, m) - capacity
    rents, reached, work = np.zeros(m), np.zeros(m, dtype=bool), 3.0 * cost.size
    crumb = 1e-12 * np.minimum(capacity, demand.sum())
    # A size of -1 is for a site whose moves have not been priced yet.
    moves = _Moves(np.empty((m, m)), np.empty((m, m), int), np.empty((m, n), int), np.full(m, -1))
    while True:
        status, done = _relieve(cost, demand, shares, moves, excess, crumb, rents, reached)
        work += done
        if status != _PAUSED or control.should_stop():
            return Shipment(shares, status == _DONE, reached & (status == _STUCK), work)


@kernel
def _relieve(
    cost: Floats,
    demand: Floats,
    shares: Floats,
    moves: _Moves,
    excess: Floats,
    crumb: Floats,
    rents: Floats,
    reached: Bools,
) -> tuple[int, int]:
    """Move each site's excess along the cheapest chain of customers to a site with room."""
    m, work = len(excess), 0
    previous, moved, length = np.empty(m, np.int64), np.empty(m, np.int64), np.empty(m)
    for source in range(m):
        while excess[source] > crumb[source]:
            if work > _WORK_BETWEEN_CHECKS:
                return _PAUSED, work
            for k in range(m):
                length[k], reached[k], moved[k] = np.inf, False, -1
            # Dijkstra's search. The rents keep every step's cost at 0 or more.
            length[source], sink = 0.0, source
            while excess[sink] >= 0:
                i, sink, shortest = sink, -1, np.inf
                reached[i], work = True, work + 4 * m
                if moves.size[i] < 0:
                    _reprice(cost, demand, shares, moves, i, any_int(-1))
                for k in range(m):
                    if reached[k]:
                        continue
                    further = length[i] - rents[i] + moves.price[i, k] + rents[k]
                    # A customer that the path brings here was priced from where it came.
                    if further < length[k] and moves.via[i, k] != moved[i]:
                        length[k], previous[k], moved[k] = further, i, moves.via[i, k]
                    if length[k] < shortest:
                        sink, shortest = k, length[k]
                if sink < 0:
                    return _STUCK, work
            for k in range(m):
                rents[k] += length[sink] - length[k] if reached[k] else 0.0
            amount, k = min(excess[source], -excess[sink]), sink
            while k != source:
                amount = min(amount, shares[previous[k], moved[k]] * demand[moved[k]])
                k = previous[k]
            excess[source], excess[sink], k = excess[source] - amount, excess[sink] + amount, sink
            while k != source:
                i, j = previous[k], moved[k]
                share = amount / demand[j]
                share = share if shares[i, j] - share > 1e-14 else shares[i, j]
                arrives = shares[k, j] == 0
                shares[i, j], shares[k, j] = shares[i, j] - share, shares[k, j] + share
                if arrives and share > 0 and moves.size[k] >= 0:
                    _join(cost, demand, moves, k, j)
                if shares[i, j] == 0:
                    _reprice(cost, demand, shares, moves, i, j)
                k, work = i, work + 5 * (moves.size[i] + m)
    return _DONE, work


@kernel
def _join(cost: Floats, demand: Floats, moves: _Moves, i: int, j: int) -> None:
    moves.members[i, moves.size[i]] = j
    moves.size[i] += 1
    for k in range(len(moves.size)):
        price = (cost[j, k] - cost[j, i]) / demand[j]
        if price < moves.price[i, k]:
            moves.price[i, k], moves.via[i, k] = price, j


@kernel
def _reprice(
    cost: Floats, demand: Floats, shares: Floats, moves: _Moves, i: int, left: int
) -> None:
    """Site i's moves, after a customer has left it; with none, from the start."""
    price, via, members, count = moves
    kept = 0
    for place in range(count[i] if left >= 0 else len(demand)):
        j = members[i, place] if left >= 0 else place
        if shares[i, j] > 0 and demand[j] > 0:
            members[i, kept] = j
            kept += 1
    count[i] = kept
    for k in range(len(count)):
        if left < 0 or via[i, k] == left:
            price[i, k], via[i, k] = np.inf, -1
            for place in range(kept):
                j = members[i, place]
                if (cost[j, k] - cost[j, i]) / demand[j] < price[i, k]:
                    price[i, k], via[i, k] = (cost[j, k] - cost[j, i]) / demand[j], j
