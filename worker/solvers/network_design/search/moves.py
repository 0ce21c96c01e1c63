"""The most promising changes of a few sites at once, among those that keep the covers."""

from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from worker.solvers.toolkit.arrays import Floats, Ints
from worker.solvers.toolkit.kernels import kernel

WIDEST = 3
"""The most sites that one move closes, and the most that it opens or resizes."""


class Changes(NamedTuple):
    """Closings, or else openings and new sizes."""

    site: Ints
    cost: Floats
    supply: Floats
    """Changes × covers."""


class Sets(NamedTuple):
    """Of changes, by rising cost."""

    members: Ints
    """Padded with -1."""
    cost: Floats
    supply: Floats


@cache
def _subsets(count: int, size: int) -> Ints:
    members = np.full((len(found := list(combinations(range(count), size))), WIDEST), -1)
    members[:, :size] = np.array(found, dtype=np.int64).reshape(len(found), size)
    return members


def sets_of(changes: Changes, cores: tuple[int, ...]) -> Sets:
    """The empty set, and those of 1, 2 or 3 among so many of the first changes."""
    count = len(changes.site)
    members = np.vstack([_subsets(min(core, count), size) for size, core in enumerate((0, *cores))])
    site = np.where(members >= 0, np.append(changes.site, 0)[members], -1 - np.arange(WIDEST))
    members = members[(site != np.roll(site, 1, axis=1)).all(axis=1)]
    cost = np.append(changes.cost, 0)[members].sum(axis=1)
    members = members[order := np.argsort(cost, kind="stable")]
    supply = np.vstack([changes.supply, np.zeros(changes.supply.shape[1])])
    return Sets(members, cost[order], np.asarray(sum(supply[column] for column in members.T)))


@kernel
def best_moves(
    closings: Sets,
    openings: Sets,
    closed_site: Ints,
    opened_site: Ints,
    takeover: Floats,
    slack: Floats,
    costs: Floats,
    found: Ints,
) -> int:
    """Keep the cheapest moves of each size in `costs` and `found`, which come filled with a limit.

    `takeover` is closings × openings. It returns the work.
    """
    work, worst = 0, costs[1:, -1].max()
    for out in range(len(closings.cost)):
        closed, most = 0, 0.0
        while closed < WIDEST and closings.members[out, closed] >= 0:
            for saved in takeover[closings.members[out, closed]]:
                most = max(most, saved)
            closed += 1
        for into in range(len(openings.cost)):
            cost, work = closings.cost[out] + openings.cost[into], work + 3
            if cost - closed * most >= worst:
                break
            row = 0
            while (
                row < len(slack)
                and slack[row] + closings.supply[out, row] + openings.supply[into, row] >= 0
            ):
                row += 1
            if row < len(slack):
                continue
            size, work = closed, work + row + 8
            for at in range(WIDEST):
                size += openings.members[into, at] >= 0
            for at in range(closed):
                closing, saved = closings.members[out, at], 0.0
                for other in range(size - closed):
                    opening = openings.members[into, other]
                    saved = max(saved, takeover[closing, opening])
                    cost = np.inf if closed_site[closing] == opened_site[opening] else cost
                cost -= saved
            at = costs.shape[1] - 1
            if size and cost < costs[size, at]:
                while at and costs[size, at - 1] > cost:
                    costs[size, at] = costs[size, at - 1]
                    found[size, at, 0], found[size, at, 1] = (
                        found[size, at - 1, 0],
                        found[size, at - 1, 1],
                    )
                    at -= 1
                costs[size, at], found[size, at, 0], found[size, at, 1] = cost, out, into
                worst = costs[1:, -1].max()
    return work
