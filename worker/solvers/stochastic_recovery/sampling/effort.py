"""Sample sizes and work budgets. They follow from sizes and options, never from the clock."""

import math
from dataclasses import dataclass

from app.schemas.stochastic_recovery import (
    MAX_SAMPLE_VALUES,
    REPLICATIONS,
    SAMPLES,
    VALIDATION_SAMPLES,
    Options,
)
from worker.solvers.stochastic_recovery.problem import Problem

_WORK_A_SECOND = 1e8  # a slow core's
_SEARCH_SHARE, _VALIDATION_SHARE = 0.5, 0.3
_ROUNDS_A_SAMPLE = 40
_FEW_SAMPLES, _FEWEST_SAMPLES, _FEWEST_VALIDATION = 50, 10, 100


@dataclass(frozen=True)
class Effort:
    samples: int
    replications: int
    validation_samples: int
    budget: float
    """The most work on one sample."""
    search_share: float
    """The part of the time after which the searches must make way for validation."""


def work_in(seconds: float) -> float:
    return seconds * _WORK_A_SECOND


def effort_for(problem: Problem, method: str, options: Options) -> Effort:
    rows = problem.sources + len(problem.fixed_cost)
    routings = work_in(options.time_limit) / (4 * problem.instance.pair_count() + 30 * rows)
    samples, replications, validation = (
        SAMPLES,
        options.replications or REPLICATIONS,
        VALIDATION_SAMPLES,
    )
    if method == "auto":
        draws = _SEARCH_SHARE * routings / _ROUNDS_A_SAMPLE
        fitting = _within(draws / (options.samples or _FEW_SAMPLES), 2, REPLICATIONS)
        replications = options.replications or fitting
        most = min(SAMPLES, MAX_SAMPLE_VALUES // rows)
        samples = _within(draws / replications, _FEWEST_SAMPLES, most)
        affordable = _VALIDATION_SHARE * routings / (replications + 2)
        validation = _within(round(affordable, -2), _FEWEST_VALIDATION, VALIDATION_SAMPLES)
    validation = options.validation_samples or validation
    budget = work_in(_SEARCH_SHARE * options.time_limit) / (replications + 1)
    return Effort(
        options.samples or samples,
        replications,
        validation,
        budget if method == "auto" else math.inf,
        1 - min(0.05 + validation * (replications + 2) / routings, 0.4),
    )


def _within(value: float, least: int, most: int) -> int:
    return min(max(int(value), least), most)
