"""`auto`: every plan if they are few enough for the time limit, and otherwise swaps."""

import numpy as np

from app.schemas.market_entry import Options
from worker.solvers.market_entry.methods.exact import exact
from worker.solvers.market_entry.methods.local_search import Swaps
from worker.solvers.market_entry.methods.search import Search
from worker.solvers.market_entry.problem import Problem, among
from worker.solvers.toolkit.answer import Answer

_SHARE_OF_TIME = 0.6
_FEW_PLANS = 500


def auto(search: Search, options: Options) -> Answer:
    problem = search.problem
    budget = _SHARE_OF_TIME * options.time_limit / _seconds_a_plan(problem, options)
    swaps = Swaps(search, np.random.default_rng(options.seed))
    if problem.plan_count > max(budget, 1):
        swaps.run(budget)
        return search.answer(exhaustive=search.tried_all)
    if problem.plan_count > _FEW_PLANS:  # a good plan early, in case the job is stopped
        swaps.run(0)
    return exact(search)


def _seconds_a_plan(problem: Problem, options: Options) -> float:
    """A cold start on a slow core. It comes from sizes alone, so that results repeat."""
    first = [site for sites, count in problem.choices for site in sites[:count]]
    economy = among(problem.economy, problem.trading(problem.opened(first)))
    size = len(economy.lanes) + 8 * len(economy.members)
    hubs = economy.facilities - economy.plants
    if options.equilibrium_solver == "projection":
        return 5e-4 * size + 1e-3
    return 5e-4 + 3e-6 * size * (1 + hubs / 20) + 1e-7 * hubs**3
