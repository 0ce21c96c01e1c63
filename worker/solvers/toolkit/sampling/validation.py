"""Costs a plan on fresh draws, and warns of what they show."""

from dataclasses import replace

from app.schemas.results import Notice, amount
from app.schemas.sampling import VALIDATION_SAMPLES, SamplingOptions
from worker.solvers.toolkit.answer import Answer
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.sampling.batches import Stream
from worker.solvers.toolkit.sampling.comparison import Trial, on_common_draws
from worker.solvers.toolkit.sampling.model import Evidence, Plan, TwoStageModel


def evaluate_sampled(
    model: TwoStageModel[Plan], plan: Plan, options: SamplingOptions, control: Control
) -> Answer:
    """With the same seed and number of draws, it repeats the figures that a search reported."""
    count = options.validation_samples or VALIDATION_SAMPLES
    fresh = on_common_draws(model, [plan], count, options.seed, Stream.VALIDATION, control)
    answer = model.answer(plan, Evidence(fresh.outcomes))
    return replace(answer, warnings=[*trial_warnings(model, fresh), *answer.warnings])


def trial_warnings(
    model: TwoStageModel[Plan], fresh: Trial[Plan], compared: Trial[Plan] | None = None
) -> list[Notice]:
    warnings: list[Notice] = []
    trials = [(fresh, "fresh draws")] + ([(compared, "draws that chose it")] if compared else [])
    for trial, words in trials:
        outcomes = trial.outcomes
        if not outcomes.reaches(model.service_target) and not warnings:
            on = "all possible scenarios" if outcomes.is_exact else f"{len(outcomes):,} {words}"
            warnings.append(target_warning(outcomes.service_probability, model.service_target, on))
    if not all(trial.is_complete for trial, _ in trials):
        done = f"{len(fresh.outcomes):,} of {fresh.wanted:,} draws"
        if compared:
            done += f", and the candidates were compared on {len(compared.outcomes):,}"
        message = f"There was time to validate the plan on {done}."
        warnings.append(Notice(code="validation_cut_short", message=message))
    return warnings


def target_warning(service_probability: float, target: float, on: str) -> Notice:
    return Notice(
        code="service_target_missed",
        message=f"The plan can serve everything with a probability of "
        f"{amount(service_probability)} on {on}, below the target of {amount(target)}.",
    )
