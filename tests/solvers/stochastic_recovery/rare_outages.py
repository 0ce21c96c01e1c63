"""Networks with rare and dear events, whose true costs can be found by listing every scenario."""

import itertools
from functools import reduce

import numpy as np

from app.schemas.stochastic_recovery import Instance, Plan
from worker.solvers.stochastic_recovery.evaluate import Evaluator
from worker.solvers.stochastic_recovery.problem import build
from worker.solvers.stochastic_recovery.scenarios import scenarios_of
from worker.solvers.toolkit.sampling.law import Draws


def empirical(values, weights):
    return {"distribution": "empirical", "values": values, "weights": weights}


def with_rare_outages(seed, varying):
    """Eight sources, of which `varying` have three outcomes; nearly every site can fail."""
    rng = np.random.default_rng(seed)
    supply, centers = rng.integers(20, 70, 8).tolist(), int(rng.integers(5, 8))
    plants, missing = int(rng.choice([0, 0, 3])), rng.choice([0, 0, 0.25])
    chance = float(rng.choice([0.0002, 0.002, 0.002, 0.01]))

    def sites(prefix, count, share):
        sizes = (sum(supply) * share * rng.uniform(0.6, 1.4, count)).round().tolist()
        return [
            {"id": f"{prefix}{number}", "fixed_cost": int(rng.integers(400, 800))}
            | {"capacity": empirical([0, size], [chance, 1 - chance]) if number else size}
            for number, size in enumerate(sizes)
        ]

    def costs(rows, columns):
        lanes = rng.uniform(1, 6, (rows, columns)).round(2)
        return np.where(rng.random(lanes.shape) < missing, None, lanes).tolist()

    peak = [0.002, 0.02, 0.1][seed % 3]
    varied = [empirical([q / 2, q, 2.5 * q], [0.3, 0.7 - peak, peak]) for q in supply[:varying]]
    return {
        "sources": [{"id": f"S{n}", "supply": q} for n, q in enumerate(varied + supply[varying:])],
        "centers": sites("C", centers, 0.5),
        "plants": sites("P", plants, 0.9),
        "collection_cost": costs(8, centers),
        "uncollected_penalty": float(rng.choice([1, 4, 16])) / chance,
    } | ({"transfer_cost": costs(centers, plants)} if plants else {})


class Truth:
    """Costs every scenario with the evaluator, which other tests hold against linear programs."""

    def __init__(self, instance):
        self._problem = build(Instance.model_validate(instance))
        self._evaluator, self._known = Evaluator(self._problem), {}

    def figures(self, plan):
        """The mean cost and the service probability."""
        return self._figures(self._problem.opened_by(Plan(**plan)))

    def optimum(self):
        """Mean supplies understate a plan's cost, which rules most plans out (Jensen)."""
        plans = np.array(list(itertools.product([False, True], repeat=len(self._problem.allowed))))
        bounds, best = [self._listed(plan, supplies=False)[0] for plan in plans], np.inf
        for index in np.argsort(bounds):
            if bounds[index] < best:
                best = min(best, self._figures(plans[index])[0])
        return best

    def _figures(self, is_open):
        if (key := is_open.tobytes()) not in self._known:
            self._known[key] = self._listed(is_open, supplies=True)
        return self._known[key]

    def _listed(self, is_open, supplies):
        problem, values, chances = self._problem, [], []
        listed = [supplies] * problem.sources + is_open.tolist()
        for quantity, varies in zip(problem.instance.quantities, listed, strict=True):
            own = getattr(quantity, "values", [quantity]), getattr(quantity, "weights", [1.0])
            values.append(own[0] if varies else [np.dot(*own)])
            chances.append(own[1] if varies else [1.0])
        grid = np.stack(np.meshgrid(*values, indexing="ij"), axis=-1).reshape(-1, len(values))
        draws = Draws(grid.astype(float), reduce(np.multiply.outer, map(np.array, chances)).ravel())
        costs = self._evaluator.costs(is_open, scenarios_of(problem, draws))
        return costs.fixed + draws.weights @ costs.operating, draws.weights @ (costs.shortfall == 0)
