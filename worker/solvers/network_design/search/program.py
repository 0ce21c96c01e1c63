"""A search's choices as one program for HiGHS, in which every delivery needs an open site."""

from dataclasses import dataclass

import numpy as np

from worker.solvers.network_design.problem import CLOSED, NOBODY, Choices, Design, Problem
from worker.solvers.network_design.routing.network import heads_of
from worker.solvers.network_design.scenarios import Scenarios
from worker.solvers.toolkit.arrays import Bools, Floats, Ints, sums_by
from worker.solvers.toolkit.program import Program, Rows


@dataclass
class NetworkProgram:
    """The columns are the options, the sites, the pairs of a customer and a site, and the flows."""

    problem: Problem
    scenarios: Scenarios
    choices: Choices
    arcs: Bools
    """The network's arcs that may be used."""

    def __post_init__(self) -> None:
        problem, network = self.problem, self.problem.network
        options, sites = problem.options, problem.sites
        self._rows, self._head = Rows(), heads_of(network)
        self._costs: list[Floats] = []
        self._uppers: list[Floats] = []
        self._sized = self._columns(options.fixed_cost, self.choices.allowed)
        self._open = self._columns(np.zeros(sites), 1)
        self._rows.add(
            sites, 0, 0, (options.site, self._sized, 1), (np.arange(sites), self._open, -1)
        )
        group, (fewest, most) = problem.counts.group, np.array(problem.counts[1:], dtype=float)
        self._rows.add(
            len(most), fewest, most, (group, self._open, 1), (len(most) - 1, self._open, 1)
        )
        usable = np.append(problem.by_site(self.choices.allowed) > 0, True)
        self._usable = (
            self.arcs & usable[network.site[network.tail]] & usable[network.site[self._head]]
        )
        self._usable &= network.price < np.inf
        self._delivery = (network.demand[self._head] >= 0) & network.delivers[network.tail]
        self._gate = np.append(self._open, 0)[network.site[network.tail]]
        """By arc, the column that must be 1 for it to deliver."""
        self._customer = self._site = self._assigned = np.zeros(0, dtype=np.int64)
        if problem.single:
            self._add_assignments()
        self._binaries = sum(map(len, self._costs))
        for number, scenario in enumerate(zip(*self.scenarios, strict=True)):
            self._add_scenario(*scenario, is_base=number == 0)

    def program(self) -> Program:
        cost = np.concatenate(self._costs)
        lower = np.zeros(len(cost))
        lower[self._open] = self.choices.forced
        bounds = lower, np.concatenate(self._uppers)
        return self._rows.program(cost, bounds, np.arange(len(cost)) < self._binaries)

    def design(self, values: Floats) -> Design:
        problem, option = self.problem, np.full(self.problem.sites, CLOSED)
        chosen, taken = np.flatnonzero(values[self._sized] > 0.5), values[self._assigned] > 0.5
        option[problem.options.site[chosen]] = chosen
        assigned = np.full(problem.customers, NOBODY)
        assigned[self._customer[taken]] = self._site[taken]
        return Design(option, assigned if problem.single else None)

    def _columns(self, cost: Floats, upper: Floats | Bools | float) -> Ints:
        first = sum(map(len, self._costs))
        self._costs.append(cost)
        self._uppers.append(np.full(len(cost), upper, dtype=float))
        return first + np.arange(len(cost))

    def _add_assignments(self) -> None:
        problem, network, arcs = self.problem, self.problem.network, self._usable & self._delivery
        customer = problem.demands.customer[network.demand[self._head[arcs]]]
        keys, pair = np.unique(
            customer * problem.sites + network.site[network.tail[arcs]], return_inverse=True
        )
        self._customer, self._site = np.divmod(keys, problem.sites)
        self._assigned, each = self._columns(np.zeros(len(keys)), 1), np.arange(len(keys))
        self._gate[arcs] = self._assigned[pair]
        self._rows.add(
            len(keys), -np.inf, 0, (each, self._assigned, 1), (each, self._open[self._site], -1)
        )
        # An assignment costs nothing, so a customer with a site that must be open gets one.
        sure = sums_by(self._customer, self.choices.forced[self._site], problem.customers) > 0
        self._rows.add(
            problem.customers, sure.astype(float), 1, (self._customer, self._assigned, 1)
        )

    def _add_scenario(self, demand: Floats, up: Bools, chance: float, *, is_base: bool) -> None:
        problem, network, rows, options = (
            self.problem,
            self.problem.network,
            self._rows,
            self.problem.options,
        )
        need, up = np.append(demand, 0)[network.demand], np.append(up, True)
        wanted = (need > 0) | (network.demand < 0)
        arcs = np.flatnonzero(
            self._usable & (wanted & up[network.site])[self._head] & up[network.site][network.tail]
        )
        head, tail = self._head[arcs], network.tail[arcs].astype(np.int64)
        totals = sums_by(problem.demands.product, demand, len(problem.weight))
        most = np.where(need[head] > 0, need[head], totals[network.product[head]])
        flow = self._columns(chance * (network.price[arcs] + network.unit_cost[head]), most)
        rows.add(len(need), need, need, (head, flow, 1), (tail[tail > 0], flow[tail > 0], -1))
        must = (
            np.isinf(np.append(problem.demands.penalty, 0))[network.demand[head]] & problem.single
        )
        for whole in (True, False):
            which = self._delivery[arcs] & (must == whole)
            each, gate = np.arange(which.sum()), self._gate[arcs[which]]
            rows.add(
                len(each),
                0 if whole else -np.inf,
                0,
                (each, flow[which], 1),
                (each, gate, -most[which]),
            )
        enters = (network.inlet[head] == head) & (network.site[head] < problem.sites)
        site, product, inflow = (
            network.site[head[enters]],
            network.product[head[enters]],
            flow[enters],
        )
        room = np.minimum(problem.product_capacity, totals)
        cells = np.arange(room.size).reshape(room.shape)
        rows.add(
            room.size,
            -np.inf,
            0,
            (cells[site, product], inflow, 1),
            (cells, self._open[:, None], -room),
        )
        capacity, each = np.minimum(options.capacity, totals.sum()), np.arange(len(options.site))
        load = self._columns(chance * options.handling_cost, capacity)
        rows.add(problem.sites, 0, 0, (site, inflow, 1), (options.site, load, -1))
        rows.add(len(each), -np.inf, 0, (each, load, 1), (each, self._sized, -capacity))
        if is_base:
            rows.add(len(each), 0, np.inf, (each, load, 1), (each, self._sized, -options.min_load))
            far, limits = (
                network.band[head] > 0,
                network.row_limit[network.row_site == problem.sites],
            )
            rows.add(len(limits), -np.inf, limits, (network.band[head[far]] - 1, flow[far], 1))
