"""Sample sizes and work budgets. They follow from sizes and options, never from the clock."""

import math
from dataclasses import dataclass, replace
from typing import Any

from app.schemas.sampling import (
    MAX_SAMPLE_VALUES,
    MAX_SAMPLES,
    REPLICATIONS,
    SAMPLES,
    VALIDATION_SAMPLES,
    SamplingOptions,
)
from worker.solvers.toolkit.sampling.model import TwoStageModel

PERSISTENT_METHODS = ("auto", "exact")
"""These improve the plan and take further rounds. The others solve their samples once."""

_USABLE_SHARE = 0.9  # of the time limit, by counted work
_GROWTHS = (4, 2)  # of the samples, from one round to the next
_MOST_VALIDATION = 256_000  # the figures of more draws would delay the answer after a stop
_SEARCH_SHARE, _VALIDATION_SHARE = 0.5, 0.3
_COSTINGS_A_SAMPLE = 40  # about how many plans a search costs in all of its scenarios
_FEW_SAMPLES, _FEWEST_SAMPLES, _FEWEST_VALIDATION = 50, 10, 100


@dataclass(frozen=True)
class Effort:
    samples: int
    replications: int
    validation_samples: int
    budget: float
    """The most work on one sample, in seconds."""
    search_share: float
    """The part of the time left after which the searches must make way for validation."""


def first_effort(model: TwoStageModel[Any], method: str, options: SamplingOptions) -> Effort:
    costings = options.time_limit / model.scenario_seconds
    samples, replications = SAMPLES, options.replications or REPLICATIONS
    validation = VALIDATION_SAMPLES
    if method == "auto":
        draws = _SEARCH_SHARE * costings / _COSTINGS_A_SAMPLE
        fitting = _within(draws / (options.samples or _FEW_SAMPLES), 2, REPLICATIONS)
        replications = options.replications or fitting
        samples = _within(draws / replications, _FEWEST_SAMPLES, min(SAMPLES, _most_samples(model)))
        affordable = _VALIDATION_SHARE * costings / (replications + 2)
        validation = _within(round(affordable, -2), _FEWEST_VALIDATION, VALIDATION_SAMPLES)
    validation = options.validation_samples or validation
    budget = _SEARCH_SHARE * options.time_limit / (replications + 1)
    effort = Effort(
        options.samples or samples,
        replications,
        validation,
        budget if method == "auto" else math.inf,
        1 - min(0.05 + validation * (replications + 2) / costings, 0.4),
    )
    return _fitted(model, effort, replications if method in PERSISTENT_METHODS else 1)


def grown_effort(
    model: TwoStageModel[Any], last: Effort, options: SamplingOptions, spent: float, took: float
) -> Effort | None:
    """The next round's, if its work and the final validation fit. The last round `took` so long."""
    left = _USABLE_SHARE * options.time_limit - spent
    for factor in () if options.samples else _GROWTHS:
        samples, budget = factor * last.samples, left / (last.replications + 2)
        validation = min(factor * last.validation_samples, _MOST_VALIDATION)
        validation = options.validation_samples or validation
        work = factor * took + 2 * validation * model.scenario_seconds
        if samples <= _most_samples(model) and work <= left:
            effort = Effort(samples, last.replications, validation, budget, _SEARCH_SHARE)
            return _fitted(model, effort, last.replications)
    return None


def _fitted(model: TwoStageModel[Any], effort: Effort, together: int) -> Effort:
    """A law with no more scenarios than so many samples would hold is solved once, as it is."""
    if model.must_serve or model.law.size > min(together * effort.samples, _most_samples(model)):
        return effort
    budget = effort.budget * effort.replications
    return replace(effort, samples=int(model.law.size), replications=1, budget=budget)


def _most_samples(model: TwoStageModel[Any]) -> int:
    return min(MAX_SAMPLES, MAX_SAMPLE_VALUES // len(model.law.means))


def _within(value: float, least: int, most: int) -> int:
    return min(max(int(value), least), most)
