"""One round of sampling: solve independent samples, compare their plans, improve the best."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Generic

import numpy as np

from app.schemas.sampling import SamplingOptions
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.parallel import in_parallel
from worker.solvers.toolkit.sampling.batches import Stream
from worker.solvers.toolkit.sampling.comparison import Trial, on_common_draws
from worker.solvers.toolkit.sampling.effort import Effort
from worker.solvers.toolkit.sampling.law import Draws
from worker.solvers.toolkit.sampling.model import Plan, Solved, Task, TwoStageModel
from worker.solvers.toolkit.sampling.outcomes import Outcomes
from worker.solvers.toolkit.sampling.validation import evaluate_sampled

_MEAN_VALUE_SHARE, _IMPROVEMENT_SHARE = 0.08, 0.1  # of the time limit, taken from the samples
_OVERRUN = 3  # the clock ends a step after this many times its budget
_COMPARISON_SHARE = 0.6  # of the time left; the rest is for the fresh draws
_MOST_IMPROVING_VALUES = 2_000_000
_TARGET_MARGIN = 2.5  # in standard errors: a plan tuned to some draws does worse on others


@dataclass(frozen=True)
class Round(Generic[Plan]):
    number: int
    effort: Effort
    solved: dict[int, Solved[Plan]]
    """By the sample's number."""
    compared: Trial[Plan]
    """The choice first."""


def plan_on_averages(
    model: TwoStageModel[Plan], means: Draws, options: SamplingOptions, control: Control
) -> Solved[Plan] | None:
    """It is only a comparison, so it gets a small part of the effort."""
    control.progress("planning on averages")
    control = control.quiet().within(_OVERRUN * _MEAN_VALUE_SHARE)
    seconds, rng = _MEAN_VALUE_SHARE * options.time_limit, Stream.SEARCH.rng(options.seed)
    target = 1.0 if model.service_target else 0.0
    return model.solve(Task("means", means, control, seconds, None, target, rng))


class Rounds(Generic[Plan]):
    def __init__(
        self, model: TwoStageModel[Plan], options: SamplingOptions, control: Control
    ) -> None:
        self._model, self._options, self._control = model, options, control
        self.mean_plan: Solved[Plan] | None = None
        self.proved = -math.inf
        """A bound from solving every scenario of the law."""
        self.spent = 0.0
        """Seconds of counted work."""

    def play(self, number: int, effort: Effort, plans: list[Plan]) -> Round[Plan] | None:
        """None if there is no plan, or if a later round was stopped. `plans` compete too."""
        model, fallback = self._model, self._model.fallback()
        if not number and fallback is not None:
            stopped, count = Control(deadline=0), effort.validation_samples
            glance = on_common_draws(model, [fallback], count, 0, Stream.VALIDATION, stopped)
            self._save(fallback, glance.outcomes.objective)
        solved = self._solve_samples(number, effort, plans[0] if plans else None)
        plans = plans + [own.plan for own in solved.values()]
        if not plans and fallback is not None:
            plans = [fallback]
        if not plans or (number and self._control.flag.stopped_by):
            return None
        compared = self._compare(plans, effort)
        if number and not compared.is_complete:
            return None
        self._save(compared.plan, compared.outcomes.objective)
        return Round(number, effort, solved, compared)

    def regret(self, last: Round[Plan]) -> float:
        """The mean share of its cost that each sample's own plan saves on the choice."""
        model, choice = self._model, last.compared.plan

        def saving(number: int) -> float:
            solved = last.solved[number]
            if solved.plan == choice or model.must_serve:
                return 0.0
            draws = self._sample(last.number, last.effort, number)
            costs = model.cost(choice, draws, self._control.quiet())
            return Outcomes.of(costs, draws).objective - solved.objective if costs else 0.0

        savings = in_parallel(self._control, saving, last.solved)
        return float(np.mean(savings or [0.0])) / (last.compared.outcomes.objective or 1)

    def improved(self, last: Round[Plan]) -> Round[Plan]:
        """Search from the choice on a large sample, which shows what the small ones missed."""
        model, law, seed = self._model, self._model.law, self._options.seed
        if not last.solved or not last.compared.is_complete or math.isfinite(self.proved):
            return last
        self._control.progress("improving")
        most = max(_MOST_IMPROVING_VALUES // len(law.means), 1)
        count, target = min(last.effort.validation_samples, most), model.service_target
        draws = law.sample(count, Stream.IMPROVEMENT.rng(seed, last.number))
        if draws.groups is not None:
            target = min(target + _TARGET_MARGIN * math.sqrt(target * (1 - target) / count), 1.0)
        control = self._control.quiet().within(_OVERRUN * _IMPROVEMENT_SHARE)
        seconds, rng = _IMPROVEMENT_SHARE * self._options.time_limit, Stream.SEARCH.rng(seed)
        task = Task("improve", draws, control, seconds, last.compared.plan, target, rng)
        solved, plans = self._solve(task), [plan for plan, _ in last.compared.entries]
        self.spent += solved.seconds if solved else 0.0
        if solved is None or solved.plan in plans:
            return last
        compared = self._compare([*plans, solved.plan], last.effort)
        if not compared.is_complete:
            return last
        self._save(compared.plan, compared.outcomes.objective)
        return replace(last, compared=compared)

    def _sample(self, round_number: int, effort: Effort, number: int) -> Draws:
        rng = Stream.SAMPLE.rng(self._options.seed, round_number * effort.replications + number)
        draw = self._model.law.plain if self._model.must_serve else self._model.law.sample
        return draw(effort.samples, rng)

    def _solve_samples(
        self, round_number: int, effort: Effort, start: Plan | None
    ) -> dict[int, Solved[Plan]]:
        """No sample starts from another's plan, so they can be solved side by side."""
        model, control, count = self._model, self._control, effort.replications
        searching = control.quiet().within(effort.search_share)

        def solve(number: int) -> Solved[Plan] | None:
            if number < 0:
                return plan_on_averages(model, model.law.at_means(), self._options, control)
            if searching.should_stop():
                return None
            control.progress("solving samples", number / count)
            own = searching.within(1 / math.ceil((count - number) / control.threads))
            draws = self._sample(round_number, effort, number)
            rng = Stream.SEARCH.rng(self._options.seed, number)
            task = Task("sample", draws, own, effort.budget, start, model.service_target, rng)
            first = not round_number and not number
            return self._solve(replace(task, on_plan=self._save) if first else task)

        numbers = range(0 if round_number else -1, count)
        results = zip(numbers, in_parallel(control, solve, numbers), strict=True)
        solved = {number: own for number, own in results if own is not None}
        self.spent += sum(own.seconds for own in solved.values())
        self.mean_plan = solved.pop(-1, self.mean_plan)
        return solved

    def _solve(self, task: Task[Plan]) -> Solved[Plan] | None:
        solved = self._model.solve(task)
        if solved and task.draws.groups is None:
            self.proved = max(self.proved, solved.bound)
        return solved

    def _compare(self, plans: list[Plan], effort: Effort) -> Trial[Plan]:
        model, control = self._model, self._control.within(_COMPARISON_SHARE)
        plans = [plan for number, plan in enumerate(plans) if plan not in plans[:number]]
        count, seed = effort.validation_samples, self._options.seed
        trial = on_common_draws(model, plans, count, seed, Stream.COMPARISON, control)
        self.spent += len(plans) * len(trial.outcomes) * model.scenario_seconds
        return trial.ranked(model.service_target)

    def _save(self, plan: Plan, objective: float) -> None:
        """If the job dies now, its result is this plan on a few fresh draws."""
        stopped = Control(deadline=0)
        costed = partial(evaluate_sampled, self._model, plan, self._options, stopped)
        self._control.save(objective, costed)
