"""Costs a given plan, choosing what it leaves open. Today's network is costed the same way."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from app.schemas.network_design import Options, Plan
from app.schemas.results import Notice
from worker.solvers.network_design.building import build, choices_in, plan_of
from worker.solvers.network_design.evaluate import Evaluator
from worker.solvers.network_design.meter import WORK_A_SECOND, Meter, StoppedError
from worker.solvers.network_design.methods.sampled import SampledNetwork, is_sampled
from worker.solvers.network_design.methods.short_search import ANY_PLAN, short_search
from worker.solvers.network_design.problem import ANYBODY, CLOSED, Design, Problem
from worker.solvers.network_design.reasons.conflicts import conflict_reasons
from worker.solvers.network_design.reasons.counts import count_reasons, impossible_sites
from worker.solvers.network_design.reasons.flows import flow_reasons
from worker.solvers.network_design.scenarios import Scenarios, drawn, given
from worker.solvers.network_design.search.incumbent import Incumbent
from worker.solvers.toolkit.answer import Answer
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.sampling.batches import Stream
from worker.solvers.toolkit.sampling.validation import evaluate_sampled
from worker.solvers.toolkit.wording import against_status

_SAMPLES = 50  # on which what a plan leaves open is chosen


def evaluate(
    problem: Problem, plan: Plan, options: Options, control: Control, seconds: float = np.inf
) -> Answer:
    """A plan that breaks a limit is costed with that limit lifted, where that can be done.

    `seconds` limits the work of choosing the sizes and assignments that the plan leaves open.
    """
    is_open, sites = choices_in(problem, plan)[0].forced, problem.instance.sites
    closed = np.array([site.status == "closed" for site in sites])
    reasons = against_status([site.id for site in sites], is_open, problem.choices.forced, closed)
    reasons += count_reasons(problem, is_open, is_open, of_a_plan=True)
    scenarios, quiet = given(problem), control.quiet()
    for lifted, own in enumerate(_ever_looser(problem, plan)):
        best = _completed(own, scenarios, options, quiet, seconds * WORK_A_SECOND)
        if best.design:
            warnings = [] if best.is_proved else [_UNPROVED]
            answer = _costed(own, best, options, quiet)
            return replace(answer, reasons=reasons, warnings=[*answer.warnings, *warnings])
        if best.bound < np.inf:
            break
        if not lifted:
            reasons += _why(own, scenarios, quiet)
    return Answer(reasons=reasons)


def completed_start(problem: Problem, plan: Plan, control: Control) -> Design | None:
    """The request's plan as a start for a search, if it can be carried out."""
    own = _held_to(problem, plan)
    return short_search(own, given(problem), ANY_PLAN, control.within(0.2), WORK_A_SECOND).design


_UNPROVED = Notice(
    code="choices_not_proved",
    message="The sizes or assignments that the plan leaves open were chosen as well as time "
    "allowed, so its cost may be a little too high.",
)


def _held_to(problem: Problem, plan: Plan) -> Problem:
    choices, assigned = choices_in(problem, plan)
    possible = problem.options.min_load <= problem.options.capacity
    pinned = problem.pinned(assigned if (assigned != ANYBODY).any() else None)
    return replace(
        pinned.without_counts(), choices=choices._replace(allowed=choices.allowed & possible)
    )


def _ever_looser(problem: Problem, plan: Plan) -> Iterator[Problem]:
    yield _held_to(problem, plan)
    for lane_limits in (True, False):
        problem = problem if lane_limits else build(problem.instance, lane_limits=False)
        problem = problem.without_service().without_min_loads()
        yield _held_to(problem, plan)
        yield _held_to(problem.without_capacities(), plan)


def _completed(
    problem: Problem, scenarios: Scenarios, options: Options, control: Control, budget: float
) -> Incumbent:
    """A plan that leaves nothing open is only routed."""
    allowed, forced = problem.choices
    lanes, customer = problem.deliveries, problem.demands.customer[problem.deliveries.end]
    assigned = np.full(problem.customers, -1)
    assigned[customer] = lanes.origin
    is_assigned = not problem.single or (assigned[customer] == lanes.origin).all()
    if not is_assigned or (problem.by_site(allowed) != forced).any():
        best = short_search(problem, scenarios, options.gap, control.within(0.7), budget)
        if best.design and is_sampled(problem):
            law = SampledNetwork(problem, "exact", options, best.design).law
            draws = law.sample(_SAMPLES, Stream.SAMPLE.rng(options.seed))
            sample = drawn(problem, draws.values, draws.weights)
            better = short_search(problem, sample, options.gap, control.within(0.5), budget)
            return better if better.design else best
        return best
    best, option = (
        Incumbent(problem, scenarios, options.gap, Meter(Control())),
        np.full(problem.sites, CLOSED),
    )
    option[problem.options.site[allowed]] = np.flatnonzero(allowed)
    assigned[assigned >= 0] = np.where(forced[assigned[assigned >= 0]], assigned[assigned >= 0], -1)
    best.raise_bound(best.try_design(Design(option, assigned if problem.single else None)))
    return best


def _costed(problem: Problem, best: Incumbent, options: Options, control: Control) -> Answer:
    assert best.design is not None
    if not is_sampled(problem):
        return Evaluator(problem, best.design).answer_for(best.scenarios, best.routing)
    model = SampledNetwork(problem, "exact", options, best.design)
    return evaluate_sampled(model, plan_of(problem, best.design), options, control)


def _why(problem: Problem, scenarios: Scenarios, control: Control) -> list[Notice]:
    try:
        found = impossible_sites(problem) or flow_reasons(problem, scenarios, Meter(control))
    except StoppedError:
        found = []
    return found or conflict_reasons(problem, scenarios, control)
