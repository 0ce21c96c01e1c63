"""The fewest sites that have every customer in reach, capacities and limits aside."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from worker.solvers.reliable_supply.classics.weighting_search import WeightingSearch
from worker.solvers.reliable_supply.network import Network
from worker.solvers.reliable_supply.problem import Problem
from worker.solvers.toolkit.arrays import Bools, Floats, Ints
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.highs import minimize
from worker.solvers.toolkit.kernels import kernel
from worker.solvers.toolkit.program import Program

# Rounds of the reduction, and comparisons in each: the first few of both bring nearly all of it.
_MOST_ROUNDS, _MOST_COMPARISONS = 6, 100_000_000
# The rows that HiGHS starts with. More make it slower, and fewer take more rounds.
_FIRST_ROWS, _ROWS_A_SITE = 150, 12
# The local search finds covers far sooner than HiGHS's heuristics do.
_ONLY_PROVE: dict[str, Any] = {"mip_heuristic_effort": 0.0} | {
    f"mip_heuristic_run_{name}": False
    for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")
}


class Cover:
    """The counts and plans that it gives include the sites whose status is open."""

    def __init__(self, problem: Problem, reach: Bools, rng: np.random.Generator) -> None:
        """`reach` is sites × customers, and has a site for every customer."""
        self._problem, self._forced = problem, int(problem.forced.sum())
        # Cheapest first, since the first of equal columns is kept.
        sites = np.argsort(problem.fixed_cost, kind="stable")
        covers = reach[sites].T[~reach[problem.forced].any(axis=0)]
        for _ in range(_MOST_ROUNDS):
            size = covers.shape
            covers = covers[_minimal(covers)]
            kept = _minimal(~covers.T)
            covers, sites = covers[:, kept], sites[kept]
            if covers.shape == size:
                break
        self._covers, self._sites = covers, sites
        self._search = WeightingSearch(covers, rng)

    def search(self, most: int, steps: int, control: Control) -> Bools | None:
        """A cover with at most so many sites, if local search finds one."""
        if most < self._forced:
            return None
        chosen = self._search.cover(most - self._forced, steps, control)
        return None if chosen is None else self._opened(chosen)

    def branch(
        self,
        most: int,
        control: Control,
        on_cover: Callable[[Bools], object],
        on_bound: Callable[[int], object],
        enough: Callable[[], bool],
    ) -> None:
        """Look for smaller and smaller covers of at most so many sites, and bound their size.

        HiGHS sees only the customers that the local search found hard, and then those that its own
        covers miss. A bound for some customers holds for all.
        """

        def take(values: Floats) -> None:
            if self._covers[:, values > 0.5].any(axis=1).all():
                on_cover(self._opened(values > 0.5))

        def note(bound: float) -> None:
            on_bound(self._forced + math.ceil(max(bound, 0) - 1e-6))

        if not len(self._covers):
            note(0)
            return
        limits: dict[str, Any] = _ONLY_PROVE | {
            "cutoff": most - self._forced + 1e-3,
            "enough": enough,
        }
        heaviest = np.argsort(-self._search.weights, kind="stable")
        rows, cost = heaviest[: _FIRST_ROWS + _ROWS_A_SITE * most], np.ones(len(self._sites))
        while not (enough() or control.should_stop()):
            program = Program.of(cost, (0, 1), self._covers[np.sort(rows)], (1, np.inf), True)
            run = minimize(program, control, 0, take, note, confirm=False, **limits)
            note(run.bound)
            if run.status != "optimal" or run.values is None:
                return
            take(run.values)
            missed = heaviest[~np.asarray(self._covers[:, run.values > 0.5].any(axis=1))[heaviest]]
            if not len(missed):
                return
            rows = np.append(rows, missed[: len(rows) // 4])

    def _opened(self, columns: Ints | Bools) -> Bools:
        is_open = self._problem.forced.copy()
        is_open[self._sites[columns]] = True
        return is_open


def nearest_plan(problem: Problem, is_open: Bools) -> Network:
    """With the cheapest other sites too, where `min_sites` asks for more."""
    others = np.flatnonzero(~is_open & ~problem.closed)
    lacking = max(problem.fewest - int(is_open.sum()), 0)
    is_open = is_open.copy()
    is_open[others[np.argsort(problem.fixed_cost[others], kind="stable")[:lacking]]] = True
    site = problem.best_site("cost" if problem.objective == "sites" else "distance", is_open)
    return problem.without_idle_sites(Network.single(is_open, site))


def _minimal(sets: Bools) -> Bools:
    """The rows that contain no other row; of equal ones, the first."""
    packed = np.packbits(np.ascontiguousarray(sets), axis=1)
    words = np.zeros((len(sets), -(-packed.shape[1] // 8) * 8), np.uint8)
    words[:, : packed.shape[1]] = packed
    order = np.argsort(np.count_nonzero(sets, axis=1), kind="stable")
    kept = np.ones(len(sets), dtype=bool)
    kept[order] = _without_supersets(words.view(np.uint64)[order])
    return kept


@kernel
def _without_supersets(sets: NDArray[np.uint64]) -> Bools:
    """The sets come smallest first. Those that are kept move to the front."""
    kept, count, comparisons = np.ones(len(sets), np.bool_), 0, 0
    for k in range(len(sets)):
        if comparisons > _MOST_COMPARISONS:
            break
        for other in range(count):
            comparisons += 1
            word = 0
            while word < sets.shape[1] and not sets[other, word] & ~sets[k, word]:
                word += 1
            if word == sets.shape[1]:
                kept[k] = False
                break
        for word in range(sets.shape[1] * kept[k]):
            sets[count, word] = sets[k, word]
        count += kept[k]
    return kept
