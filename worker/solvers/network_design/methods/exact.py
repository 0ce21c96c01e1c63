"""The fast path: plans rounded from the relaxation, then tabu search and branching in turns."""

import numpy as np

from worker.solvers.network_design.lagrangian.volume import Lagrangian
from worker.solvers.network_design.problem import CLOSED, Choices, Design
from worker.solvers.network_design.search.assignment import Assignment
from worker.solvers.network_design.search.branch_and_bound import BranchAndBound, Node, ceiling_of
from worker.solvers.network_design.search.covers import covers_of
from worker.solvers.network_design.search.incumbent import Incumbent
from worker.solvers.network_design.search.neighborhood import Position
from worker.solvers.network_design.search.rounding import rounded
from worker.solvers.network_design.search.tabu_search import TabuSearch
from worker.solvers.toolkit.arrays import Floats, Ints

_ROOT_STEPS, _MOST_ROOT_ROUNDS = 50, 40
_WORTH_GOING_ON = 0.02  # the share of the gap that a round at the root must close
_PATIENCE = 30  # steps of a walk without a better plan
_NOISE = 0.25  # on the sites' shares, where a walk starts afresh


class Exact:
    def __init__(self, best: Incumbent, rng: np.random.Generator) -> None:
        self._best, self._rng, problem = best, rng, best.problem
        self._covers = covers_of(problem, best.scenarios)
        self._tabu = TabuSearch(best, self._covers, rng, self._on_record)
        self._assigned: set[bytes] = set()

    def improve(self, start: Design) -> None:
        """Only go downhill from a plan."""
        if self._best.problem.single:
            self._begin_relaxation()
            self._assign(start.option)
        elif here := self._tabu.position(start.option):
            self._tabu.walk(here, 0)

    def run(self) -> None:
        best, meter = self._best, self._best.meter
        self._begin_relaxation()
        if best.design:
            self._tabu.position(best.design.option)
        if (best.problem.by_site(best.problem.choices.allowed) > best.problem.choices.forced).any():
            self._raise_root()
        else:
            self._lagrangian.climb(self._root, best.problem.choices, 1, best.cutoff, best.cost)
        self._rounding_work, self._began = 0.0, meter.work
        self._tree = tree = BranchAndBound(best, self._lagrangian, self._root, self._round_at)
        walks, walking, branching = 0, 0.0, 0.0
        while not tree.is_done:
            before = meter.work
            if walking < self._walking_share(branching) * (walking + branching - 1e8):
                walks += 1
                if walks % 3 == 1 and self._tabu.record:
                    self._walk(self._tabu.record, _PATIENCE)
                else:
                    self._round(best.problem.choices, self._root.share, _PATIENCE, _NOISE)
                walking += meter.work - before + 1e5
            else:
                tree.step()
                branching += meter.work - before
        self.nodes = tree.nodes

    def _walking_share(self, branching: float) -> float:
        """The less of the gap branching has closed, the more of the work goes to finding plans."""
        best = self._best
        if best.design is None:
            return 0.2
        closed = (best.bound - self._root.bound) / max(best.cutoff - self._root.bound, 1e-300)
        return 0.85 if closed < 0.2 and branching > 5e8 else 0.25

    def _begin_relaxation(self) -> None:
        best = self._best
        self._lagrangian = Lagrangian(best.problem, best.scenarios, best.meter)
        self._root = self._lagrangian.start()

    def _raise_root(self) -> None:
        best, root, choices, ceiling = (
            self._best,
            self._root,
            self._best.problem.choices,
            ceiling_of(self._best),
        )
        slow = 0
        for number in range(1, _MOST_ROOT_ROUNDS + 1):
            before = root.bound
            self._lagrangian.climb(root, choices, _ROOT_STEPS, min(best.cutoff, ceiling), best.cost)
            best.raise_bound(root.bound if root.bound < ceiling else np.inf)
            if best.is_proved:
                return
            gap = min(best.cutoff - root.bound, abs(root.bound))
            slow = slow + 1 if root.bound - before <= _WORTH_GOING_ON * gap else 0
            if slow == 2 or not number & (number - 1):
                self._round(choices, root.share, 0 if number > 1 else None)
            if slow == 2 or best.is_proved:
                return

    def _round_at(self, node: Node) -> None:
        meter = self._best.meter
        if self._rounding_work <= 0.15 * (meter.work - self._began):
            before = meter.work
            self._round(node.choices, node.share, 0)
            self._rounding_work += meter.work - before

    def _round(
        self, choices: Choices, share: Floats, patience: int | None, noise: float = 0.0
    ) -> None:
        """Without a `patience`, the plan is only costed."""
        problem = self._best.problem
        shifts = noise * self._rng.standard_normal(problem.sites)
        self._best.meter.add(3e5)
        for option in rounded(problem, self._covers, choices, share, shifts):
            if self._covers.slack(option).min(initial=0) < 0:
                continue
            if here := self._tabu.position(option):
                self._walk(here, patience)
                if problem.single and not problem.choices.forced[option != CLOSED].all():
                    self._assign(option)
                if self._best.design:
                    return
            elif self._best.design:
                return

    def _walk(self, here: Position, patience: int | None) -> None:
        if patience is not None:
            self._tabu.walk(here, patience)
        if self._best.problem.single and self._tabu.record:
            self._assign(self._tabu.record.option)

    def _on_record(self, position: Position) -> None:
        if not self._best.problem.single:
            self._best.take(Design(position.option), position.routing)

    def _assign(self, option: Ints) -> None:
        if option.tobytes() not in self._assigned:
            self._assigned.add(option.tobytes())
            Assignment(self._best, self._lagrangian).solve(option, self._root.center)
