"""The smallest two-stage model: capacities bought in advance, and a penalty on unmet demand."""

import itertools

import numpy as np

from app.schemas.base import Output
from app.schemas.uncertain import Empirical
from worker.solvers.toolkit.answer import Answer
from worker.solvers.toolkit.sampling.law import Law
from worker.solvers.toolkit.sampling.model import Solved, TwoStageModel
from worker.solvers.toolkit.sampling.outcomes import Costs


def empirical(values, weights=None):
    return Empirical(distribution="empirical", values=values, weights=weights)


def outage(capacity, chance):
    return empirical([0, capacity], [chance, 1 - chance])


class Found(Output):
    plan: tuple[bool, ...]
    fields: dict


class Toy(TwoStageModel):
    """A plan says which capacities are bought. Samples are solved by trying every plan."""

    scenario_seconds = 1e-6

    def __init__(self, demand, capacities, prices, penalty, service_target=0.0):
        self.law = Law([demand, *capacities], np.array([1.0] + [-1.0] * len(capacities)))
        self.prices, self.penalty, self.service_target = np.array(prices), penalty, service_target
        self.plans = list(itertools.product([False, True], repeat=len(prices)))

    def cost(self, plan, draws, control):
        short = np.maximum(draws.values[:, 0] - draws.values[:, 1:] @ plan, 0)
        return Costs(float(self.prices @ plan), self.penalty * short, short, short[:, None])

    def solve(self, task):
        def value(plan):
            costs, weights = self.cost(plan, task.draws, None), task.draws.weights
            missed = weights @ (costs.shortfall == 0) < task.target - 1e-9
            return missed, costs.fixed + weights @ costs.operating

        best = min(self.plans, key=value)
        seconds = len(self.plans) * len(task.draws) * self.scenario_seconds
        return Solved(best, value(best)[1], value(best)[1], seconds)

    def answer(self, plan, evidence):
        return Answer(Found(plan=plan, fields=evidence.fields()), evidence.objective)

    def matters(self, plan):
        return np.array([True, *plan])
