"""What is left after the fixing of sites and lanes, handed to HiGHS."""

from collections.abc import Callable, Iterator

import highspy
import numpy as np
from scipy.sparse import coo_array

from worker.solvers.arrays import Bools, Floats, Ints
from worker.solvers.highs import Run, new_model, run_mip
from worker.solvers.reliable_supply.network import Network
from worker.solvers.reliable_supply.search.incumbent import Incumbent
from worker.solvers.reliable_supply.search.lanes import CLOSED, OPEN, States
from worker.solvers.reliable_supply.search.location import ROOM, Location
from worker.solvers.reliable_supply.search.relaxation import Relaxation

# HiGHS's tolerances are absolute. At these sizes they come to less than our rounding.
ROW_SIZE = 1e3
_OBJECTIVE_SIZE = 1e5


class Rows:
    """Constraints, gathered a block at a time."""

    def __init__(self) -> None:
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._ends: list[Floats] = []
        self._count = 0

    def add(self, count: int, low: float | Floats, high: float, *terms: tuple) -> None:
        """Each term is (row in the block, column, value), as arrays or single numbers."""
        for term in terms:
            row, column, value = np.broadcast_arrays(*term)
            self._entries.append((row + self._count, column, value))
        self._ends.append(np.stack([np.full(count, low), np.full(count, high)]))
        self._count += count

    def model(self, cost: Floats, bounds: tuple[Floats, Floats], integer: Bools) -> highspy.Highs:
        row, column, value = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = coo_array((value, (row, column)), shape=(self._count, len(cost)))
        low, high = np.concatenate(self._ends, axis=1)
        return new_model(cost, bounds, matrix, (low, high), integer)


def site_bounds(state: States, others: Floats) -> tuple[Floats, Floats]:
    """The columns' bounds: the sites, then others that run from 0."""
    return np.append(state == OPEN, np.zeros(len(others))), np.append(state != CLOSED, others)


def objective_scale(best: Incumbent, cost: Floats) -> float:
    if best.location.whole and cost.max() < 1e7:
        return 1.0
    positive = cost[cost > 0]
    if best.network is None and len(positive):
        return min(best.cutoff, len(best.location.demand) * np.median(positive)) / _OBJECTIVE_SIZE
    return best.cutoff / _OBJECTIVE_SIZE


def branch(
    best: Incumbent,
    highs: highspy.Highs,
    scale: float,
    take: Callable[[Floats], object],
    whole_problem: bool,
) -> Run:
    """Look for plans below the cutoff. Only the whole problem's bounds are the job's."""
    if best.network is not None or best.ceiling < best.location.beyond:
        highs.setOptionValue("objective_bound", best.cutoff / scale)
    # HiGHS sees the value without its offset, so its relative gap is not ours.
    least = abs(best.lower + best.location.offset) if best.location.offset >= 0 else 0.0
    gap = best.gap * min(least / max(best.cutoff, 1e-300), 1.0) if best.upper <= best.ceiling else 0

    def note(bound: float) -> None:
        if whole_problem:
            best.prove(bound * scale)

    run = run_mip(highs, best.control, 0.99 * gap, take, note)
    if run.values is not None:
        take(run.values)
    note(run.bound)
    return run


def worthwhile_lanes(relaxation: Relaxation, cutoff: float) -> Bools:
    """Customers × sites: the lanes that a plan below the cutoff might use."""
    cost = relaxation.best.location.cost
    within = cost - relaxation.prices[:, None] <= relaxation.allowance(cutoff)
    return within & np.isfinite(cost) & (relaxation.fixed_state(cutoff) != CLOSED)


def margin_cuts(
    network: Network, overloaded: Bools, demand: Floats, spread: Floats
) -> Iterator[tuple[int, Floats]]:
    """For each overloaded site, weights that every fitting set of customers keeps within capacity.

    The square root is submodular, so these are its extended polymatroid cuts (Atamtürk and
    Narayanan, "Polymatroids and Mean-Risk Minimization in Discrete Optimization").
    """
    for site in np.flatnonzero(overloaded):
        order = np.lexsort((-spread, network.site != site))
        rises = np.empty(len(order))
        rises[order] = np.diff(np.sqrt(np.cumsum(spread[order])), prepend=0)
        yield int(site), demand + rises


def solve_lanes(
    best: Incumbent,
    usable: Bools,
    state: States,
    *,
    whole_problem: bool = False,
    nodes: int | None = None,
) -> bool:
    """Search the plans on these lanes and sites. Whether none below the cutoff is left."""
    if not usable.any(axis=1).all():
        return True
    model = _LaneModel(best, usable, state)
    if nodes:
        model.highs.setOptionValue("mip_max_nodes", nodes)
    while True:
        run = branch(best, model.highs, model.scale, model.take, whole_problem)
        if run.status != "optimal" or run.values is None:
            return run.status == "infeasible"
        last = model.network(run.values)
        if best.location.allows(last) or run.bound * model.scale >= best.cutoff:
            return True
        if best.control.should_stop() or not model.cut_off(last):
            return False


class _LaneModel:
    """A column for each site, then one for each lane."""

    def __init__(self, best: Incumbent, usable: Bools, state: States) -> None:
        self._best, location, m = best, best.location, len(state)
        self._customer, self._site = np.nonzero(usable)
        self._column = m + np.arange(len(self._site))
        self._refused: list[Network] = []
        self._strict = False
        cost = np.append(location.fixed * (state != CLOSED), location.cost[usable])
        self.scale = objective_scale(best, cost)
        integer = np.append(np.ones(m, dtype=bool), np.full(len(self._site), not location.split))
        bounds = site_bounds(state, np.ones(len(self._site)))
        self.highs = self._rows(location, state).model(cost / self.scale, bounds, integer)

    def _rows(self, location: Location, state: States) -> Rows:
        customer, site, column = self._customer, self._site, self._column
        rows, sites = Rows(), np.arange(len(state))
        rows.add(len(location.demand), 1, 1, (customer, column, 1.0))
        rows.add(1, location.fewest_with_room(state), location.most, (0, sites, 1.0))
        tied = np.flatnonzero(state[site] != OPEN)
        each = np.arange(len(tied))
        rows.add(len(tied), -np.inf, 0, (each, column[tied], 1.0), (each, site[tied], -1.0))
        if location.capacitated:
            limited = np.flatnonzero(np.isfinite(location.capacity))
            lanes = np.flatnonzero(np.isfinite(location.capacity[site]))
            size = np.where(location.capacity > 0, location.capacity, location.weight.max())
            loads = location.weight[customer[lanes]] / size[site[lanes]] * ROW_SIZE
            room = np.where(location.capacity[limited] > 0, -ROW_SIZE, 0.0)
            terms = (site[lanes], column[lanes], loads), (limited, limited, room)
            rows.add(len(state), -np.inf, 0, *terms)
        for limit in location.limits:
            most = ROW_SIZE * (1 if location.split else 1 + limit.rounding)
            lane_term = 0, column, limit.lane[customer, site] * ROW_SIZE
            site_term = 0, sites, limit.site * (state != CLOSED) * ROW_SIZE
            rows.add(1, -np.inf, most, lane_term, site_term)
        return rows

    def network(self, values: Floats) -> Network:
        is_open, shares = values[: self._column[0]] > 0.5, values[self._column]
        used = is_open[self._site] & (shares > (0 if self._best.location.split else 0.5))
        return Network.merged(is_open, self._site[used], self._customer[used], shares[used])

    def take(self, values: Floats) -> None:
        if not self._best.offer(network := self.network(values)):
            self._refused.append(network)

    def cut_off(self, last: Network) -> bool:
        """Rule out a plan that HiGHS took for allowed. False if there is no way to."""
        location = self._best.location
        refused, self._refused = self._refused, []
        for network in refused if location.spread.any() else ():
            overloaded = location.overloaded(network)
            for site, weights in margin_cuts(network, overloaded, location.demand, location.spread):
                own = self._site == site
                loads = weights[self._customer[own]] / location.capacity[site]
                self._add_row(np.append(self._column[own], site), np.append(loads, -ROOM), 0)
        if location.split:
            self.highs.setOptionValue("mip_feasibility_tolerance", 1e-10)
            was_strict, self._strict = self._strict, True
            return not was_strict
        used = last.site[self._customer] == self._site
        groups = [used & (self._site == i) for i in np.flatnonzero(location.overloaded(last))]
        for lanes in groups:
            self._add_row(self._column[lanes], np.ones(lanes.sum()), lanes.sum() - 1)
        if not groups:
            columns = np.append(np.flatnonzero(last.is_open), self._column[used])
            self._add_row(columns, np.ones(len(columns)), len(columns) - 1)
        return True

    def _add_row(self, columns: Ints, values: Floats, most: float) -> None:
        self.highs.addRow(-np.inf, float(most), len(columns), columns.astype(np.int32), values)
