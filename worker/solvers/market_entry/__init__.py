"""Where to build when your entry moves the market.

After Yang Yuxiang and Zhou Gengui, "Study on location model of facility competition for
closed-loop supply chain network with random demands".

    maximize    the profits of the entrant's facilities at z, less their fixed costs
    over        plans with `new_plants` plants and `new_hubs` hubs
    where       z ≥ 0,  F(z) ≥ 0,  z·F(z) = 0   among the rivals and the plan's facilities

`conditions` states F. `newton` and `projection` solve it, and the methods search over the plans.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from app.schemas.market_entry import Instance, Options, Plan
from app.schemas.results import Notice
from worker.solvers.market_entry.methods.auto import auto
from worker.solvers.market_entry.methods.exact import exact
from worker.solvers.market_entry.methods.genetic import genetic
from worker.solvers.market_entry.methods.search import Search
from worker.solvers.market_entry.problem import build
from worker.solvers.market_entry.reasons import broken_limits
from worker.solvers.toolkit.answer import Answer
from worker.solvers.toolkit.control import Control


@cache
def warm_up() -> None:
    instance = Instance.model_validate(
        {
            "plants": [{"id": "P", "production_cost": 1}],
            "hubs": [{"id": "H"}],
            "retailers": [{"id": "R", "demand": {"curve": "reciprocal", "scale": 1}}],
            "lanes": [{"from": "P", "to": "H"}, {"from": "H", "to": "R"}],
        }
    )
    for options in (Options(), Options(equilibrium_solver="projection")):
        solve(instance, "exact", options, None, Control())


def solve(
    instance: Instance, method: str, options: Options, plan: Plan | None, control: Control
) -> Answer:
    problem = build(instance)
    start, broken = None, []
    if plan:
        chosen = {*plan.plants, *plan.hubs}
        start = np.array([name in chosen for name in problem.ids[: len(problem.forced)]])
        broken = broken_limits(problem, start)
    if method == "evaluate" and start is not None:
        search = Search(problem.with_only(start), options, control.quiet())
        answer = exact(search)
        return replace(answer, bound=None, reasons=[*broken, *answer.reasons])
    search = Search(problem, options, control)
    if broken:
        start = None
    elif start is not None:
        search.profit(start)
    if method == "genetic":
        answer = genetic(search, options, start)
    else:
        answer = exact(search) if method == "exact" else auto(search, options)
    ignored = [
        Notice(code="start_ignored", message=f"The start was not used. {why.message}", ids=why.ids)
        for why in broken[:1]
    ]
    return replace(answer, warnings=[*ignored, *answer.warnings])
