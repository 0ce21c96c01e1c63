"""Today's network as a plan."""

from app.schemas.network_design import Options, Plan
from app.schemas.results import Notice
from worker.solvers.network_design.methods.evaluate import evaluate
from worker.solvers.network_design.problem import Problem
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.wording import ids_of, naming

_SHARE = 0.1  # of the time limit, by counted work; the clock allows three times that


def report_baseline(
    problem: Problem, options: Options, control: Control
) -> tuple[Plan | None, list[Notice]]:
    """If the instance has one. It returns today's plan, and what had to be assumed."""
    sites, customers = problem.instance.sites, problem.instance.customers
    assignments = {c.id: c.current_site for c in customers if c.current_site is not None}
    named = set(assignments.values())
    current = [site.current or site.id in named or site.current_size is not None for site in sites]
    if not any(current):
        return None, []
    assumed = []
    if not problem.source[current].any():
        assumed = ids_of(sites, problem.source & (problem.by_site(problem.choices.allowed) > 0))
    plan = Plan(
        sites=[
            site.id
            for site, is_open in zip(sites, current, strict=True)
            if is_open or site.id in assumed
        ],
        sizes={site.id: site.current_size for site in sites if site.current_size is not None},
        assignments=assignments,
    )
    control.progress("costing today's network")
    answer = evaluate(
        problem, plan, options, control.within(3 * _SHARE), _SHARE * options.time_limit
    )
    control.baseline(answer)
    message = "No source is marked current, so today's network was costed with {} open."
    notices = [
        n.model_copy(update={"severity": "check"})
        for n in naming("assumed_sources", message, assumed)
    ]
    return getattr(answer.solution, "plan", None), notices
