"""Finds the cheapest flows through a plan's sites, in every scenario."""

import numpy as np

from worker.solvers.network_design.meter import STEP, Meter
from worker.solvers.network_design.problem import CLOSED, Choices, Problem
from worker.solvers.network_design.routing.blocks import Routing, Terms, dual_bounds, route_blocks
from worker.solvers.network_design.routing.dual_simplex import OPTIMAL, UNFINISHED
from worker.solvers.network_design.scenarios import Scenarios
from worker.solvers.toolkit.arrays import Floats, Ints

_MOST_RESTARTS = 10_000  # of one block; the largest that we know of takes a few hundred
_ROOM = 64  # for tight rows in the basis; it doubles at each restart
_CALL = 2e4  # the work of the Python around a kernel


class Router:
    """It keeps nothing between calls, so threads may share it."""

    def __init__(self, problem: Problem, meter: Meter) -> None:
        self.problem, self.network, self.meter = problem, problem.network, meter
        self._of_load = np.isnan(self.network.row_limit)

    def terms(self, option: Ints) -> Terms:
        options, is_open = self.problem.options, option != CLOSED
        charge = np.where(is_open, options.handling_cost[option], np.inf)
        return self._terms(charge, options.min_load[option] * is_open, options.capacity[option])

    def best_terms(self, choices: Choices) -> Terms:
        """No plan within these choices has cheaper flows."""
        options = self.problem.options

        def least(values: Floats) -> Floats:
            return np.minimum.reduceat(
                np.where(choices.allowed, values, np.inf), options.first[:-1]
            )

        min_load = np.where(choices.forced, least(options.min_load), 0)
        return self._terms(least(options.handling_cost), min_load, -least(-options.capacity))

    def route(
        self,
        terms: Terms,
        scenarios: Scenarios,
        start: Routing | None = None,
        *,
        cutoff: float = np.inf,
        keep: str = "",
        go_on: bool = False,
    ) -> Routing | None:
        """None if a scenario cannot be served, unless it is to `go_on`.

        With a `cutoff`, None also if the expected cost seems to be above it, which is no proof.
        `keep` may name `flow` or `carried`.
        """
        network, count = self.network, len(scenarios.probability)
        routing = self._blank(count, start, keep)
        bounds, slack = np.zeros((count, len(network.parts))), np.array([cutoff, 0.0, 0.0, 0.0])
        if cutoff < np.inf and bounds.size > 1:
            self.meter.add(dual_bounds(network, terms, *scenarios[:2], routing.prices, bounds))
            if np.isinf(bounds).any():
                return None
            slack[0] -= scenarios.probability @ bounds.sum(axis=1)
        block = restarts = 0
        while block < bounds.size:
            if slack[0] < 0:
                return None
            before, room = block, _ROOM << min(restarts, 7)
            status, block, work = route_blocks(
                network, terms, (*scenarios,), routing, block, bounds, slack, STEP, room
            )
            self.meter.add(work + _CALL)
            if status not in (OPTIMAL, UNFINISHED):
                if not go_on:
                    return None
                failed = block // len(network.parts)
                routing.figures[failed], slack[3] = np.nan, 0
                block = (failed + 1) * len(network.parts)
            if (restarts := restarts + 1 if block == before else 0) > _MOST_RESTARTS:
                raise ArithmeticError("The simplex method makes no progress on these flows.")
        return routing

    def _terms(self, charge: Floats, min_load: Floats, capacity: Floats) -> Terms:
        site, charge = self.network.row_site, np.append(charge, 0.0)
        least, most = np.append(min_load, 0)[site], np.append(capacity, 0)[site]
        lower = np.where(self._of_load & (least > 0), least, -np.inf)
        upper = np.where(self._of_load, most, self.network.row_limit)
        return Terms(
            charge, lower, np.where(charge[site] < np.inf, upper, np.inf), self.problem.weight
        )

    def _blank(self, count: int, start: Routing | None, keep: str) -> Routing:
        """A start of one scenario serves for all."""
        network, rows = self.network, len(self.network.row_site)
        prices, hints = np.zeros((count, rows)), np.zeros((count, rows, 3), dtype=np.int64)
        if start is not None:
            prices[:], hints[:] = start.prices[:count], start.hints[:count]
        flow = np.empty((count if keep == "flow" else 0, len(network.site)))
        carried = np.zeros(len(network.tail) if keep == "carried" else 0)
        return Routing(prices, hints, np.zeros((count, 6)), flow, carried)
