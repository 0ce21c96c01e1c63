"""Runs plans on common draws, and chooses among them."""

import contextlib
from collections.abc import Sequence

import numpy as np

from app.schemas.results import Notice
from worker.solvers.stochastic_recovery.evaluate import Evaluator
from worker.solvers.stochastic_recovery.problem import Problem
from worker.solvers.stochastic_recovery.reasons import misses_target, target_warning
from worker.solvers.stochastic_recovery.routing.router import StoppedError
from worker.solvers.stochastic_recovery.sampling.validation import Outcomes, joined
from worker.solvers.stochastic_recovery.scenarios import Stream, batches
from worker.solvers.toolkit.arrays import Bools
from worker.solvers.toolkit.control import Control


def on_common_draws(
    problem: Problem,
    plans: Sequence[Bools],
    count: int,
    seed: int,
    stream: Stream,
    control: Control,
) -> list[Outcomes]:
    """A stop leaves every plan with the same draws, and with at least the first small batch."""
    stage = "comparing" if stream == Stream.COMPARISON else "validating"
    evaluator, done = Evaluator(problem), 0
    rounds: list[list[Outcomes]] = []
    with contextlib.suppress(StoppedError):
        for batch in batches(problem, count, seed, stream):
            control.progress(stage, done / count)
            rounds.append([evaluator.outcomes(plan, batch) for plan in plans])
            evaluator.meter.control, done = control, done + len(batch)
    return [joined(parts) for parts in zip(*rounds, strict=True)]


def ranked(problem: Problem, candidates: Sequence[Outcomes]) -> list[Outcomes]:
    """The choice first: the cheapest that reaches the service target, else the most reliable.

    Costs are compared only on draws that count for all contenders. A plan's own mean would
    reward it for failing in the dear ones.
    """
    count = min(map(len, candidates))
    candidates = [joined([candidate], count) for candidate in candidates]
    contenders = [c for c in candidates if not misses_target(problem, c.service_probability)]
    if not contenders:
        most = max(candidate.service_probability for candidate in candidates)
        contenders = [c for c in candidates if c.service_probability == most]
    common = np.all([contender.costed for contender in contenders], axis=0)
    common |= not common.any()
    contenders.sort(key=lambda c: c.fixed_cost + c.operating[common].mean())
    others = [candidate for candidate in candidates if candidate not in contenders]
    return contenders + sorted(others, key=lambda c: -c.service_probability)


def validation_warnings(
    problem: Problem, fresh: Outcomes, wanted: int, compared: Outcomes | None = None
) -> list[Notice]:
    warnings: list[Notice] = []
    runs = [(fresh, "fresh draws")] + ([(compared, "draws that chose it")] if compared else [])
    for outcomes, words in runs:
        if misses_target(problem, outcomes.service_probability) and not warnings:
            on = f"{len(outcomes):,} {words}"
            warnings.append(target_warning(problem, outcomes.service_probability, on))
    if any(len(outcomes) < wanted for outcomes, _ in runs):
        chosen = f", and the candidates were compared on {len(compared):,}" if compared else ""
        message = (
            f"There was time to validate the plan on {len(fresh):,} of {wanted:,} draws{chosen}."
        )
        warnings.append(Notice(code="validation_cut_short", message=message))
    return warnings
