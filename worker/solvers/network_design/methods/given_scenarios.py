"""Given scenarios, or nothing uncertain: the problem is solved as it stands."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from app.schemas.network_design import Options
from worker.solvers.network_design.evaluate import Evaluator
from worker.solvers.network_design.meter import Meter
from worker.solvers.network_design.methods import dispatch
from worker.solvers.network_design.problem import Design, Problem
from worker.solvers.network_design.reasons.conflicts import conflict_reasons
from worker.solvers.network_design.routing.blocks import Routing
from worker.solvers.network_design.scenarios import Scenarios
from worker.solvers.network_design.search.incumbent import Incumbent
from worker.solvers.toolkit.answer import Answer
from worker.solvers.toolkit.control import Control


def solve_given(
    problem: Problem,
    scenarios: Scenarios,
    method: str,
    options: Options,
    start: Design | None,
    control: Control,
) -> Answer:
    best = Incumbent(problem, scenarios, options.gap, Meter(control))

    def costed(design: Design, routing: Routing | None, bound: float) -> Answer:
        return replace(Evaluator(problem, design).answer_for(scenarios, routing), bound=bound)

    def save() -> None:
        assert best.design is not None
        control.save(best.cost, partial(costed, best.design, best.routing, best.bound))

    best.on_better, best.on_bound = save, control.bound
    control.progress("solving")
    dispatch.run(best, method, np.random.default_rng(options.seed), start)
    if best.design is not None:
        return costed(best.design, best.routing, best.bound)
    if best.bound == math.inf:
        return Answer(reasons=conflict_reasons(problem, scenarios, control))
    return Answer(bound=best.bound)
