"""The sites of least total value that keep the limits on their number.

Groups lie inside the whole, so a greedy choice is best, and one exchange mends a forced change.
"""

import numpy as np

from worker.solvers.network_design.problem import CLOSED, Choices, Counts, Options
from worker.solvers.toolkit.arrays import Bools, Floats, Ints
from worker.solvers.toolkit.kernels import kernel


@kernel
def choose(
    options: Options, counts: Counts, choices: Choices, values: Floats, chosen: Ints
) -> float:
    """Set each site's option. The total is infinite if no choice keeps the limits."""
    (group, fewest, most), sites = counts, len(chosen)
    value, best = np.full(sites, np.inf), np.full(sites, CLOSED)
    for option in range(len(values)):
        if choices.allowed[option] and values[option] < value[options.site[option]]:
            value[options.site[option]], best[options.site[option]] = values[option], option
    limited = False
    for limit in range(len(most)):
        limited |= fewest[limit] > 0 or most[limit] < sites
    order = np.argsort(value) if limited else np.arange(sites)
    taken, total = np.zeros(len(most), np.int64), 0.0
    chosen[:] = CLOSED
    # The forced sites, then those that their groups need, then those that pay or that all need.
    for turn in range(3):
        for site in order:
            own = group[site]
            if turn == 0:
                wanted = choices.forced[site]
            elif turn == 1:
                wanted = taken[own] < fewest[own]
            else:
                wanted = value[site] < 0 or taken[-1] < fewest[-1]
                wanted = wanted and taken[own] < most[own] and taken[-1] < most[-1]
            if wanted and chosen[site] == CLOSED and (turn == 0 or best[site] != CLOSED):
                chosen[site], total = best[site], total + value[site]
                taken[own], taken[-1] = taken[own] + 1, taken[-1] + 1
    for limit in range(len(most)):
        total = total if fewest[limit] <= taken[limit] <= most[limit] else np.inf
    return total


def rises(
    options: Options, counts: Counts, choices: Choices, values: Floats, chosen: Ints
) -> tuple[Floats, Floats]:
    """How far the total rises if each option must be taken, and if each site must be closed."""
    (group, fewest, most), is_open = counts, chosen != CLOSED
    values = np.where(choices.allowed, values, np.inf)
    value = np.minimum.reduceat(values, options.first[:-1])
    taken = np.append(np.bincount(group[is_open], minlength=len(most) - 1), is_open.sum())
    can_grow, can_shrink = taken < most, taken > fewest
    opening, closing = np.full((2, len(most) - 1), np.inf)
    np.minimum.at(opening, group[~is_open], value[~is_open])
    free = is_open & ~choices.forced
    np.minimum.at(closing, group[free], -value[free])

    def mended(within: Floats, leaves_group: Bools, other_can: Bools) -> Floats:
        """By an exchange inside the group, by one with another group, or by none."""
        elsewhere = within.min(where=other_can[:-1], initial=0 if leaves_group[-1] else np.inf)
        return np.minimum(within, np.where(leaves_group[:-1], elsewhere, np.inf))[group]

    with np.errstate(invalid="ignore"):
        to_open = np.where(is_open, -value, mended(closing, can_grow, can_shrink))
        to_close = np.where(is_open, mended(opening, can_shrink, can_grow) - value, 0)
    return values + to_open[options.site], to_close
