"""The plain formulation, through PuLP.

    minimize    the objective's loss
    subject to  Σ_i y[i,j] = 1,  y[i,j] ≤ x[i],  Σ_j r[j]·y[i,j] ≤ capacity[i]·x[i],
                the limits on the three figures, and on Σ_i x[i]

For `longest_distance`, one more variable is at least the length of every lane in use.

A capacity with confidence is not linear: cuts are added for each overloaded site until none is
left. The bound is HiGHS's alone, so that this method can check the fast one.
"""

from collections.abc import Iterator

import numpy as np
import pulp

from worker.solvers.reliable_supply.evaluate import is_feasible
from worker.solvers.reliable_supply.methods.auto import auto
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
    auto(heuristic, prove=False)
    if heuristic.best:
        job.offer(heuristic.best)


class _Formulation:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.lp = problem, pulp.LpProblem("reliable_supply")
        self._site, self._customer = np.nonzero(problem.usable)
        self._x: list[pulp.LpVariable] = []
        self._y: list[pulp.LpVariable] = []
        self._in_use = self._y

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
        if problem.objective == "longest_distance":
            yield from self._minimize_the_longest()
        else:
            lp += self._total(problem.objective)
        for figure, limit in problem.limits.items():
            lp += self._total(figure) <= limit
        lp += pulp.lpSum(self._x) >= problem.fewest
        lp += pulp.lpSum(self._x) <= problem.most

    def _minimize_the_longest(self) -> Iterator[None]:
        problem, lp = self.problem, self.lp
        lengths = problem.lane_loss("longest_distance", self._site, self._customer).tolist()
        longest = lp.add_variable("longest", 0, max(lengths, default=0))
        lp.setObjective(pulp.LpAffineExpression([(longest, 1)]))
        if not problem.split:
            for j in range(len(problem.demand)):
                lanes = np.flatnonzero(self._customer == j)
                lp += pulp.LpAffineExpression((self._y[k], lengths[k]) for k in lanes) <= longest
                yield
            return
        self._in_use = []
        for k, (share, length) in enumerate(zip(self._y, lengths, strict=True)):
            self._in_use.append(used := lp.add_variable(f"use_{k}", 0, 1, pulp.LpInteger))
            lp += share <= used
            lp += length * used <= longest
            yield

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
        parts = self._x, self._y, self._in_use
        is_open, shares, in_use = (values[[v.index for v in part]] for part in parts)
        used = (is_open[self._site] > 0.5) & (in_use > 0)
        network = Network.merged(
            is_open > 0.5, self._site[used], self._customer[used], shares[used]
        )
        return problem.without_idle_sites(network)
