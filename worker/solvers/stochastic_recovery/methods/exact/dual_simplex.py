"""A dense dual simplex method for few boxed variables and many rows: min c·z, rows·z ≥ need.

A vertex is where as many constraints are tight as there are variables, one in each slot.
`edges[j, k]` is how z[j] moves as slot k's constraint goes slack, and `duals[k]` what that costs.
A whole pool of cuts can be priced at each pivot, and a re-solve takes microseconds where a general
solver spends a millisecond on its set-up.
"""

from typing import NamedTuple

import numpy as np

from worker.solvers.toolkit.arrays import Floats, Ints
from worker.solvers.toolkit.kernels import kernel

TOLERANCE = 1e-10
_LEAST_PIVOT = 1e-9


class Vertex(NamedTuple):
    edges: Floats
    duals: Floats
    tight: Ints
    """Each slot's row, or −1 − j for a bound of z[j]."""
    slot: Ints
    """Each variable's slot while it is at a bound, else −1."""
    point: Floats


def corner(cost: Floats) -> Vertex:
    """Every variable at its lower bound, which suits costs that are not negative."""
    slots = np.arange(len(cost))
    return Vertex(np.eye(len(cost)), cost.copy(), -1 - slots, slots, np.zeros(len(cost)))


@kernel
def descend(
    vertex: Vertex,
    columns: Floats,
    need: Floats,
    cost: Floats,
    box: Floats,
    cutoff: float,
    most_pivots: int,
    scratch: Floats,
) -> int:
    """Pivot until the point is feasible or its cost reaches the cutoff; how many pivots it took.

    The count is negative if no pivot could mend a violation.
    `columns[j, r]` is z[j]'s coefficient in row r, and `box` has the lower and the upper bounds.
    """
    edges, duals, tight, slot, point = vertex
    size, shortfall, rates = len(cost), scratch[0], scratch[1]
    _place(vertex, need, box, rates)
    for pivots in range(most_pivots):
        entering, worst, value = 0, 0.0, 0.0
        for row in range(len(need)):
            shortfall[row] = need[row]
        for j in range(size):
            amount, column = point[j], columns[j]
            value += cost[j] * amount
            for row in range(len(need) if amount != 0 else 0):
                shortfall[row] -= amount * column[row]
            if max(box[0, j] - amount, amount - box[1, j]) > worst:
                entering, worst = -1 - j, max(box[0, j] - amount, amount - box[1, j])
        for row in range(len(need)):
            if shortfall[row] > worst:
                entering, worst = row, shortfall[row]
        if worst <= TOLERANCE or value >= cutoff:
            return pivots
        bounded = -1 - entering
        sign = 1.0 if entering >= 0 or point[bounded] < box[0, bounded] else -1.0
        for k in range(size):
            rates[k] = 0.0 if entering >= 0 else sign * edges[bounded, k]
        for j in range(size if entering >= 0 else 0):
            weight, edge = columns[j, entering], edges[j]
            if slot[j] >= 0:
                rates[slot[j]] += weight * edge[slot[j]]
            for k in range(size if slot[j] < 0 else 0):
                rates[k] += weight * edge[k]
        leaving = _leaving(duals, tight, box, rates)
        if leaving < 0:
            return -1 - pivots
        step, price = worst / rates[leaving], max(duals[leaving], 0.0) / rates[leaving]
        for k in range(size):
            duals[k] -= price * rates[k]
        for j in range(size):
            edge = edges[j]
            point[j] += step * edge[leaving]
            ratio = edge[leaving] / rates[leaving]
            for k in range(size if ratio != 0 else 0):
                edge[k] -= ratio * rates[k]
            edge[leaving] = ratio
        if tight[leaving] < 0:
            slot[-1 - tight[leaving]] = -1
        duals[leaving], tight[leaving] = price, entering
        if entering < 0:
            slot[bounded], point[bounded] = leaving, box[int(sign < 0), bounded]
            for k in range(size):
                edges[bounded, k] = sign if k == leaving else 0.0
    return most_pivots


@kernel
def _place(vertex: Vertex, need: Floats, box: Floats, sides: Floats) -> None:
    """Move each variable at a bound to the one that its dual favors, and compute the point."""
    edges, duals, tight, slot, point = vertex
    for k in range(len(tight)):
        j = -1 - tight[k]
        if j >= 0 and duals[k] < 0:
            duals[k] = -duals[k]
            for other in range(len(tight)):
                edges[other, k] = -edges[other, k]
        sides[k] = need[tight[k]] if j < 0 else box[0, j] if edges[j, k] > 0 else -box[1, j]
    for j in range(len(tight)):
        total = 0.0
        for k in range(max(slot[j], 0), len(tight) if slot[j] < 0 else slot[j] + 1):
            total += edges[j, k] * sides[k]
        point[j] = total


@kernel
def _leaving(duals: Floats, tight: Ints, box: Floats, rates: Floats) -> int:
    """Harris's ratio test: of the slots that nearly tie, the one with the largest pivot."""
    limit, leaving, largest = np.inf, -1, 0.0
    for choosing in range(2):
        for k in range(len(tight)):
            j = -1 - tight[k]
            if rates[k] > _LEAST_PIVOT and (j < 0 or box[0, j] < box[1, j]):
                if not choosing:
                    limit = min(limit, (max(duals[k], 0.0) + 1e-12) / rates[k])
                elif duals[k] <= limit * rates[k] and rates[k] > largest:
                    leaving, largest = k, rates[k]
    return leaving


@kernel
def proved_bound(
    vertex: Vertex, columns: Floats, need: Floats, cost: Floats, box: Floats, reduced: Floats
) -> float:
    """The Lagrangian bound of the vertex's duals, which holds however inexact they are.

    `reduced` gets what it rises by for each unit that a variable moves off its cheaper bound.
    """
    bound = magnitude = 0.0
    for j in range(len(cost)):
        reduced[j] = cost[j]
    for k in range(len(cost)):
        row, dual = vertex.tight[k], vertex.duals[k]
        if row >= 0 and dual > 0:
            bound += dual * need[row]
            magnitude += dual * abs(need[row])
            for j in range(len(cost)):
                reduced[j] -= dual * columns[j, row]
    for j in range(len(cost)):
        term = reduced[j] * (box[0, j] if reduced[j] > 0 else box[1, j])
        bound += term
        magnitude += abs(term)
    return bound - 1e-14 * magnitude
