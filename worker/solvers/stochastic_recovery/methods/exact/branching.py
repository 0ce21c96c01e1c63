"""The nodes of the search tree, and the choice of the site to branch on."""

from dataclasses import dataclass

import numpy as np

from worker.solvers.toolkit.arrays import Bools, Floats

WHOLE = 1e-7
"""A level this near to 0 or 1 is that."""


@dataclass(frozen=True)
class Node:
    """The plans that open at least `lower` and at most `upper`."""

    bound: float
    lower: Bools
    upper: Bools
    branch: tuple[int, int, float] | None = None
    """The site that was fixed last, to what, and how far that moved it."""

    @property
    def free(self) -> Bools:
        return self.lower != self.upper


class Brancher:
    """Learns what fixing each site adds to the bound. Until then, it goes by the fixed costs."""

    def __init__(self, fixed_cost: Floats) -> None:
        self._guess = 0.1 + fixed_cost / (fixed_cost.mean() or 1)
        self._rise, self._trials = np.zeros((2, 2, len(fixed_cost)))

    def learn(self, node: Node, bound: float) -> None:
        if node.branch:
            site, side, moved = node.branch
            self._rise[side, site] += max(bound - node.bound, 0) / max(moved, 0.01)
            self._trials[side, site] += 1

    def split(self, node: Node, level: Floats) -> tuple[Node, Node]:
        """The two children, the more promising one first."""
        moves, seen = np.array([level, 1 - level]), self._rise.sum()
        learned = self._rise * (self._trials.sum(axis=0) @ self._guess) / (seen or 1)
        rises = moves * (learned + self._guess) / (self._trials + 1)
        scores = rises.prod(axis=0) * (moves.min(axis=0) > WHOLE)
        site = int(np.where(node.free, scores, -1).argmax())
        lower, upper = node.lower.copy(), node.upper.copy()
        lower[site], upper[site] = True, False
        opened = Node(node.bound, lower, node.upper, (site, 1, 1 - level[site]))
        closed = Node(node.bound, node.lower, upper, (site, 0, level[site]))
        return (opened, closed) if level[site] > 0.3 else (closed, opened)
