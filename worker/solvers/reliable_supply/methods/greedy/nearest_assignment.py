"""The drop heuristic's assignment: largest demand first, to the nearest site with room."""

import numpy as np
from numpy.typing import NDArray

from worker.solvers.reliable_supply.network import ROUNDING, Network
from worker.solvers.reliable_supply.problem import Problem
from worker.solvers.toolkit.arrays import Bools, Floats, Ints, sums_by
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.kernels import kernel

_END = -1
_CELLS_AT_ONCE = 200_000


class Nearest:
    """Keeps each customer's open sites in order of distance, as sites close."""

    def __init__(self, problem: Problem, is_open: Bools) -> None:
        self._problem, self._is_open = problem, is_open.copy()
        self.figures = list(dict.fromkeys([*problem.figures, problem.objective]))
        self._order = np.argsort(-problem.demand, kind="stable")
        self._choices = _ranked_sites(problem, is_open, self._order)
        self._capacity = problem.capacity * (1 + ROUNDING / 2)

    def close(self, site: int) -> None:
        self._is_open[site] = False
        _refresh(self._choices, self._is_open)

    def network(self, without: int = _END) -> Network | None:
        """None if some customer fits nowhere."""
        problem, is_open = self._problem, self._is_open.copy()
        if without != _END:
            is_open[without] = False
        loads = problem.demand, problem.spread, problem.capacity, self._capacity
        site, customer, share = _assign(self._choices, self._order, is_open, loads, problem.split)
        if not len(site):
            return None
        if without == _END:
            return Network.merged(is_open, site, customer, share)
        return Network(is_open, site, customer, share)

    def losses_without(self, sites: Ints, control: Control) -> Floats:
        """Figures × sites: the losses once that site is closed; infinite if it cannot be."""
        problem = self._problem
        losses, sure = self._losses_by_second_choice()
        for site in sites[~sure[sites]]:
            if control.should_stop():
                break
            network = self.network(without=site)
            losses[:, site] = [
                problem.loss(figure, network) if network else np.inf for figure in self.figures
            ]
        return losses[:, sites]

    def _losses_by_second_choice(self) -> tuple[Floats, Bools]:
        """If the site's customers take their second choice, and whether there is room for that."""
        problem, customer, m = self._problem, self._order, len(self._is_open)
        first, second = self._choices[:, 0].astype(np.int64), self._choices[:, 1].astype(np.int64)
        now = Network(self._is_open, first, customer, np.ones(len(first)))
        losses = np.empty((len(self.figures), m))
        for row, figure in enumerate(self.figures):
            before, after = (problem.lane_loss(figure, site, customer) for site in (first, second))
            after = np.where(second == _END, np.inf, after)
            losses[row] = problem.loss(figure, now) - problem.site_loss(figure)
            if figure == "longest_distance":
                np.maximum.at(losses[row], first, after)
            else:
                losses[row] += sums_by(first, after - before, m)
        spare = self._capacity - now.room_needed(problem.demand, problem.spread)
        if np.isinf(spare).all() or (spare < 0).any():
            return losses, np.full(m, (spare >= 0).all())
        pairs, pair = np.unique(first * m + second % m, return_inverse=True)
        moving = sums_by(pair, (problem.demand + np.sqrt(problem.spread))[customer])
        return losses, sums_by(pairs // m, moving > spare[pairs % m], m) == 0


def _ranked_sites(problem: Problem, is_open: Bools, customers: Ints) -> NDArray[np.int32]:
    """A row for each customer: nearest first, then cheapest, then `_END`."""
    m = len(is_open)
    choices = np.full((len(customers), m + 1), _END, dtype=np.int32)
    step = max(_CELLS_AT_ONCE // m, 1)
    for first in range(0, len(customers), step):
        some = customers[first : first + step]
        usable = (problem.usable[:, some] & is_open[:, None]).T
        cost = (problem.unit_cost[:, some] + problem.handling_cost[:, None]).T
        length = cost if problem.distance is None else problem.distance[:, some].T
        length = np.where(usable, length, np.nan)
        length[:, len(problem.instance.sites) :] = np.inf  # not being served comes last
        order = np.argsort(length, axis=1)
        tied = (np.diff(np.take_along_axis(length, order, axis=1)) == 0).any(axis=1)
        order[tied] = np.lexsort((cost[tied], length[tied]))
        listed = np.take_along_axis(usable, order, axis=1)
        choices[first : first + step, :m] = np.where(listed, order, _END)
    return choices


@kernel
def _refresh(choices: NDArray[np.int32], is_open: Bools) -> None:
    """Take the closed sites out of the rows in which one is among the first two."""
    for row in choices:
        if row[0] != _END and not (is_open[row[0]] and (row[1] == _END or is_open[row[1]])):
            kept = 0
            for site in row:
                if site == _END:
                    break
                row[kept] = site
                kept += is_open[site]
            row[kept] = _END
            row[min(kept + 1, len(row) - 1)] = _END


@kernel
def _assign(
    choices: NDArray[np.int32],
    order: Ints,
    is_open: Bools,
    loads: tuple[Floats, Floats, Floats, Floats],
    split: bool,
) -> tuple[Ints, Ints, Floats]:
    """The flows, or none. Under `split`, a demand that fits nowhere whole fills sites in turn."""
    demand, spread, capacity, room = loads
    size, count = len(order) + len(is_open), 0
    site, customer, share = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size)
    held = np.zeros((len(is_open), 2))
    for row in range(len(order)):
        j, left = order[row], 1.0
        for filling in range(1 + split):
            k = 0
            while left > 0 and choices[row, k] != _END:
                i, k = choices[row, k], k + 1
                if not is_open[i]:
                    continue
                part = left
                if held[i, 0] + left * demand[j] + np.sqrt(held[i, 1] + spread[j]) > room[i]:
                    part = (capacity[i] - held[i, 0]) / demand[j] if filling else 0.0
                if part == left or (part > 1e-12 and count - row < len(is_open)):
                    site[count], customer[count], share[count] = i, j, part
                    held[i, 0], held[i, 1] = held[i, 0] + part * demand[j], held[i, 1] + spread[j]
                    count, left = count + 1, left - part
        if left > 0:
            count = 0
            break
    return site[:count], customer[:count], share[:count]
