"""Conditions that any plan's sites must meet, and that take no routing to check.

All goods that must be delivered leave a source, and a site that delivers. So each of these sets of
sites needs the capacity for them, product by product and in all.
"""

from typing import NamedTuple

import numpy as np

from worker.solvers.network_design.problem import CLOSED, Counts, Problem
from worker.solvers.network_design.scenarios import Scenarios
from worker.solvers.toolkit.arrays import Bools, Floats, Ints

_MOST_ROWS = 200  # the tightest; more rule out few more plans, and slow every move
_MOST_SCENARIOS = 30
TOLERANCE = 1e-9


class Covers(NamedTuple):
    """Σ supply[open options] ≥ need. A limit on the number of sites is a row of ±1."""

    supply: Floats
    """Options × rows. A row of capacities is in shares of its need."""
    need: Floats

    def slack(self, option: Ints) -> Floats:
        return self.supply[option[option != CLOSED]].sum(axis=0) - self.need + TOLERANCE


def covers_of(problem: Problem, scenarios: Scenarios) -> Covers:
    options, demands, (group, fewest, most) = problem.options, problem.demands, problem.counts
    must, products = np.isinf(demands.penalty), len(problem.weight)
    room = np.where(problem.network.inlet_of[:-1] > 0, problem.product_capacity, 0)
    strain = scenarios.demand[:, must].sum(axis=1) / np.maximum(scenarios.up.sum(axis=1), 1)
    rows = [np.zeros((len(options.site), 0))]
    for s in {0, *np.argsort(-strain)[:_MOST_SCENARIOS].tolist()} if must.any() else ():
        need = np.bincount(demands.product[must], scenarios.demand[s, must], products)
        each = np.minimum(room, need)[options.site]
        supply = np.minimum(np.column_stack([each, each.sum(axis=1)]), options.capacity[:, None])
        need = np.append(need, need.sum())
        for sites in _cuts(problem):
            counted = (sites & scenarios.up[s])[options.site, None]
            rows.append(supply[:, need > 0] / need[need > 0] * counted)
    shares = np.unique(np.hstack(rows), axis=1)
    shares = shares[:, np.argsort(shares.sum(axis=0))[:_MOST_ROWS]]
    members = np.column_stack([group[:, None] == np.arange(len(most) - 1), np.ones(len(group))])
    low, high = fewest > 0, most < members.sum(axis=0)
    supply = np.hstack([shares, members[options.site][:, low], -members[options.site][:, high]])
    need = np.concatenate([np.ones(shares.shape[1]), fewest[low], -most[high]])
    return Covers(np.ascontiguousarray(supply), need.astype(float))


def implied_counts(problem: Problem, covers: Covers) -> Counts:
    """With the whole number of sites that each group needs for its covers, such as 3 for 2.5."""
    (group, fewest, most), options = problem.counts, problem.options
    supply, fewest = covers.supply * problem.choices.allowed[:, None], fewest.copy()
    for row in np.flatnonzero(covers.need > 0):
        largest = np.maximum.reduceat(supply[:, row], options.first[:-1])
        reached = np.cumsum(np.sort(largest)[::-1])
        owners = np.unique(group[largest > 0])
        limit = owners[0] if len(owners) == 1 else -1
        fewest[limit] = max(fewest[limit], 1 + (reached < covers.need[row] - TOLERANCE).sum())
    return Counts(group, fewest, most)


def _cuts(problem: Problem) -> list[Bools]:
    """Sets of sites that all goods pass: those at each distance from the sources, and the last."""
    origin, end = problem.transfers.origin, problem.transfers.end
    cuts, seen = [problem.delivers, problem.source], problem.source.copy()
    while not (cuts[-1] & problem.delivers).any() and cuts[-1].any():
        cuts.append((np.bincount(end[cuts[-1][origin]], minlength=problem.sites) > 0) & ~seen)
        seen |= cuts[-1]
    return cuts
