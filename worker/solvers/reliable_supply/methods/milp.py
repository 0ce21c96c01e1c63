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
from worker.solvers.reliable_supply.search.mip.lane_model import margin_cuts
from worker.solvers.toolkit.arrays import Floats, Ints
from worker.solvers.toolkit.highs import run_pulp


def milp(job: Job) -> None:
    problem, control = job.problem, job.control
    _save_a_first_plan(job)
    control.progress("building the model")
    model = _Formulation(problem)
    for _ in model.build():
        if control.should_stop():
            return
    control.progress("branching")
    while not control.should_stop():
        # Well above the known plan, so that HiGHS finds its own. It sets the scale.
        cutoff = job.loss + abs(job.loss) / 100 if job.loss else np.inf
        run = run_pulp(
            model.lp,
            control,
            job.options.gap,
            lambda values: job.offer(model.network(values)),
            job.prove,
            cutoff=cutoff,
        )
        job.prove(run.bound)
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
    def __init__(self, problem: Problem) -> None:
        self.problem, self.lp = problem, pulp.LpProblem("reliable_supply")
        self._site, self._customer = np.nonzero(problem.usable)
        self._x: list[pulp.LpVariable] = []
        self._y: list[pulp.LpVariable] = []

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
        lp += self._total(problem.objective)
        for figure, limit in problem.limits.items():
            lp += self._total(figure) <= limit
        lp += pulp.lpSum(self._x) >= problem.fewest
        lp += pulp.lpSum(self._x) <= problem.most

    def _total(self, figure: Figure) -> pulp.LpAffineExpression:
        lanes = self.problem.lane_loss(figure, self._site, self._customer)
        weights = np.append(lanes, self.problem.site_loss(figure)).tolist()
        return pulp.LpAffineExpression(zip([*self._y, *self._x], weights, strict=True))

    def _lanes_of(self, site: int) -> Ints:
        return np.arange(*np.searchsorted(self._site, [site, site + 1]))

    def _limit_load(self, site: int, weights: Floats) -> None:
        terms = ((self._y[k], weights[self._customer[k]]) for k in self._lanes_of(site))
        self.lp += pulp.LpAffineExpression(terms) <= self.problem.capacity[site] * self._x[site]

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
