"""Uncertain quantities: the toolkit's sampling, unless no draw at all can be served."""

import contextlib
import itertools
from dataclasses import replace

from app.schemas.results import Notice
from app.schemas.sampling import VALIDATION_SAMPLES
from app.schemas.stochastic_recovery import Plan
from worker.solvers.stochastic_recovery.evaluate import Evaluator
from worker.solvers.stochastic_recovery.methods.two_stage import Recovery
from worker.solvers.stochastic_recovery.reasons import service_reasons, status_reasons
from worker.solvers.stochastic_recovery.routing.router import StoppedError
from worker.solvers.stochastic_recovery.scenarios import scenarios_of
from worker.solvers.toolkit.answer import Answer
from worker.solvers.toolkit.arrays import Bools
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.sampling.batches import Batches, Stream
from worker.solvers.toolkit.sampling.sample_average import solve_sampled
from worker.solvers.toolkit.sampling.validation import evaluate_sampled

_QUICK_LOOK = 4  # draws; nearly always one of them can be served


def solve_draws(model: Recovery, start: Plan | None, control: Control) -> Answer:
    if model.service_target and (reasons := _unservable(model, model.problem.allowed, control)):
        return Answer(reasons=reasons)
    return solve_sampled(model, model.method, model.options, start, control)


def evaluate_draws(model: Recovery, plan: Plan, control: Control) -> Answer:
    is_open = model.problem.opened_by(plan)
    answer = evaluate_sampled(model, plan, model.options, control)
    reasons = list(status_reasons(model.problem, is_open))
    if model.must_serve:
        reasons += _unservable(model, is_open, control)
    return replace(answer, reasons=reasons)


def _unservable(model: Recovery, is_open: Bools, control: Control) -> list[Notice]:
    """Reasons, if these sites can serve none of many draws."""
    problem, seed, evaluator = model.problem, model.options.seed, Evaluator(model.problem, control)
    count = max(model.options.validation_samples or 0, VALIDATION_SAMPLES)
    look = model.law.plain(_QUICK_LOOK, Stream.COMPARISON.rng(seed))
    with contextlib.suppress(StoppedError):
        for draws in itertools.chain([look], Batches(model.law, count, seed, Stream.COMPARISON)):
            evaluator.meter.add(0)
            scenarios = scenarios_of(problem, draws)
            if not (shortfall := evaluator.shortfalls(is_open, scenarios)).all():
                return []
        return list(service_reasons(problem, is_open, scenarios, shortfall))
    return []
