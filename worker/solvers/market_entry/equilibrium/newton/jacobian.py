"""Solves the linear system of a Newton step on the network's sparse Jacobian.

The activities, whose block is diagonal, are eliminated first. That leaves one equation a good,
which is factored as L·D·U in the goods' own order. A retailer's goods touch only its hubs', so the
work is linear in the retailers.
"""

from typing import NamedTuple

import numpy as np

from worker.solvers.market_entry.problem import Records, record
from worker.solvers.toolkit.arrays import Ints
from worker.solvers.toolkit.kernels import kernel

# Keeps a pivot clear of the rounding errors in its own sum.
_PIVOT_GUARD = 1e-14


# Where a good's uses, row and column start; one more record marks the ends.
_GOOD = record(
    "left",  # its entry in the row of L that is being formed
    "above",  # and in the column of U
    **dict.fromkeys(("uses", "row", "column", "parent", "seen", "filled", "path"), np.int64),
)
_ENTRY = record("lower", "upper", good=np.int64)


class Factors(NamedTuple):
    """L and the transpose of U share one pattern."""

    goods: Records
    uses: Ints
    """For each good, 4·activity + slot wherever it takes part."""
    rows: Ints
    """For each good, the earlier ones in its row of L."""
    entries: Records
    """L and U, by the columns of L."""


def factors_for(activities: Records, good_count: int) -> Factors:
    """Room for the factors, whose pattern is the same at every point."""
    goods, uses = np.zeros(good_count + 1, _GOOD), np.empty(3 * len(activities), dtype=np.int64)
    _list_uses(activities, goods, uses)
    count = _find_pattern(activities, goods, uses, uses[:0], np.empty(0, _ENTRY))
    factors = Factors(goods, uses, np.empty(count, dtype=np.int64), np.empty(count, _ENTRY))
    _find_pattern(activities, *factors)
    return factors


@kernel
def _list_uses(activities: Records, goods: Records, uses: Ints) -> None:
    for a in range(len(activities)):
        for slot in range(3):
            if activities[a].goods[slot] >= 0:
                goods[activities[a].goods[slot]].uses += 1
    for good in range(1, len(goods)):
        goods[good].uses += goods[good - 1].uses
    for a in range(len(activities) - 1, -1, -1):
        for slot in range(3):
            if activities[a].goods[slot] >= 0:
                used = goods[activities[a].goods[slot]]
                used.uses -= 1
                uses[used.uses] = 4 * a + slot


@kernel
def _find_pattern(
    activities: Records, goods: Records, uses: Ints, rows: Ints, entries: Records
) -> int:
    """Walk the elimination tree. Without room for the entries, only count them."""
    count = 0
    for good in range(len(goods) - 1):
        own, following = goods[good], goods[good + 1]
        own.parent, own.seen, own.filled, end = -1, good, 0, following.row
        for use in range(own.uses, following.uses):
            for slot in range(3):
                other, length = activities[uses[use] >> 2].goods[slot], 0
                while 0 <= other < good and goods[other].seen != good:
                    earlier = goods[other]
                    if earlier.parent < 0:
                        earlier.parent = good
                    if len(rows):
                        entries[earlier.column + earlier.filled].good = good
                    earlier.seen, earlier.filled = good, earlier.filled + 1
                    goods[length].path = other
                    other, length = earlier.parent, length + 1
                count += length
                if len(rows):  # a later path goes in front: no good comes before one that it needs
                    end -= length
                    for step in range(length):
                        rows[end + step] = goods[step].path
        following.row = count
    for good in range(len(goods) - 1):
        goods[good + 1].column = goods[good].column + goods[good].filled
    return count


@kernel
def factor(activities: Records, factors: Factors, at: Records) -> None:
    """`diagonal` is the system's own on entry, and holds the pivots' reciprocals afterwards."""
    count, (goods, uses, rows, entries) = len(activities), factors
    for a in range(count):
        at[a].diagonal = 1 / at[a].diagonal
    for good in range(len(goods) - 1):
        own, following = goods[good], goods[good + 1]
        for use in range(own.uses, following.uses):
            a, role = uses[use] >> 2, uses[use] & 3
            activity, weight = activities[a], at[a].diagonal
            gives, worth = activity.gives[role] * weight, activity.worth[role] * weight
            for slot in range(3):
                if 0 <= activity.goods[slot] <= good:
                    earlier = goods[activity.goods[slot]]
                    earlier.left += gives * activity.worth[slot]
                    earlier.above += worth * activity.gives[slot]
        pivot = at[count + good].diagonal + own.left * (1 + _PIVOT_GUARD)
        own.left = own.above = 0.0
        for place in range(own.row, following.row):
            earlier, weight = goods[rows[place]], at[count + rows[place]].diagonal
            left, above = earlier.left, earlier.above
            earlier.left = earlier.above = 0.0
            # Unsigned indices spare the test for a negative one in the hottest loop.
            index = np.uint64(earlier.column)
            while entries[index].good < good:
                entry = entries[index]
                between = goods[np.uint64(entry.good)]
                between.left -= left * entry.upper
                between.above -= above * entry.lower
                index += np.uint64(1)
            entries[index].lower, entries[index].upper = left * weight, above * weight
            pivot -= left * weight * above
        at[count + good].diagonal = 1 / pivot


@kernel
def substitute(activities: Records, factors: Factors, at: Records) -> None:
    """`step` holds the right-hand side on entry, and the solution afterwards."""
    count, goods, entries = len(activities), factors.goods, factors.entries
    for a in range(count):
        activity, change = activities[a], at[a].step * at[a].diagonal
        for slot in range(3):
            if activity.goods[slot] >= 0:
                at[count + activity.goods[slot]].step -= activity.gives[slot] * change
    for good in range(len(goods) - 1):
        known = at[count + good].step
        for index in range(goods[good].column, goods[good + 1].column):
            at[count + entries[index].good].step -= entries[index].lower * known
    for good in range(len(goods) - 2, -1, -1):
        known = at[count + good].step * at[count + good].diagonal
        for index in range(goods[good].column, goods[good + 1].column):
            known -= entries[index].upper * at[count + entries[index].good].step
        at[count + good].step = known
    for a in range(count):
        activity, change = activities[a], at[a].step
        for slot in range(3):
            if activity.goods[slot] >= 0:
                change += activity.worth[slot] * at[count + activity.goods[slot]].step
        at[a].step = change * at[a].diagonal
