"""What is left after the fixing of sites and lanes, with a column for each, for HiGHS."""

from collections.abc import Iterator

import numpy as np

from worker.solvers.reliable_supply.network import Network
from worker.solvers.reliable_supply.search.incumbent import Incumbent
from worker.solvers.reliable_supply.search.lagrangian.relaxation import Relaxation
from worker.solvers.reliable_supply.search.lanes import CLOSED, OPEN, States
from worker.solvers.reliable_supply.search.location import ROOM, Location
from worker.solvers.reliable_supply.search.mip.builder import branch, site_bounds
from worker.solvers.toolkit.arrays import Bools, Floats, Ints
from worker.solvers.toolkit.program import Rows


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
    while True:
        run = branch(best, model.program, model.take, whole_problem, nodes, **model.options)
        if run.status != "optimal" or run.values is None:
            return run.status == "infeasible"
        last = model.network(run.values)
        if best.location.allows(last) or run.bound >= best.cutoff:
            return True
        if best.control.should_stop() or not model.cut_off(last):
            return False


def _ranking(location: Location, customer: Ints, site: Ints) -> Ints | None:
    """Each customer's lanes, best first, if all figures agree on that: then only sites branch."""
    if location.capacitated:
        return None
    tables = location.cost, *(limit.lane for limit in location.limits)
    values = np.array([table[customer, site] for table in tables])
    order = np.lexsort((*values, customer))
    falls = (np.diff(values[:, order]) < 0).any(axis=0) & (np.diff(customer[order]) == 0)
    return None if falls.any() else order


class _LaneModel:
    """A column for each site, then one for each lane."""

    def __init__(self, best: Incumbent, usable: Bools, state: States) -> None:
        self._best, location, m = best, best.location, len(state)
        self._customer, self._site = np.nonzero(usable)
        self._column = m + np.arange(len(self._site))
        self._refused: list[Network] = []
        self.options: dict[str, float] = {}
        cost = np.append(location.fixed * (state != CLOSED), location.cost[usable])
        self._ranking = _ranking(location, self._customer, self._site)
        whole = not location.split and self._ranking is None
        integer = np.append(np.ones(m, dtype=bool), np.full(len(self._site), whole))
        bounds = site_bounds(state, np.ones(len(self._site)))
        self.program = self._rows(location, state).program(cost, bounds, integer)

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
            loads, room = location.weight[customer[lanes]], -location.capacity[limited]
            terms = (site[lanes], column[lanes], loads), (limited, limited, room)
            rows.add(len(state), -np.inf, 0, *terms)
        for limit in location.limits:
            most = 1 if location.split else 1 + limit.rounding
            lane_term = 0, column, limit.lane[customer, site]
            site_term = 0, sites, limit.site * (state != CLOSED)
            rows.add(1, -np.inf, most, lane_term, site_term)
        return rows

    def network(self, values: Floats) -> Network:
        is_open, shares = values[: self._column[0]] > 0.5, values[self._column]
        if self._ranking is not None:
            ranked = self._ranking[is_open[self._site[self._ranking]]]
            firsts = ranked[np.diff(self._customer[ranked], prepend=-1) > 0]
            return Network.single(is_open, self._site[firsts])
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
        if self._ranking is not None:
            signs = np.where(last.is_open, 1.0, -1.0)
            self._add_row(np.arange(len(signs)), signs, last.is_open.sum() - 1)
            return True
        if location.split:
            was_strict, self.options = bool(self.options), {"mip_feasibility_tolerance": 1e-10}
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
        self.program = self.program.with_row(columns, values, most)
