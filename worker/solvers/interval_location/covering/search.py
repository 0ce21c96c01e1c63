"""Searches among covers: for a complete one, for one with fewer sites, and for a cheaper one."""

from collections.abc import Callable

import numpy as np

from worker.solvers.interval_location.covering.cover import (
    NOWHERE,
    Cover,
    cover_at,
    move,
    scratch_for,
)
from worker.solvers.interval_location.covering.descent import descend
from worker.solvers.interval_location.covering.repair import first_cover, repair
from worker.solvers.interval_location.covering.territory import Territory
from worker.solvers.interval_location.geometry.surface import clip_all, point_at
from worker.solvers.toolkit.arrays import Floats, sums_by
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.genetic import Rng

_WORK_BETWEEN_STOPS = 2e7
_WORK_OF_CALLS = 30_000
"""What Python adds to a kick. A unit of work is about the time of one distance."""
_QUICK, _EXACT = 1e-5, 1e-11
_MOST_PASSES = 30
"""Over all facilities, in one descent. Later ones gain next to nothing."""
_KICK_STEPS = 30
"""A kick is given up if so many steps do not complete the cover again."""
_JUMPS = 0.3
"""The share of the kicks that send a facility to any demand; the others nudge it."""
_LEEWAY = 0.03
"""The search goes on from a plan that is dearer than the best by this share of one site's cost."""


class CoverSearch:
    def __init__(self, land: Territory, rng: Rng, control: Control) -> None:
        self.land, self.control, self.work = land, control, 0.0
        self._rng, self._scratch = rng, scratch_for(land)

    def cover_at(self, sites: Floats) -> Cover:
        """For the first facilities, each brought into its region."""
        sites = np.array(sites, order="C")
        absent = np.isnan(sites)
        clip_all(sites, self.land.boxes, self.land.sphere)
        sites[absent] = np.nan
        self.work += 10 * len(self.land.points) + len(sites) * (4000 + len(sites))
        return cover_at(self.land, sites, self._scratch)

    def greedy(self) -> Cover:
        """With as many facilities as it takes. There is no plan yet, so it heeds only a cancel."""
        cover, used = self.cover_at(np.empty((0, 3))), 0
        while not cover.is_complete and used < len(self.land.kind):
            if self.control.flag.cancel_asked and self.control.should_stop():
                break
            size = min(max(2 * used, 16), len(self.land.kind))
            sites, facilities = np.full((size, 3), np.nan), np.zeros(size, cover.facilities.dtype)
            sites[:used], facilities[:used] = cover.sites[:used], cover.facilities[:used]
            cover = cover._replace(sites=sites, facilities=facilities)
            used = first_cover(self.land, cover, self._scratch, used, _WORK_BETWEEN_STOPS)
        return cover

    def complete(self, cover: Cover, steps: int, until: float) -> bool:
        """Change the cover until it is complete, within so many steps and up to so much work."""
        while steps > 0 and self.work < until and not cover.is_complete:
            budget, seed = min(until - self.work, _WORK_BETWEEN_STOPS), self._rng.integers(2**31)
            taken, work = repair(self.land, cover, self._scratch, steps, float(budget), int(seed))
            steps, self.work = steps - taken, self.work + work + 5000
            if self.control.should_stop():
                break
        return cover.is_complete

    def without_one(self, cover: Cover) -> None:
        """Take out the facility that is least missed."""
        loss = np.where(np.isnan(cover.sites[:, 0]), np.inf, cover.facilities["loss"])
        self.work += move(self.land, cover, self._scratch, int(loss.argmin()), NOWHERE, True)
        self.work += _WORK_OF_CALLS + 10 * len(loss) + len(cover.demands)

    def settle(self, cover: Cover, *, exactly: bool = False) -> None:
        if exactly:
            cover.facilities["unsettled"] = True
        precision = _EXACT if exactly else _QUICK
        most = _MOST_PASSES * 500 * (len(cover.demands) + 10 * len(cover.sites))
        for _ in range(1 + int(most / _WORK_BETWEEN_STOPS)):
            work = descend(self.land, cover, self._scratch, precision, _WORK_BETWEEN_STOPS)
            self.work += work
            if work <= _WORK_BETWEEN_STOPS or self.control.should_stop():
                return

    def cheapen(self, best: Cover, kicks: int, work: float, keep: Callable[[Cover], None]) -> Cover:
        """Iterated local search from a settled cover: move a facility, repair, settle, compare."""
        boxes, began = self.land.boxes[: len(best.sites)], self.work
        movable = np.flatnonzero((boxes[:, ::2] != boxes[:, 1::2]).any(axis=1))
        demands, current, least = best.demands, best, best.cost
        demands["penalty"] = 1
        best.facilities["loss"] = sums_by(demands["owner"], demands["covers"] == 1, len(boxes))
        for kick in range(kicks if least and len(movable) else 0):
            if self.work > began + work or self.control.should_stop():
                break
            self.control.progress("searching", max(kick / kicks, (self.work - began) / work))
            trial = self._kicked(current, int(movable[self._rng.integers(len(movable))]))
            if not self.complete(trial, _KICK_STEPS, np.inf):
                continue
            self.settle(trial)
            if (cost := trial.cost) < least * (1 + _LEEWAY / len(boxes)):
                current = trial
            if cost < least:
                best, least = trial, cost
                keep(best)
        return best

    def _kicked(self, cover: Cover, k: int) -> Cover:
        land, rng, trial = self.land, self._rng, cover.copy()
        if rng.random() < _JUMPS:
            site = land.points[rng.integers(len(land.points), size=1)]
        else:
            step = rng.standard_normal((1, 3)) * [1, 1, land.sphere]
            site = cover.sites[k] + land.reach.chord * rng.random() * step
        clip_all(site, land.boxes[k : k + 1], land.sphere)
        self.work += move(land, trial, self._scratch, k, point_at(site, 0), True)
        self.work += _WORK_OF_CALLS + 3 * len(land.points)
        return trial
