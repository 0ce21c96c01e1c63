"""Small problems, by trying every set of sites and every assignment that could matter."""

from itertools import combinations
from math import comb

import numpy as np

from worker.solvers.reliable_supply.enumeration.dominance import SAME, first_by
from worker.solvers.reliable_supply.network import Network
from worker.solvers.reliable_supply.problem import LIMIT_NAMES, Figure, Problem, allowed
from worker.solvers.toolkit.arrays import Bools, Floats, Ints
from worker.solvers.toolkit.kernels import any_int, kernel

_FEW_LANES, _LITTLE_WORK = 100, 3_000_000
_MOST_SETS, _MOST_LANES, _MUCH_WORK = 70_000, 20_000, 400_000_000
_MOST_PLANS = 3000


def best_of_few(problem: Problem, figure: Figure) -> list[Network] | None:
    """The best plan, if there is any. None if the problem is not tiny."""
    if problem.lanes.size > _FEW_LANES or len(problem.fixed_cost) > 8:
        return None
    if not {figure, *problem.limits} <= set(LIMIT_NAMES):
        return None
    plans = _enumerate(problem, list(LIMIT_NAMES).index(figure), _LITTLE_WORK)
    return plans and [first_by(problem, figure, plans)]


def unbeaten_plans(problem: Problem) -> list[Network] | None:
    """Every plan that no other beats on all figures. None if that takes too long."""
    return _enumerate(problem, -1, _MUCH_WORK) if problem.lanes.size <= _MOST_LANES else None


def _enumerate(problem: Problem, focus: int, work: int) -> list[Network] | None:
    if problem.split or (sets := _site_sets(problem)) is None:
        return None
    order = np.argsort(-problem.demand, kind="stable")
    losses = np.zeros((len(order), len(problem.fixed_cost), 3))
    for column, figure in enumerate(problem.figures):
        losses[:, :, column] = problem.lane_loss(figure, slice(None), order).T
    losses[~problem.usable.T[order]] = np.inf
    limits = allowed(np.array([problem.limits.get(figure, np.inf) for figure in LIMIT_NAMES]))
    loads = problem.demand[order], problem.spread[order], allowed(problem.capacity)
    plans = np.empty((_MOST_PLANS, len(order) + 1), np.int64)
    count = _search(losses, problem.fixed_cost, loads, sets, limits, focus, work, plans)
    if count < 0:
        return None
    place = np.argsort(order)
    return [
        problem.without_idle_sites(Network.single(sets[plan[-1]], plan[place]))
        for plan in plans[:count]
    ]


def _site_sets(problem: Problem) -> Bools | None:
    """Smallest first."""
    free, forced = np.flatnonzero(~problem.forced & ~problem.closed), int(problem.forced.sum())
    sizes = range(max(problem.fewest - forced, 0), min(problem.most - forced, len(free)) + 1)
    counts = [comb(len(free), size) for size in sizes[:20]]
    if len(sizes) > 20 or sum(counts) > min(_MOST_SETS, 1e7 / len(problem.forced)):
        return None
    sets = np.tile(problem.forced, (sum(counts), 1))
    for size, part in zip(sizes, np.split(sets, np.cumsum(counts, dtype=int)), strict=False):
        members = np.array(list(combinations(free.tolist(), size)), dtype=int)
        np.put_along_axis(part, members, True, axis=1)
    return sets


@kernel
def _no_worse(a: Floats, b: Floats) -> bool:
    worse = False
    for f in range(3):
        worse |= a[f] > b[f] + SAME * abs(b[f])
    return not worse


@kernel
def _options(
    losses: Floats, is_open: Bools, capacity: Floats, options: Ints, counts: Ints, rest: Floats
) -> int:
    """Each customer's lanes that no unlimited site beats, and the least that the rest can add."""
    work = 0
    for j in range(len(losses) - 1, -1, -1):
        lanes, count = losses[j], 0
        for i in range(len(is_open)):
            if not is_open[i] or lanes[i, 0] == np.inf:
                continue
            kept, beaten = 0, False
            for k in range(count):
                rival = options[j, k]
                beaten |= capacity[rival] == np.inf and _no_worse(lanes[rival], lanes[i])
                if beaten or capacity[i] < np.inf or not _no_worse(lanes[i], lanes[rival]):
                    options[j, kept] = rival
                    kept += 1
            options[j, kept] = i
            work, count = work + 5 * count + 5, kept + (not beaten)
        counts[j] = count
        for f in range(3):
            least = np.inf
            for k in range(count):
                least = min(least, lanes[options[j, k], f])
            rest[j, f] = rest[j + 1, f] + least
    return work + len(losses) * len(is_open)


@kernel
def _keep(values: Floats, plans: Ints, count: int, new: Floats, plan: Ints) -> int:
    """Add a plan in place of those that it beats. The new count."""
    kept = 0
    for k in range(count + 1):
        if k < count and _no_worse(new, values[k]):
            continue
        if kept < k or k == count:
            for f in range(3):
                values[kept, f] = values[k, f] if k < count else new[f]
            for j in range(len(plan)):
                plans[kept, j] = plans[k, j] if k < count else plan[j]
        kept += 1
    return kept


@kernel
def _search(
    losses: Floats,
    fixed: Floats,
    loads: tuple[Floats, Floats, Floats],
    sets: Bools,
    limits: Floats,
    focus: int,
    work: int,
    plans: Ints,
) -> int:
    """The number of unbeaten plans, or -1. With a `focus`, only the best by that figure matter.

    A row of `plans` holds each customer's site, then the number of the set of sites.
    """
    demand, spread, capacity = loads
    n, m, _ = losses.shape
    options, counts, tried = (
        np.empty((n, m + 1), np.int64),
        np.empty(n, np.int64),
        np.empty(n + 1, np.int64),
    )
    plan, values, hope = np.empty(n + 1, np.int64), np.empty((len(plans), 3)), np.empty(3)
    so_far, rest, before = np.zeros((n + 1, 3)), np.zeros((n + 1, 3)), np.zeros((n, 2))
    held, count, rival = np.zeros((m, 2)), any_int(0), 0
    for number in range(len(sets)):
        work -= _options(losses, sets[number], capacity, options, counts, rest)
        so_far[0, 0], plan[n], j, tried[0] = 0.0, number, 0, 0
        for i in range(m):
            so_far[0, 0] += fixed[i] * sets[number, i]
        while j >= 0:
            if work < 0 or count == len(plans):
                return -1
            hopeful, work = True, work - 10
            if tried[j] == 0:
                for f in range(3):
                    hope[f] = so_far[j, f] + rest[j, f]
                    hopeful &= hope[f] <= limits[f] and hope[f] < np.inf
                # The plan that beat the last hope is likely to beat this one.
                for _k in range(count if hopeful else 0):
                    rival, work = rival if rival < count else 0, work - 2
                    if _no_worse(values[rival], hope):
                        hopeful = False
                        break
                    rival += 1
            if hopeful and j == n:
                count, work = _keep(values, plans, count, hope, plan), work - count * n // 4
                if focus >= 0:
                    limits[focus] = hope[focus] + SAME * abs(hope[focus])
            if not hopeful or j == n or tried[j] == counts[j]:
                j -= 1
                if j >= 0:
                    held[plan[j], 0], held[plan[j], 1] = before[j, 0], before[j, 1]
                continue
            i = options[j, tried[j]]
            tried[j] += 1
            load, variance = held[i, 0] + demand[j], held[i, 1] + spread[j]
            if load + np.sqrt(variance) <= capacity[i]:
                before[j, 0], before[j, 1] = held[i, 0], held[i, 1]
                held[i, 0], held[i, 1], plan[j], tried[j + 1] = load, variance, i, 0
                for f in range(3):
                    so_far[j + 1, f] = so_far[j, f] + losses[j, i, f]
                j += 1
    return count
