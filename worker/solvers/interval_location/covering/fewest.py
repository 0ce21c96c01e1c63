"""The fewest facilities that reach everyone: from above by covers, from below by proof."""

from collections.abc import Callable, Iterator

import numpy as np

from worker.solvers.interval_location.covering.count_bound import (
    Sets,
    by_prices,
    by_search,
    sets_among,
    spaced,
)
from worker.solvers.interval_location.covering.cover import Cover
from worker.solvers.interval_location.covering.search import CoverSearch
from worker.solvers.toolkit.arrays import Floats, Ints

_FIRST_STEPS, _STEPS = 300, 3000
"""For each facility, to do with one fewer: before the bound is known, and after."""
_SPACINGS = (0, 1 / 12, 1 / 8, 1 / 6, 1 / 4.5, 1 / 3.3, 1 / 2.5, 1 / 1.7, 1)
"""Between the witnesses, in reaches. The closest that the room allows gives the best bound."""
_WORK_AN_ENTRY, _MOST_ENTRIES = 300, 4_000_000
_SEARCHED_ENTRIES, _SEARCHED_WITNESSES = 100_000, 400
_SEARCH_ROUNDS, _NODES = 20, 50
"""HiGHS gets so much in all. It proves small counts in a moment; large ones it would not."""


def fewest(search: CoverSearch, cover: Cover, work: float, keep: Callable[[Cover], None]) -> int:
    """A bound on the count. `keep` is given each complete cover with fewer sites than this one."""
    best, until = cover.placed, search.work + work
    demands = np.arange(len(search.land.points))
    bound = Bound(search, demands, work)

    def reduce(steps: int, until: float) -> None:
        nonlocal best
        while len(best) > bound.count and not search.control.should_stop():
            if cover.is_complete:
                search.without_one(cover)
            if not search.complete(cover, steps * min(len(best) + 3, 100), until):
                return
            best = cover.placed
            keep(cover)

    search.control.progress("covering")
    reduce(_FIRST_STEPS, until - work / 2)
    for found in bound.raised_to(len(best), cover.demands["penalty"]):
        cover, best = found, found.placed
        keep(cover)
    reduce(_STEPS, until)
    return min(bound.count, len(best))


class Bound:
    """On the facilities that it takes to reach these demands, wherever they may stand."""

    def __init__(self, search: CoverSearch, demands: Ints, work: float) -> None:
        self._search, self._land, self._demands = search, search.land, demands
        self._room = int(min(max(work / _WORK_AN_ENTRY, _SEARCHED_ENTRIES), _MOST_ENTRIES))
        self.apart = spaced(self._land, demands, 2 * self._land.reach.allowed)
        """No site reaches two of these."""
        self.count = len(self.apart)

    def raised_to(
        self, enough: int, hardness: Floats, existing: Floats | None = None
    ) -> Iterator[Cover]:
        """Raise `count` as near to `enough` as can be done. It yields the complete covers it meets.

        `existing` has the sites that are not counted, and NaN for the other facilities.
        """
        search, land, control = self._search, self._land, self._search.control
        if self.count >= enough or control.should_stop():
            return
        control.progress("bounding")
        order = self._demands[np.argsort(-hardness[self._demands], kind="stable")]
        if (sets := self._closest_sets(order)) is None:
            return
        count, prices = by_prices(sets, control)
        self.count, witnesses, room = max(self.count, count), sets.witnesses, _SEARCHED_ENTRIES
        if len(sets.set) > _SEARCHED_ENTRIES / 10:
            witnesses = np.sort(witnesses[np.argsort(-prices, kind="stable")[: 6 * enough]])
        for _ in range(_SEARCH_ROUNDS):
            if (
                self.count >= enough
                or len(witnesses) > _SEARCHED_WITNESSES
                or control.should_stop()
            ):
                return
            if (sets := sets_among(land, witnesses, 2 * max(room, 0))) is None:
                return
            count, sites = by_search(sets, enough, _NODES, control)
            self.count, room = max(self.count, count), room - len(sets.set)
            if sites is None:
                return
            # Where these sites leave others out, the hardest of those bear witness too.
            sites = np.resize(sites, (enough - 1, 3))
            if existing is not None:
                sites, new = existing.copy(), sites
                sites[np.isnan(existing[:, 0])] = new
            cover = search.cover_at(sites)
            missed = order[cover.demands["covers"][order] == 0]
            witnesses = np.union1d(witnesses, spaced(land, missed, land.reach.chord / 2))
            if search.complete(
                cover, 50 * enough, search.work + _WORK_AN_ENTRY * _SEARCHED_ENTRIES
            ):
                enough -= 1
                yield cover

    def _closest_sets(self, order: Ints) -> Sets | None:
        """From the widest spacing down, since each is several times the work of the one before."""
        found, land = None, self._land
        for spacing in _SPACINGS[::-1]:
            witnesses = spaced(land, order, spacing * land.reach.chord)
            if found and len(found.set) * (len(witnesses) / len(found.witnesses)) ** 3 > self._room:
                break
            if self._search.control.should_stop() or not (
                sets := sets_among(land, witnesses, 2 * self._room)
            ):
                break
            found = sets
        return found
