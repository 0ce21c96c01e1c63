"""The paper's drop heuristic: open everything, then close one site at a time."""

from functools import partial

import numpy as np

from app.schemas.reliable_supply import Point
from worker.solvers.answer import Answer
from worker.solvers.arrays import Bools
from worker.solvers.control import Control
from worker.solvers.reliable_supply.evaluate import broken_limits, evaluate, figures, point
from worker.solvers.reliable_supply.problem import SLACK, Network, Problem, sign

_RELIABILITY_TIE = 0.001


def greedy(problem: Problem, control: Control) -> Answer:
    objective = problem.instance.objective
    steps: list[Point] = []
    best, best_value = None, np.inf
    network = _nearest_with_room(problem, ~problem.closed)
    while network is not None:
        steps.append(point(problem, network))
        value = figures(problem, network)[objective]
        if sign(objective) * value < best_value and not any(broken_limits(problem, network)):
            best, best_value = network, sign(objective) * value
            control.save(value, partial(evaluate, problem, best, steps.copy()))
        control.progress("closing sites", 1 - float(network.is_open.mean()))
        network = _best_removal(problem, network, control)
    return Answer() if best is None else evaluate(problem, best, steps)


def _best_removal(problem: Problem, network: Network, control: Control) -> Network | None:
    instance, count = problem.instance, network.is_open.sum()
    if count <= max(instance.min_sites or 0, 1):
        return None
    too_many = instance.max_sites is not None and count > instance.max_sites
    cost = figures(problem, network)["cost"]
    options = []
    for site in np.flatnonzero(network.is_open & ~problem.forced):
        if control.should_stop():
            return None
        rest = network.is_open.copy()
        rest[site] = False
        if (smaller := _nearest_with_room(problem, rest)) is not None:
            values = figures(problem, smaller)
            if too_many or values["cost"] * SLACK < cost:
                options.append((values, smaller))
    if not options:
        return None
    if problem.on_time is None:
        return min(options, key=lambda option: option[0][instance.objective])[1]
    floor = max(values["reliability"] for values, _ in options) - _RELIABILITY_TIE
    tied = [option for option in options if option[0]["reliability"] >= floor]
    return min(tied, key=lambda option: option[0]["distance"])[1]


def _nearest_with_room(problem: Problem, is_open: Bools) -> Network | None:
    """Largest demand first. None if some customer fits nowhere."""
    length = problem.unit_cost if problem.distance is None else problem.distance
    length = np.where(problem.usable & is_open[:, None], length, np.inf)
    load, variance = np.zeros((2, len(is_open)))
    serving = np.empty(len(problem.demand), dtype=np.int64)
    for j in np.argsort(-problem.demand, kind="stable"):
        needed = problem.room_needed(load + problem.demand[j], variance + problem.variance[j])
        options = np.where(needed <= problem.capacity * SLACK, length[:, j], np.inf)
        serving[j] = site = options.argmin()
        if np.isinf(options[site]):
            return None
        load[site] += problem.demand[j]
        variance[site] += problem.variance[j]
    return Network.single(is_open, serving)
