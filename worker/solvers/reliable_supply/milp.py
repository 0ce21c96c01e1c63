"""The plain formulation, through PuLP.

    minimize    the objective's figure
    subject to  Σ_i y[i,j] = 1,  y[i,j] ≤ x[i],  Σ_j r[j]·y[i,j] ≤ capacity[i]·x[i],
                the limits on the three figures, and on Σ_i x[i]

The square root in a capacity with confidence is submodular, so its extended polymatroid cuts
(Atamtürk and Narayanan, "Polymatroids and Mean-Risk Minimization in Discrete Optimization") are
added for each overloaded site until none is left.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pulp

from app.schemas.results import Notice
from worker.solvers.answer import Answer
from worker.solvers.arrays import Bools, Floats
from worker.solvers.control import Control
from worker.solvers.highs import run_pulp
from worker.solvers.reliable_supply.evaluate import broken_limits, evaluate, figures, site_totals
from worker.solvers.reliable_supply.problem import SLACK, Figure, Network, Problem, sign


def milp(problem: Problem, gap: float, control: Control, sites: Bools | None = None) -> Answer:
    """With `sites`, only the assignment is left to choose."""
    objective = problem.instance.objective
    model = _Formulation(problem, sites)

    def offer(values: Floats) -> None:
        network = model.network(values)
        if not any(broken_limits(problem, network)):
            control.save(figures(problem, network)[objective], partial(evaluate, problem, network))

    control.progress("branching")
    while True:
        run = run_pulp(model.lp, control, gap, offer, lambda b: control.bound(b * model.unit))
        if run.status == "infeasible":
            message = "No plan meets the capacities and the limits together."
            return Answer(reasons=[Notice(code="limits_conflict", message=message)])
        if run.values is None:
            return Answer()
        network = model.network(run.values)
        if not model.cut_overloads(network):
            return replace(evaluate(problem, network), bound=run.bound * model.unit)
        if control.should_stop():
            return Answer()


class _Formulation:
    def __init__(self, problem: Problem, sites: Bools | None) -> None:
        self.problem, instance = problem, problem.instance
        self.least = problem.forced if sites is None else sites
        most = ~problem.closed if sites is None else sites
        self.lp = pulp.LpProblem("reliable_supply")
        self.x = [
            self.lp.add_variable(f"open_{i}", int(self.least[i]), int(most[i]), pulp.LpInteger)
            for i in range(len(most))
        ]
        kind = pulp.LpInteger if instance.sourcing == "single" else pulp.LpContinuous
        self.site, self.customer = np.nonzero(problem.usable)
        self.y = [self.lp.add_variable(f"serve_{k}", 0, 1, kind) for k in range(len(self.site))]
        objective, scale = self._figure(instance.objective)
        self.unit = sign(instance.objective) * scale
        self.lp += sign(instance.objective) * objective
        for j in range(len(problem.demand)):
            self.lp += pulp.lpSum(self.y[k] for k in np.flatnonzero(self.customer == j)) == 1
        for y, i in zip(self.y, self.site, strict=True):
            self.lp += y <= self.x[i]
        for i in np.flatnonzero(np.isfinite(problem.capacity)):
            self._limit_load(int(i), problem.demand)
        for figure, limit in problem.limits.items():
            total, scale = self._figure(figure)
            self.lp += sign(figure) * total <= sign(figure) * limit / scale
        self.lp += pulp.lpSum(self.x) >= (instance.min_sites or 0)
        if instance.max_sites is not None:
            self.lp += pulp.lpSum(self.x) <= instance.max_sites

    def _figure(self, figure: Figure) -> tuple[pulp.LpAffineExpression, float]:
        """The figure in units that suit HiGHS's tolerances, and the size of that unit."""
        lanes = self.problem.lane_values(figure)[self.site, self.customer]
        weights = np.append(lanes, self.problem.fixed_cost * (figure == "cost"))
        scale = float(np.median(weights[weights > 0])) / 100 if weights.any() else 1.0
        terms = zip([*self.y, *self.x], (weights / scale).tolist(), strict=True)
        return pulp.LpAffineExpression(terms), scale

    def _limit_load(self, site: int, weights: Floats) -> None:
        capacity = self.problem.capacity[site]
        scale = (capacity or weights.max() or 1) / 1000
        lanes = np.flatnonzero(self.site == site)
        load = pulp.lpSum(weights[self.customer[k]] / scale * self.y[k] for k in lanes)
        self.lp += load <= capacity / scale * self.x[site]

    def cut_overloads(self, network: Network) -> bool:
        problem = self.problem
        totals = (site_totals(problem, network, v) for v in (problem.demand, problem.variance))
        over = np.flatnonzero(problem.room_needed(*totals) > problem.capacity * SLACK)
        for site in over if problem.safety_factor else ():
            order = np.argsort(network.site != site, kind="stable")
            rises = np.empty(len(order))
            rises[order] = np.diff(np.sqrt(np.cumsum(problem.variance[order])), prepend=0)
            self._limit_load(int(site), problem.demand + problem.safety_factor * rises)
        return bool(problem.safety_factor and len(over))

    def network(self, values: Floats) -> Network:
        shares = values[[y.index for y in self.y]]
        single = self.problem.instance.sourcing == "single"
        used = np.flatnonzero(shares > (0.5 if single else 1e-9))
        used = used[np.argsort(self.customer[used], kind="stable")]
        site, customer = self.site[used], self.customer[used]
        is_open = self.least.copy()
        is_open[site] = True
        idle = np.flatnonzero((values[[x.index for x in self.x]] > 0.5) & ~is_open)
        lacking = max((self.problem.instance.min_sites or 0) - int(is_open.sum()), 0)
        is_open[idle[np.argsort(self.problem.fixed_cost[idle])][:lacking]] = True
        share = shares[used] / np.bincount(customer, shares[used])[customer]
        return Network(is_open, site, customer, share)
