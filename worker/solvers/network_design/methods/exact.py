"""The fast path: plans rounded from the relaxation, then tabu search and branching in turns."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from worker.solvers.network_design.lagrangian.volume import Ascent, Lagrangian
from worker.solvers.network_design.problem import CLOSED, Choices, Design, Problem
from worker.solvers.network_design.search.assignment import Assignment
from worker.solvers.network_design.search.branch_and_bound import BranchAndBound, Node, ceiling_of
from worker.solvers.network_design.search.covers import covers_of, implied_counts
from worker.solvers.network_design.search.incumbent import Incumbent
from worker.solvers.network_design.search.neighborhood import Position
from worker.solvers.network_design.search.rounding import rounded
from worker.solvers.network_design.search.tabu_search import TabuSearch
from worker.solvers.toolkit.arrays import Floats, Ints

_ROOT_STEPS, _MOST_ROOT_ROUNDS = 25, 60
_WORTH_GOING_ON = 0.02  # the share of the gap that a round at the root must close
_PATIENCE = 30  # steps of a walk without a better plan
_NOISE = 0.25  # on the sites' shares, where a walk starts afresh
_ROUNDING_SHARE = 0.15  # of the work, for plans from the tree's nodes
# The walks' share of the work: more where this many nodes have closed little of the gap.
_WALKING_SHARES, _NODES_TO_JUDGE, _LITTLE = (0.15, 0.7), 16, 0.15


class Exact:
    def __init__(self, best: Incumbent, rng: np.random.Generator) -> None:
        self._best, self._rng, self._problem = best, rng, best.problem
        self._covers = covers_of(best.problem, best.scenarios)
        self._tabu = TabuSearch(best, self._covers, rng, self._on_record)
        self._assignment: Assignment | None = None
        self._assigned: set[bytes] = set()
        self._rounding_work = 0.0

    def improve(self, start: Design) -> None:
        """Only go downhill from a plan. Under `single`, only its assignments change."""
        if self._problem.single:
            lagrangian, root = self._relaxation(self._problem)
            Assignment(self._best, lagrangian, root.center).solve(start.option, 1)
        elif here := self._tabu.position(start.option):
            list(self._walk(here, 0))

    def run(self) -> None:
        best, meter = self._best, self._best.meter
        if best.design:
            self._tabu.position(best.design.option)
        elif not self._problem.single:
            best.try_design(Design(_all_open(self._problem)))
        if best.is_proved:
            return
        lagrangian, root = self._root()
        self._tree = tree = BranchAndBound(best, lagrangian, root, self._assignment, self._round_at)
        walks, walking = self._walks(root.share), 0.0
        while not tree.is_done:
            closed = (best.bound - root.bound) / max(best.cutoff - root.bound, 1e-300)
            is_slow = tree.nodes >= _NODES_TO_JUDGE and closed < _LITTLE and meter.work > 4e8
            if walking < _WALKING_SHARES[int(is_slow)] * meter.work and tree.nodes > 2:
                before = meter.work
                next(walks)
                walking += meter.work - before + 1e5
            else:
                tree.step()

    def _relaxation(self, problem: Problem) -> tuple[Lagrangian, Ascent]:
        counts = implied_counts(problem, self._covers)
        lagrangian = Lagrangian(problem, self._best.scenarios, self._best.meter, counts)
        return lagrangian, lagrangian.start()

    def _root(self) -> tuple[Lagrangian, Ascent]:
        """Under `single` the relaxation of `split` converges sooner, but may be far weaker."""
        lagrangian, root = self._relaxation(self._problem)
        if not self._problem.single:
            return self._raised(lagrangian, root)
        self._assignment = Assignment(self._best, lagrangian, root.center)
        split = self._raised(*self._relaxation(replace(self._problem, single=False)))
        single = self._raised(lagrangian, root)
        ahead = single[1].bound - split[1].bound
        return single if ahead > _WORTH_GOING_ON * (self._best.cost - split[1].bound) else split

    def _raised(self, lagrangian: Lagrangian, root: Ascent) -> tuple[Lagrangian, Ascent]:
        best, choices, ceiling, slow = self._best, self._problem.choices, ceiling_of(self._best), 0
        for number in range(1, _MOST_ROOT_ROUNDS + 1):
            before = root.bound
            lagrangian.climb(root, choices, _ROOT_STEPS, min(best.cutoff, ceiling), best.cost)
            best.raise_bound(root.bound if root.bound < ceiling else np.inf)
            gap = min(best.cutoff - root.bound, abs(root.bound))
            slow = slow + 1 if root.bound - before <= _WORTH_GOING_ON * gap else 0
            if not best.is_proved and (slow == 2 or not number & (number - 1)):
                list(self._round(choices, root.share, 0 if slow == 2 or number > 8 else None))
            if best.is_proved or slow == 2:
                break
        return lagrangian, root

    def _walks(self, share: Floats) -> Iterator[object]:
        """Without end: from the best plan, and twice from a plan rounded at random."""
        for number in count():
            if number % 3 or self._tabu.record is None:
                yield from self._round(self._problem.choices, share, _PATIENCE, _NOISE)
            else:
                yield from self._walk(self._tabu.record, _PATIENCE)
                if self._assignment and self._best.design and number:
                    self._assignment.solve(self._best.design.option, 1 + number // 12)
            yield None

    def _round_at(self, node: Node) -> None:
        meter, before = self._best.meter, self._best.meter.work
        if self._rounding_work <= _ROUNDING_SHARE * before:
            list(self._round(node.choices, node.share, 0))
            self._rounding_work += meter.work - before

    def _round(
        self, choices: Choices, share: Floats, patience: int | None, noise: float = 0.0
    ) -> Iterator[object]:
        """Without a `patience`, the plan is only costed."""
        shifts = noise * self._rng.standard_normal(self._problem.sites)
        self._best.meter.add(3e5)
        for option in rounded(self._problem, self._covers, choices, share, shifts):
            if self._covers.slack(option).min(initial=0) < 0:
                continue
            if here := self._tabu.position(option):
                yield from self._walk(here, patience)
                if not self._best.scenarios.up.all() or not self._best.design:
                    self._assign(option)
            if self._best.design and self._tabu.has_routed(option):
                return

    def _walk(self, here: Position, patience: int | None) -> Iterator[object]:
        if patience is not None:
            yield from (None for _ in self._tabu.walk(here, patience))
        if self._tabu.record:
            self._assign(self._tabu.record.option)

    def _on_record(self, position: Position) -> None:
        if not self._problem.single:
            self._best.take(Design(position.option), position.routing)

    def _assign(self, option: Ints) -> None:
        if self._assignment and option.tobytes() not in self._assigned:
            self._assigned.add(option.tobytes())
            self._assignment.solve(option)


def _all_open(problem: Problem) -> Ints:
    """Every site that may be open, in its largest size."""
    options, allowed = problem.options, problem.choices.allowed
    order = np.lexsort((np.where(allowed, -options.capacity, np.inf), options.site))
    largest = order[options.first[:-1]]
    return np.where(allowed[largest], largest, CLOSED)
