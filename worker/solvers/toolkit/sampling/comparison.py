"""Runs plans on common draws, and chooses among them."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Generic

import numpy as np

from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.parallel import in_parallel
from worker.solvers.toolkit.sampling.batches import Batches, Stream
from worker.solvers.toolkit.sampling.model import Plan, TwoStageModel
from worker.solvers.toolkit.sampling.outcomes import Outcomes, joined

# A stop loses the batch in hand, and each batch has a cost of setting up.
_SECONDS_A_BATCH, _FEWEST_IN_A_BATCH = 0.4, 20
_SECONDS_A_GLANCE, _MOST_IN_A_GLANCE = 0.01, 128


@dataclass(frozen=True)
class Trial(Generic[Plan]):
    """Plans, and the outcomes of each in the same scenarios."""

    entries: list[tuple[Plan, Outcomes]]
    wanted: int

    @property
    def plan(self) -> Plan:
        return self.entries[0][0]

    @property
    def outcomes(self) -> Outcomes:
        return self.entries[0][1]

    @property
    def is_complete(self) -> bool:
        return self.outcomes.is_exact or len(self.outcomes) == self.wanted

    def ranked(self, target: float) -> "Trial[Plan]":
        """The choice first: the cheapest that reaches the service target, else the most reliable.

        Costs are compared only on draws that count for all contenders. A plan's own mean would
        reward it for failing in the dear ones.
        """
        target = min(target, max(own.service_probability for _, own in self.entries))
        common = np.all([own.costed for _, own in self.entries if own.reaches(target)], axis=0)

        def rank(entry: tuple[Plan, Outcomes]) -> tuple[bool, float]:
            own = entry[1]
            if not own.reaches(target):
                return True, -own.service_probability
            return False, own.costs.fixed + own.estimate(own.costs.operating, common).mean

        return replace(self, entries=sorted(self.entries, key=rank))


def on_common_draws(
    model: TwoStageModel[Plan],
    plans: Sequence[Plan],
    count: int,
    seed: int,
    stream: Stream,
    control: Control,
) -> Trial[Plan]:
    """A stop leaves every plan with the same draws, and at least with a glance at a few."""
    masks = [mask for plan in plans if (mask := model.matters(plan)) is not None]
    law = model.law.focused(np.any(masks, axis=0) if len(masks) == len(plans) else None)
    largest = max(_SECONDS_A_BATCH / model.scenario_seconds, _FEWEST_IN_A_BATCH)
    batches = Batches(law, count, seed, stream, largest)
    glance = int(min(max(_SECONDS_A_GLANCE / model.scenario_seconds, 2), _MOST_IN_A_GLANCE, count))
    pieces = batches.pieces()
    done = _run(model, plans, batches, pieces, control)
    # A part of an enumeration stands for nothing, and a single group cannot tell its error.
    groups = sum(map(len, pieces[: len(done)]))
    if len(done) < len(pieces) and (batches.is_exact or groups < 2):
        batches = replace(batches, count=glance)
        done = _run(model, plans, batches, batches.pieces(), Control())
    outcomes = [joined(parts) for parts in zip(*done, strict=True)]
    return Trial(list(zip(plans, outcomes, strict=True)), count)


def _run(
    model: TwoStageModel[Plan],
    plans: Sequence[Plan],
    batches: Batches,
    pieces: list[list[range]],
    control: Control,
) -> list[list[Outcomes]]:
    """Each plan's outcomes in each batch, up to the first batch that was stopped."""
    stage = "comparing" if batches.stream == Stream.COMPARISON else "validating"

    def run(piece: list[range]) -> list[Outcomes]:
        if control.should_stop():
            return []
        control.progress(stage, piece[0].start / pieces[-1][-1].stop)
        draws, outcomes = batches.draw(piece), []
        for plan in plans:
            if (costs := model.cost(plan, draws, control.quiet())) is None:
                return []
            outcomes.append(Outcomes.of(costs, draws, must_serve=model.must_serve))
        return outcomes

    return list(itertools.takewhile(bool, in_parallel(control, run, pieces)))
