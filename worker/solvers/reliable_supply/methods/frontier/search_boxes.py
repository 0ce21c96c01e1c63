"""The limits on one or two figures whose cheapest plan is not known yet, as boxes."""

import numpy as np

from worker.solvers.toolkit.arrays import Floats


class Boxes:
    """A box runs from its low corner up to, but not including, its high one."""

    def __init__(self, best: Floats, worst: Floats, step: Floats) -> None:
        """`worst` is only for measuring: the boxes go on beyond it."""
        self._worst, self._step = np.maximum(worst, best + step), step
        self._boxes = [(best, np.full(len(best), np.inf))]

    def __bool__(self) -> bool:
        return bool(self._boxes)

    def middle(self) -> Floats:
        """Of the largest box."""
        low, high = self._largest()
        return np.minimum((low + self._seen_end(low, high)) / 2 + self._step, high)

    def corner(self) -> Floats:
        """The highest corner above the largest box."""
        high = self._largest()[1]
        return max((other for _, other in self._boxes if (other >= high).all()), key=tuple)

    def remove(self, start: Floats, end: Floats) -> None:
        kept = []
        for low, high in self._boxes:
            if (start >= high).any() or (end <= low).any():
                kept.append((low, high))
                continue
            for axis in np.eye(len(low), dtype=bool):
                kept.append((low, np.where(axis, start, high)))
                kept.append((np.where(axis, end, low), high))
                low = np.where(axis, np.maximum(low, start), low)
                high = np.where(axis, np.minimum(high, end), high)
        self._boxes = [(low, high) for low, high in kept if (high - self._step / 2 > low).all()]

    def _seen_end(self, low: Floats, high: Floats) -> Floats:
        return np.maximum(np.minimum(high, self._worst), low + self._step)

    def _largest(self) -> tuple[Floats, Floats]:
        return max(self._boxes, key=lambda box: float(np.prod(self._seen_end(*box) - box[0])))
