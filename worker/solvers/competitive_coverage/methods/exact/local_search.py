"""Good plans for the exact search: rounding a fractional plan, and changing one or two sites."""

import numpy as np

from worker.solvers.competitive_coverage.methods.incumbent import Record
from worker.solvers.competitive_coverage.problem import Problem
from worker.solvers.toolkit.arrays import Floats, Ints

_MOST_CHANGES = 300
"""Of the changes of one site, so many of the most promising are tried in pairs."""


def rounded(problem: Problem, mix: Floats, least: Ints) -> Ints:
    """The surest sites first, at their commonest level that fits, as many as `mix` opens."""
    levels, left = least.copy(), problem.limits - problem.used(least)
    opened = 1 - mix[:, 0]
    for i in np.argsort(-opened, kind="stable")[: round(opened.sum())]:
        more = problem.usage[:, i] - problem.usage[:, i, levels[i], None]
        fits = (more <= left[:, None]).all(axis=0) & problem.allowed[i]
        levels[i] = np.where(fits, np.append(-1.0, mix[i, 1:]), -2.0).argmax()
        left -= more[:, levels[i]]
    return levels if problem.admits(levels) else least


def improve(record: Record, bounds: Floats, tries: int) -> bool:
    """Try the best plan's neighbors until one is better, those with the highest bound first.

    Each of `bounds` is a table, sites × levels, whose sum over a plan bounds its profit.
    """
    problem, levels, profit = record.problem, record.levels, record.profit
    sites = np.arange(len(levels))
    site, level = np.nonzero(problem.allowed & (np.arange(bounds.shape[2]) != levels[:, None]))
    rise = bounds[:, site, level] - bounds[:, site, levels[site]]
    kept = np.lexsort((-rise.min(axis=0), levels[site] == 0))[:_MOST_CHANGES]
    site, level, rise = site[kept], level[kept], rise[:, kept]
    more = problem.usage[:, site, level] - problem.usage[:, site, levels[site]]
    # A change paired with itself stands for that change alone.
    first, second = np.triu_indices(len(site))
    paired = first != second
    fits = (site[first] != site[second]) | ~paired
    for extra, left in zip(more, problem.limits - problem.used(levels), strict=True):
        fits &= extra[first] + paired * extra[second] <= left
    first, second, paired = first[fits], second[fits], paired[fits]
    ceiling = np.full(len(first), np.inf)
    for table, change in zip(bounds, rise, strict=True):
        total = table[sites, levels].sum() + change[first] + np.where(paired, change[second], 0.0)
        np.fmin(ceiling, total, out=ceiling)
    hopeful = np.flatnonzero(ceiling > profit)
    for pick in hopeful[np.argsort(-ceiling[hopeful], kind="stable")]:
        plan, changes = levels.copy(), [first[pick], second[pick]]
        plan[site[changes]] = level[changes]
        if not record.has_tried(plan) and problem.admits(plan):
            record.offer(plan)
            tries -= 1
            if record.profit > profit or tries == 0 or record.control.should_stop():
                break
    return record.profit > profit
