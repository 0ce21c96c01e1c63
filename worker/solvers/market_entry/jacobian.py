"""Solves the linear system of a Newton step on the network's sparse Jacobian.

The activities, whose block is diagonal, are eliminated first. That leaves one equation a good,
which is factored as L·D·U in the goods' own order. A retailer's goods touch only its hubs', so the
work is linear in the retailers.
"""

from typing import NamedTuple

import numpy as np

from worker.solvers.arrays import Floats, Ints
from worker.solvers.kernels import kernel
from worker.solvers.market_entry.network import Activities

# Keeps a pivot clear of the rounding errors in its own sum.
_PIVOT_GUARD = 1e-14


class Factors(NamedTuple):
    """L and the transpose of U share one pattern, listed both by rows and by columns."""

    use_starts: Ints
    uses: Ints
    """For each good, 4·activity + slot wherever it takes part."""
    row_starts: Ints
    row_goods: Ints
    column_starts: Ints
    column_goods: Ints
    entries: Floats
    """L and U side by side, in the order of the columns."""
    row: Floats
    """Room for one row of L and one column of U."""


def factors_for(activities: Activities, goods: int) -> Factors:
    """Room for the factors, whose pattern is the same at every point."""
    use_starts, row_starts, column_starts = np.zeros((3, goods + 1), dtype=np.int64)
    uses = np.empty(3 * len(activities), dtype=np.int64)
    _list_uses(activities, use_starts, uses)
    scratch = np.empty((4, goods), dtype=np.int64)
    lists = use_starts, uses, row_starts, column_starts
    count = _find_pattern(activities, *lists, np.empty((2, 0), dtype=np.int64), scratch)
    pattern = np.empty((2, count), dtype=np.int64)
    _find_pattern(activities, *lists, pattern, scratch)
    rows, columns = (row_starts, pattern[0]), (column_starts, pattern[1])
    return Factors(use_starts, uses, *rows, *columns, np.empty((count, 2)), np.zeros((goods, 2)))


@kernel
def _list_uses(activities: Activities, starts: Ints, uses: Ints) -> None:
    for a in range(len(activities)):
        for slot in range(3):
            if activities[a].goods[slot] >= 0:
                starts[activities[a].goods[slot]] += 1
    for good in range(1, len(starts)):
        starts[good] += starts[good - 1]
    for a in range(len(activities) - 1, -1, -1):
        for slot in range(3):
            good = activities[a].goods[slot]
            if good >= 0:
                starts[good] -= 1
                uses[starts[good]] = 4 * a + slot


@kernel
def _find_pattern(
    activities: Activities,
    use_starts: Ints,
    uses: Ints,
    row_starts: Ints,
    column_starts: Ints,
    pattern: Ints,
    scratch: Ints,
) -> int:
    """Walk the elimination tree. Without room in `pattern`, only count the entries."""
    parent, seen, filled, path = scratch[0], scratch[1], scratch[2], scratch[3]
    listing, count = pattern.shape[1] > 0, 0
    for good in range(len(parent)):
        parent[good], seen[good], filled[good] = -1, good, 0
        end = row_starts[good + 1]
        for use in range(use_starts[good], use_starts[good + 1]):
            for slot in range(3):
                other, length = activities[uses[use] >> 2].goods[slot], 0
                while 0 <= other < good and seen[other] != good:
                    if parent[other] < 0:
                        parent[other] = good
                    if listing:
                        pattern[1, column_starts[other] + filled[other]] = good
                    seen[other], path[length] = good, other
                    filled[other] += 1
                    other, length = parent[other], length + 1
                count += length
                if listing:  # a later path goes in front: no good comes before one that it needs
                    end -= length
                    for step in range(length):
                        pattern[0, end + step] = path[step]
        row_starts[good + 1] = count
    for good in range(len(parent)):
        column_starts[good + 1] = column_starts[good] + filled[good]
    return count


@kernel
def factor(activities: Activities, factors: Factors, diagonal: Floats) -> None:
    """`diagonal` is the system's own on entry, and holds the pivots' reciprocals afterwards."""
    count, row, entries = len(activities), factors.row, factors.entries
    for a in range(count):
        diagonal[a] = 1 / diagonal[a]
    for good in range(len(row)):
        for use in range(factors.use_starts[good], factors.use_starts[good + 1]):
            a, own = factors.uses[use] >> 2, factors.uses[use] & 3
            activity = activities[a]
            gives, worth = activity.gives[own] * diagonal[a], activity.worth[own] * diagonal[a]
            for slot in range(3):
                other = activity.goods[slot]
                if 0 <= other <= good:
                    row[other, 0] += gives * activity.worth[slot]
                    row[other, 1] += worth * activity.gives[slot]
        pivot = diagonal[count + good] + row[good, 0] * (1 + _PIVOT_GUARD)
        row[good, 0] = row[good, 1] = 0.0
        for place in range(factors.row_starts[good], factors.row_starts[good + 1]):
            other = factors.row_goods[place]
            left, above = row[other, 0], row[other, 1]
            row[other, 0] = row[other, 1] = 0.0
            # Unsigned indices spare the test for a negative one in the hottest loop.
            entry = np.uint64(factors.column_starts[other])
            while factors.column_goods[entry] < good:
                between = np.uint64(factors.column_goods[entry])
                row[between, 0] -= left * entries[entry, 1]
                row[between, 1] -= above * entries[entry, 0]
                entry += np.uint64(1)
            entries[entry, 0] = left * diagonal[count + other]
            entries[entry, 1] = above * diagonal[count + other]
            pivot -= entries[entry, 0] * above
        diagonal[count + good] = 1 / pivot


@kernel
def substitute(activities: Activities, factors: Factors, pivots: Floats, step: Floats) -> None:
    """`step` holds the right-hand side on entry, and the solution afterwards."""
    count, starts, entries = len(activities), factors.column_starts, factors.entries
    prices = step[count:]
    for a in range(count):
        activity, change = activities[a], step[a] * pivots[a]
        for slot in range(3):
            if activity.goods[slot] >= 0:
                prices[activity.goods[slot]] -= activity.gives[slot] * change
    for good in range(len(prices)):
        known = prices[good]
        for entry in range(np.uint64(starts[good]), np.uint64(starts[good + 1])):
            prices[np.uint64(factors.column_goods[entry])] -= entries[entry, 0] * known
    for good in range(len(prices) - 1, -1, -1):
        known = prices[good] * pivots[count + good]
        for entry in range(np.uint64(starts[good]), np.uint64(starts[good + 1])):
            known -= entries[entry, 1] * prices[np.uint64(factors.column_goods[entry])]
        prices[good] = known
    for a in range(count):
        activity, change = activities[a], step[a]
        for slot in range(3):
            if activity.goods[slot] >= 0:
                change += activity.worth[slot] * prices[activity.goods[slot]]
        step[a] = change * pivots[a]
