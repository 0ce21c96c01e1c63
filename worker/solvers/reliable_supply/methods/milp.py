"""The plain formulation, through PuLP.

    minimize    the objective's loss
    subject to  Σ_i y[i,j] = 1,  y[i,j] ≤ x[i],  Σ_j r[j]·y[i,j] ≤ capacity[i]·x[i],
                the limits on the three figures, and on Σ_i x[i]

A capacity with confidence is not linear: cuts are added for each overloaded site until none is
left. The bound is HiGHS's alone, so that this method can check the fast one.
"""

from collections.abc import Iterator

import numpy as np
import pulp

from worker.solvers.reliable_supply.evaluate import is_feasible
from worker.solvers.reliable_supply.methods.exact import optimize
from worker.solvers.reliable_supply.methods.job import Job
from worker.solvers.reliable_supply.network import Network
from worker.solvers.reliable_supply.problem import Figure, Problem, allowed
from worker.solvers.reliable_supply.search.mip.builder import ROW_SIZE, confirmed
from worker.solvers.reliable_supply.search.mip.lane_model import margin_cuts
from worker.solvers.toolkit.arrays import Floats, Ints
from worker.solvers.toolkit.highs import run_pulp


def milp(job: Job) -> None:
    problem, control = job.problem, job.control
    _save_a_first_plan(job)
    control.progress("building the model")
    model = _Formulation(problem, job.loss)
    for _ in model.build():
        if control.should_stop():
            return
    control.progress("branching")
    settings = (
        control,
        job.options.gap,
        lambda values: job.offer(model.network(values)),
        lambda bound: job.prove(bound * model.unit if bound < np.inf else -np.inf),
    )
    while not control.should_stop():
        run = run_pulp(model.lp, *settings)
        run = confirmed(run, model.lp.solverModel, *settings)
        job.prove(run.bound * model.unit)
        if run.values is None:
            return
        job.offer(network := model.network(run.values))
        if is_feasible(problem, network) or not model.cut_off(network):
            return


def _save_a_first_plan(job: Job) -> None:
    """HiGHS may have none for a long time, and may be slow to stop."""
    problem, control = job.problem, job.control
    heuristic = Job(problem, job.options, control, problem, job.best, job.loss)
    weights = {problem.objective: 1.0}
    found = optimize(problem, weights, job.options, control, job.starts, False, heuristic)
    if found.network:
        job.offer(found.network)


class _Formulation:
    def __init__(self, problem: Problem, known_loss: float) -> None:
        self.problem, self.lp = problem, pulp.LpProblem("reliable_supply")
        self._site, self._customer = np.nonzero(problem.usable)
        self._x: list[pulp.LpVariable] = []
        self._y: list[pulp.LpVariable] = []
        # HiGHS's tolerances are absolute, so a plan's loss is made about a million units.
        sizes = np.abs(self._losses(problem.objective))
        typical = np.median(sizes[sizes > 0]) * len(problem.demand) if sizes.any() else 1.0
        self.unit = float(abs(known_loss) if 0 < abs(known_loss) < np.inf else typical) / 1e6

    def build(self) -> Iterator[None]:
        """It pauses often, since a large model takes minutes."""
        problem, lp = self.problem, self.lp
        kind = pulp.LpContinuous if problem.split else pulp.LpInteger
        serving: list[list[pulp.LpVariable]] = [[] for _ in problem.demand]
        for i, usable in enumerate(problem.usable):
            ends = int(problem.forced[i]), int(not problem.closed[i])
            self._x.append(lp.add_variable(f"open_{i}", *ends, pulp.LpInteger))
            for j in np.flatnonzero(usable):
                self._y.append(lp.add_variable(f"serve_{i}_{j}", 0, 1, kind))
                serving[j].append(self._y[-1])
                lp += self._y[-1] <= self._x[i]
                yield
            if np.isfinite(problem.capacity[i]):
                self._limit_load(i, problem.demand)
        for lanes in serving:
            lp += pulp.lpSum(lanes) == 1
            yield
        lp += self._total(problem.objective, self.unit)
        for figure, limit in problem.limits.items():
            unit = (abs(limit) or np.abs(self._losses(figure)).max() / 1e6 or 1) / ROW_SIZE
            lp += self._total(figure, unit) <= limit / unit
        lp += pulp.lpSum(self._x) >= problem.fewest
        lp += pulp.lpSum(self._x) <= problem.most

    def _losses(self, figure: Figure) -> Floats:
        lanes = self.problem.lane_loss(figure, self._site, self._customer)
        return np.append(lanes, self.problem.site_loss(figure))

    def _total(self, figure: Figure, unit: float) -> pulp.LpAffineExpression:
        weights = np.minimum(self._losses(figure) / unit, 1e13).tolist()
        return pulp.LpAffineExpression(zip([*self._y, *self._x], weights, strict=True))

    def _lanes_of(self, site: int) -> Ints:
        return np.arange(*np.searchsorted(self._site, [site, site + 1]))

    def _limit_load(self, site: int, weights: Floats) -> None:
        capacity = self.problem.capacity[site]
        unit = (capacity or weights.max() / 1e6 or 1) / ROW_SIZE
        terms = (
            (self._y[k], min(weights[self._customer[k]] / unit, 1e13)) for k in self._lanes_of(site)
        )
        self.lp += pulp.LpAffineExpression(terms) <= capacity / unit * self._x[site]

    def cut_off(self, network: Network) -> bool:
        """Rule out a plan that HiGHS took for allowed. False if there is no way to."""
        problem = self.problem
        if problem.split:
            return False
        over = network.room_needed(problem.demand, problem.spread) > allowed(problem.capacity)
        for site, weights in margin_cuts(network, over, problem.demand, problem.spread):
            self._limit_load(site, weights)
        used = [self._y[k] for k in np.flatnonzero(network.site[self._customer] == self._site)]
        used += [self._x[i] for i in np.flatnonzero(network.is_open)]
        self.lp += pulp.lpSum(used) <= len(used) - 1
        return True

    def network(self, values: Floats) -> Network:
        problem = self.problem
        is_open, shares = (values[[v.index for v in part]] for part in (self._x, self._y))
        used = (is_open[self._site] > 0.5) & (shares > (0 if problem.split else 0.5))
        network = Network.merged(
            is_open > 0.5, self._site[used], self._customer[used], shares[used]
        )
        return problem.without_idle_sites(network)
