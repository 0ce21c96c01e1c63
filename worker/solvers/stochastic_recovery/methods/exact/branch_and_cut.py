"""Benders decomposition in one best-first search tree.

A node's relaxation is tightened first by cuts from the average scenario, which cost one flow
problem, and by cuts from all scenarios only where those could matter. The cuts serve every node.
A node is dropped only on a bound that is checked, or after its one plan has been costed.
Unlike the other models' trees it bounds by a linear program, and dives to keep its basis warm.
"""

import math

import numpy as np

from worker.solvers.stochastic_recovery.methods.exact.branching import WHOLE, Brancher, Node
from worker.solvers.stochastic_recovery.methods.exact.greedy import greedy_levels
from worker.solvers.stochastic_recovery.methods.exact.local_search import improve, rounded
from worker.solvers.stochastic_recovery.methods.exact.master import Master, Relaxation
from worker.solvers.stochastic_recovery.methods.search import Search
from worker.solvers.toolkit.arrays import Bools, Floats
from worker.solvers.toolkit.search_tree import OpenNodes

_LEAST_GAP = 5e-10
_WORK_WITHOUT_GAP = 3_000_000
_WORK_A_NODE = 40_000
_ROOT_ROUNDS, _NODE_ROUNDS, _MOST_ROUNDS = 400, 4, 20
_WORTHWHILE = 0.35  # a cut must promise this share of what its node lacks to be dropped
_DIVE = 0.15  # a child is next while its bound is within this share of the open gap
_HEURISTIC_SHARE = 0.12
_TELLING = 0.3  # all scenarios are routed only if they add this share of the open gap
_SLOW_ROOT = 300_000_000  # after this much work, improving the plan does not wait for the root


def exact(search: Search, gap: float, budget: float = math.inf, hint: Bools | None = None) -> None:
    """Search until the gap is proved or the work reaches the budget.

    `hint` is a plan that suited similar scenarios; it need not be allowed in these.
    """
    problem = search.problem
    search.raise_bound(search.floor + float(problem.fixed_cost @ problem.forced))
    search.cost_of(rounded(search, greedy_levels(search)))
    while search.bound < search.cost and not _Tree(search, gap, budget).run(hint):
        hint = None


class _Tree:
    def __init__(self, search: Search, gap: float, budget: float) -> None:
        self._search, self._gap, self._budget = search, gap, budget
        self._master = Master(search.problem, search.floor, search.cost, search.meter)
        self._brancher = Brancher(search.problem.fixed_cost)
        self._waiting = OpenNodes[Node](2 * len(search.problem.fixed_cost))
        self._spread = 0.0
        """By how much all scenarios last cost more than their average."""
        self._heuristic_work = 0
        self._improved: set[bytes] = set()

    @property
    def _cutoff(self) -> float:
        """A small problem is solved to the end, since that takes no time."""
        gap = self._gap if self._search.meter.work > _WORK_WITHOUT_GAP else 0.0
        return self._search.cost * (1 - max(gap, _LEAST_GAP))

    def run(self, hint: Bools | None) -> bool:
        """False if it must start again, because a far better plan calls for finer units."""
        search, problem = self._search, self._search.problem
        level = self._tighten_root()
        if hint is not None:
            self._round(0.6 * hint + 0.4 * level)
        self._round(level)
        node: Node | None = Node(search.bound, problem.forced, problem.allowed)
        while node and search.meter.work < self._budget and search.bound < self._cutoff:
            if self._master.is_too_coarse(search.cost):
                return False
            search.meter.add(_WORK_A_NODE)
            node = self._visit(node)
            if node is None and self._waiting:
                node = self._waiting.pop()
            search.raise_bound(min(self._waiting.proved, node.bound if node else math.inf))
        return True

    def _tighten_root(self) -> Floats:
        """Cut at points between the optimum and the best plan, which zigzag far less."""
        search, problem = self._search, self._search.problem
        inner, stalled = (problem.allowed if search.best is None else search.best).astype(float), 0
        for _ in range(_ROOT_ROUNDS):
            relaxed, before = self._relax(problem.forced, problem.allowed), search.bound
            search.raise_bound(relaxed.bound)
            lacking = min(search.cost - search.bound, 0.03 * search.bound)
            stalled = stalled + 1 if search.bound - before <= 0.01 * lacking else 0
            if stalled > 6 or search.bound >= self._cutoff or search.meter.work > self._budget / 2:
                break
            if search.meter.work > _SLOW_ROOT:
                self._improve(search.best)
            inner = (inner + relaxed.level) / 2
            inner[inner < 1e-3] = 0
            point = relaxed.level if stalled > 3 else 0.2 * relaxed.level + 0.8 * inner
            self._master.add_cut(search.at_average(_roomy(point)).cut)
        return relaxed.level

    def _relax(self, lower: Bools, upper: Bools) -> Relaxation:
        """The master's optimum, once the known service rows hold."""
        for _ in range(_MOST_ROUNDS):
            relaxed = self._master.solve(lower, upper, self._cutoff)
            if relaxed.bound >= self._cutoff:
                break
            rows = [row for rule in self._search.rules for row in rule.violated_rows(relaxed.level)]
            if not rows:
                break
            for row in rows:
                self._master.add_row(row)
        return relaxed

    def _visit(self, node: Node) -> Node | None:
        """Bound a node and branch; the child to go on with, if it is worth diving into."""
        search, bound = self._search, node.bound
        if bound < self._cutoff and not node.free.any():
            bound = search.cost_of(node.lower)
        if bound < self._cutoff:
            relaxed = self._tighten(node)
            bound = max(bound, relaxed.bound)
            self._brancher.learn(node, min(bound, search.cost))
            if bound < self._cutoff and self._heuristic_work < _HEURISTIC_SHARE * search.meter.work:
                self._round(relaxed.level)
            if bound < self._cutoff:
                return self._branch(self._narrowed(node, relaxed, bound), relaxed.level)
        self._waiting.drop(bound)
        return None

    def _tighten(self, node: Node) -> Relaxation:
        """A few rounds of cuts; more while the optimum is a new plan, which offers no branch."""
        relaxed, last = self._relax(node.lower, node.upper), b""
        for rounds in range(_MOST_ROUNDS):
            is_open = relaxed.level > 0.5
            whole = np.abs(relaxed.level - is_open).max() < WHOLE
            spent = is_open.tobytes() == last if whole else rounds >= _NODE_ROUNDS
            if spent or relaxed.bound >= self._cutoff:
                break
            if whole:
                self._cut_plan(is_open)
                last = is_open.tobytes()
            elif not self._cut_fraction(relaxed):
                break
            relaxed = self._relax(node.lower, node.upper)
        return relaxed

    def _cut_plan(self, is_open: Bools) -> None:
        search = self._search
        found = quick = search.at_average(is_open)
        if quick.cost < self._cutoff or quick.fails:
            for rule in search.rules:
                if not rule.holds(is_open):
                    return self._master.add_row(rule.cover_row(is_open))
            found = search.accept(is_open)
            self._spread = found.cost - quick.cost
        return self._master.add_cut(found.cut)

    def _cut_fraction(self, relaxed: Relaxation) -> bool:
        """Whether the cut is deep enough to solve the master again."""
        search, point = self._search, _roomy(relaxed.level)
        worthwhile = relaxed.bound + _WORTHWHILE * (self._cutoff - relaxed.bound)
        found = quick = search.at_average(point)
        telling = self._spread > _TELLING * (self._cutoff - search.bound)
        decisive = quick.cost <= worthwhile < quick.cost + self._spread
        if telling and decisive and len(search.scenarios) > 1:
            found = search.in_full(point)
            if not found.fails:
                self._spread = found.cost - quick.cost
        self._master.add_cut(found.cut)
        return found.cost > worthwhile

    def _narrowed(self, node: Node, relaxed: Relaxation, bound: float) -> Node:
        """The node without the choices that their reduced costs rule out."""
        otherwise = relaxed.bound + np.abs(relaxed.reduced)
        settled = (otherwise >= self._cutoff) & node.free
        self._waiting.drop(otherwise[settled].min(initial=math.inf))
        opened, closed = settled & (relaxed.reduced < 0), settled & (relaxed.reduced > 0)
        return Node(bound, node.lower | opened, node.upper & ~closed)

    def _branch(self, node: Node, level: Floats) -> Node | None:
        if not node.free.any():
            return node
        first, second = self._brancher.split(node, level)
        self._waiting.push(node.bound, second)
        least = self._waiting.bound
        if node.bound <= least + _DIVE * (self._cutoff - least):
            return first
        self._waiting.push(node.bound, first)
        return None

    def _round(self, level: Floats) -> None:
        """Improve the plan that is nearest to these levels, and then the best plan."""
        before = self._search.meter.work
        plan = rounded(self._search, level)
        self._heuristic_work += self._search.meter.work - before
        self._improve(plan)
        self._improve(self._search.best)

    def _improve(self, start: Bools | None) -> None:
        if start is None or start.tobytes() in self._improved:
            return
        before = self._search.meter.work
        end, spread = improve(self._search, start, self._budget)
        self._improved |= {start.tobytes(), end.tobytes()}
        self._spread = max(self._spread, spread)
        self._heuristic_work += self._search.meter.work - before


def _roomy(level: Floats) -> Floats:
    """A hair more open, so that a capacity row that is just met leaves nothing behind."""
    return np.where(level < WHOLE, 0.0, np.minimum(level * (1 + 1e-6), 1))
