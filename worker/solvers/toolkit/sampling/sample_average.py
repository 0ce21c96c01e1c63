"""Sample average approximation, in rounds.

A round solves independent samples, compares their plans on many common draws, and improves the
best plan on a large sample. While the statistical gap is wide and the time limit allows, another
round takes larger samples. The last choice is costed on fresh draws. A sample's optimum is on
average below the true one, which gives the bound (Mak, Morton and Wood).
"""

import math
from dataclasses import replace

from app.schemas.results import Notice
from app.schemas.sampling import SamplingOptions
from worker.solvers.toolkit.answer import Answer
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.sampling.batches import Stream
from worker.solvers.toolkit.sampling.comparison import Trial, on_common_draws
from worker.solvers.toolkit.sampling.effort import PERSISTENT_METHODS, first_effort, grown_effort
from worker.solvers.toolkit.sampling.intervals import lower_confidence_limit, one_sided_margin
from worker.solvers.toolkit.sampling.model import Evidence, Plan, TwoStageModel
from worker.solvers.toolkit.sampling.rounds import Round, Rounds
from worker.solvers.toolkit.sampling.validation import trial_warnings

_NARROW_GAP = 0.01  # halving it would take four times the draws
_WORTH_IMPROVING = 0.001  # the share of its cost that the samples' own plans save on the choice
_PLANS_KEPT = 3  # from one round to the next; each costs a run through the common draws


def solve_sampled(
    model: TwoStageModel[Plan],
    method: str,
    options: SamplingOptions,
    start: Plan | None,
    control: Control,
) -> Answer:
    rounds, before = Rounds(model, options, control), 0.0
    last = rounds.play(0, first_effort(model, method, options), [] if start is None else [start])
    if last is None:
        return Answer()
    while method in PERSISTENT_METHODS and not control.should_stop():
        regret, reached = rounds.regret(last), last.compared.outcomes.reaches(model.service_target)
        if regret > _WORTH_IMPROVING or not reached or _is_wide(last, regret, options.gap):
            last = rounds.improved(last)
            regret = rounds.regret(last)
        settled = math.isfinite(rounds.proved) or not _is_wide(last, regret, options.gap)
        effort = grown_effort(model, last.effort, options, rounds.spent, rounds.spent - before)
        if settled or effort is None or control.flag.stopped_by:
            break
        before, kept = rounds.spent, [plan for plan, _ in last.compared.entries[:_PLANS_KEPT]]
        if (following := rounds.play(last.number + 1, effort, kept)) is None:
            break
        last = following
    return _validated(model, rounds, last, options.seed, control)


def _is_wide(last: Round[Plan], regret: float, gap: float) -> bool:
    """Whether sampling leaves much doubt. What a search left unproved, more draws cannot mend.

    The samples' own margin would not do alone: stopping when it happens to be small would
    make the bound fail too often. So the margin to expect is taken from the common draws.
    """
    outcomes, narrow, count = last.compared.outcomes, max(_NARROW_GAP, gap), len(last.solved)
    if outcomes.must_serve:
        return False
    limit = lower_confidence_limit([own.objective for own in last.solved.values()])
    if limit is None:
        return regret > narrow / 2
    error = outcomes.estimate(outcomes.costs.operating).error or 0.0
    error *= math.sqrt(len(outcomes) / (last.effort.samples * count))
    expected = regret * outcomes.objective + one_sided_margin(error, count)
    return max(2 * expected, outcomes.objective - limit) > narrow * outcomes.objective


def _validated(
    model: TwoStageModel[Plan], rounds: Rounds[Plan], last: Round[Plan], seed: int, control: Control
) -> Answer:
    effort, averages = last.effort, None

    def afresh(plan: Plan) -> Trial[Plan]:
        count = effort.validation_samples
        return on_common_draws(model, [plan], count, seed, Stream.VALIDATION, control)

    fresh = afresh(last.compared.plan)
    if mean_plan := rounds.mean_plan:
        trial = fresh if mean_plan.plan == fresh.plan else afresh(mean_plan.plan)
        averages = mean_plan, trial.outcomes
    replications = [(solved, effort.samples) for solved in last.solved.values()]
    evidence = Evidence(fresh.outcomes, last.compared.entries, replications, averages)
    answer = model.answer(fresh.plan, evidence)
    warnings = [*trial_warnings(model, fresh, last.compared), *answer.warnings]
    if len(last.solved) < effort.replications and control.flag.stopped_by:
        message = f"There was time to work on {len(last.solved)} of {effort.replications} samples."
        warnings.append(Notice(code="samples_cut_short", message=message))
    answer, limit = replace(answer, warnings=warnings), rounds.proved
    if model.service_target:  # a sample may pass it by luck or miss it, so there is no bound
        return answer
    if math.isfinite(limit) and fresh.outcomes.is_exact:
        return replace(answer, bound=limit)
    bounds = [own.bound for own in last.solved.values() if math.isfinite(own.bound)]
    lowest = limit if math.isfinite(limit) else lower_confidence_limit(bounds)
    bound = None if lowest is None else min(max(lowest, 0.0), fresh.outcomes.objective)
    return replace(answer, bound=bound, bound_kind="statistical")
