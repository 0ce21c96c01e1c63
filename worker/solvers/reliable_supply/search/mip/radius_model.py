"""Without capacities or limits, lanes need no columns: only each customer's levels of cost do.

After Elloumi, "A Tighter Formulation of the p-Median Problem". A column `beyond[k]` is 1 if no
site at the customer's level k or below is open:

    beyond[k] + Σ (sites at level k) ≥ beyond[k − 1],   with beyond[−1] = 1

For a covering problem this is the usual model, with one row a customer.
"""

import numpy as np

from worker.solvers.reliable_supply.search.heuristics.construction import Planner
from worker.solvers.reliable_supply.search.lagrangian.relaxation import Relaxation
from worker.solvers.reliable_supply.search.lanes import CLOSED, Lanes
from worker.solvers.reliable_supply.search.mip.builder import branch, site_bounds
from worker.solvers.toolkit.arrays import Bools, Floats
from worker.solvers.toolkit.program import Rows


def level_starts(lanes: Lanes) -> Bools:
    """The lanes that are their customer's first at their cost."""
    starts = np.ones(len(lanes.cost) + 1, dtype=bool)
    starts[1:-1] = lanes.cost[1:] != lanes.cost[:-1]
    starts[lanes.start] = True
    return starts[:-1]


def solve_levels(planner: Planner, rest: Relaxation) -> bool:
    """Search what the relaxation leaves. Whether no plan below the cutoff is left."""
    best, location, lanes, state = planner.best, planner.location, rest.lanes, rest.state
    if rest.bound >= best.cutoff:
        return True
    m, starts = len(state), level_starts(lanes)
    counts = np.diff(lanes.start).astype(np.int64)
    customer, cost = np.repeat(np.arange(len(counts)), counts)[starts], lanes.cost[starts]
    first = np.diff(customer, prepend=-1) != 0
    rise = np.where(np.roll(first, -1), lanes.fallback[customer], np.roll(cost, -1)) - cost
    level, rows = np.arange(len(cost)), Rows()
    rows.add(
        len(cost),
        first.astype(float),
        np.inf,
        (np.cumsum(starts) - 1, lanes.site.astype(np.int64), 1.0),
        (level, m + level, 1.0),
        (level[~first], m + level[~first] - 1, -1.0),
    )
    rows.add(1, rest.sites.fewest, location.most, (0, np.arange(m), 1.0))
    affordable = rise < best.cutoff
    costs = np.append(location.fixed * (state != CLOSED), np.where(affordable, rise, 0))
    bounds = site_bounds(state, affordable.astype(float))
    offset = cost[first].sum() + lanes.fallback[counts == 0].sum()
    program = rows.program(costs, bounds, np.arange(len(costs)) < m, offset)

    def take(values: Floats) -> None:
        planner.assign(values[:m] > 0.5)

    return branch(best, program, take, True).status != "unfinished"
