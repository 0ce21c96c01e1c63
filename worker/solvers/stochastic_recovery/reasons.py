"""Why a plan, or every plan, breaks the limits, and where a limit may not mean what it says."""

from collections.abc import Iterator

import numpy as np

from app.schemas.faults import quoted
from app.schemas.results import Notice, amount, listed
from worker.solvers.stochastic_recovery.evaluate import Evaluator
from worker.solvers.stochastic_recovery.problem import Problem
from worker.solvers.stochastic_recovery.scenarios import Scenarios
from worker.solvers.toolkit.arrays import Bools, Floats
from worker.solvers.toolkit.sampling.outcomes import PROBABILITY_ROUNDING
from worker.solvers.toolkit.wording import against_status, counted

_MOST_SCENARIOS = 10
_FORBIDDING_COST = 1e8


def status_reasons(problem: Problem, is_open: Bools) -> list[Notice]:
    return against_status(problem.site_ids, is_open, problem.forced, ~problem.allowed)


def service_reasons(
    problem: Problem, is_open: Bools, scenarios: Scenarios, shortfall: Floats
) -> Iterator[Notice]:
    """Nothing if the sites meet the service limit. Draws break it only if none is served."""
    failing = np.flatnonzero(shortfall)
    reached = float(scenarios.weights[shortfall == 0].sum())
    if problem.penalty is not None and reached >= problem.service_target - PROBABILITY_ROUNDING:
        return
    if not len(failing) or (problem.is_sampled and len(failing) < len(scenarios)):
        return
    network = "with every site open" if (is_open == problem.allowed).all() else "with these sites"
    if problem.penalty is not None:
        yield Notice(
            code="min_service_probability",
            message=f"The service probability {network} is {amount(reached)}, below the "
            f"min_service_probability of {amount(problem.service_target)}.",
        )
    yield from _stranded(problem, is_open, scenarios.supply[failing].max(axis=0), network)
    worst = failing[np.argsort(-shortfall[failing], kind="stable")]
    evaluator = Evaluator(problem)
    for index in worst[-1:] if problem.is_sampled else worst[:_MOST_SCENARIOS]:
        where, ids = _scenario(problem, int(index), len(failing))
        cause, sources = _bottleneck(evaluator, is_open, scenarios.values[index])
        yield Notice(
            code="capacity",
            message=f"{where}{amount(shortfall[index])} of the supply of "
            f"{amount(scenarios.total[index])} cannot be collected {network}: {cause}.",
            ids=ids + sources,
        )


def _stranded(problem: Problem, is_open: Bools, supply: Floats, network: str) -> Iterator[Notice]:
    centers, plants = np.split(is_open, [problem.centers])
    if len(plants):
        centers = centers & ~np.isnan(problem.transfer[:, plants]).all(axis=1)
    stranded = np.isnan(problem.collection[:, centers]).all(axis=1) & (supply > 0)
    if ids := [problem.instance.sources[source].id for source in np.flatnonzero(stranded)]:
        yield Notice(
            code="no_lane",
            message=f"No lanes lead from {listed(ids)} through the network {network}, which "
            f"strands a supply of up to {amount(supply[stranded].sum())}.",
            ids=ids,
        )


def _scenario(problem: Problem, index: int, failing: int) -> tuple[str, list[str]]:
    """The opening of a sentence about the scenario, and what stands for its id."""
    if problem.is_sampled:
        return f"None of {failing:,} draws can be served. In the nearest, ", []
    if not problem.instance.scenarios:
        return "", []
    name = problem.instance.scenarios[index].name
    among = f", one of {failing:,} that fail" if failing > _MOST_SCENARIOS else ""
    label = f"{index + 1} ({quoted(name)})" if name else f"{index + 1}"
    return f"In scenario {label}{among}, ", [name or str(index + 1)]


def _bottleneck(evaluator: Evaluator, is_open: Bools, values: Floats) -> tuple[str, list[str]]:
    """What is too small, and the sources that it holds back."""
    problem = evaluator.problem
    evaluator.collector.one(is_open, values)
    supply, capacity = np.split(values, [problem.sources])
    blocked = evaluator.collector.blocked()[: problem.sources] & (supply > 0)
    ids = [problem.instance.sources[source].id for source in np.flatnonzero(blocked)]
    if not problem.has_all_lanes:
        return f"the sites that {listed(ids)} can reach take too little", ids
    centers, plants = np.split(capacity * is_open, [problem.centers])
    if not len(plants) or centers.sum() <= plants.sum():
        return f"the centers take {amount(centers.sum())}", ids
    rate = problem.instance.recovery_rate
    recovered = amount(rate * supply.sum())
    return f"the plants take {amount(rate * plants.sum())} of the {recovered} recovered", ids


def dear_lane_warnings(problem: Problem) -> list[Notice]:
    """A price that stands for "forbidden" keeps goods off a lane, but the target counts it."""
    if problem.penalty is None or not problem.service_target:
        return []
    least = max(_FORBIDDING_COST, 1000 * problem.penalty)
    transfer = problem.transfer / problem.instance.recovery_rate
    count = int((problem.collection >= least).sum() + (transfer >= least).sum())
    message = (
        f"A unit costs {amount(least)} or more on {counted(count, 'lane')}. Such a lane carries "
        "nothing, but it counts toward min_service_probability, which asks what the network is "
        "able to collect. To forbid a lane, leave its cost out."
    )
    return [Notice(code="dear_lanes", message=message, severity="check")] if count else []
