"""Tabu search on which sites are open, by their value if customers may be split.

When capacity is tight a single swap seldom fits, so a move may be two steps, each an opening, a
closing or a swap. Moves are tried in the order of a bound on what they add, corrected by how far
that bound has been off for their steps. No set of sites is visited twice.
"""

import heapq

import numpy as np

from worker.solvers.reliable_supply.search.heuristics.split_value import SplitValue
from worker.solvers.reliable_supply.search.lagrangian.relaxation import Relaxation
from worker.solvers.reliable_supply.search.lanes import FREE, OPEN
from worker.solvers.toolkit.arrays import Bools, Floats, Ints

_WIDTH, _LEAST_CORE = 2.5, 50
"""Sites that take part, for each open one. More miss fewer good sites, and slow every move."""
_STEPS, _TRIES = 120, 10
"""Pairs are made of so many of the best steps, and so many moves are valued before one is made."""
_MEMORY = 0.99
"""Of a step's correction, this share is left after a move, so that it is tried again one day."""
_STALL, _RESTARTS = 30, 30
"""After so many moves without a better set, the search goes on from one of so many of the best."""


class SiteExchange:
    def __init__(self, root: Relaxation, start: Bools, margin: float) -> None:
        """Each site's capacity counts as less by `margin`, since whole customers seldom fill it."""
        best, location = root.best, root.best.location
        self._location, self._control = location, best.control
        self._rng = np.random.default_rng(best.rng.integers(2**62))
        rank = np.where(start | (root.openness > 0.02), -1.0, root.penalties()[0])
        useful = np.flatnonzero(
            start | ((location.state == FREE) & (rank < best.upper - root.bound))
        )
        size = max(int(_WIDTH * start.sum()), _LEAST_CORE, np.count_nonzero(rank[useful] < 0))
        self._sites = sites = np.sort(useful[np.argsort(rank[useful], kind="stable")[:size]])
        self._need, self._free = location.weight.sum(), location.state[sites] != OPEN
        self._room = np.clip(location.capacity[sites] - margin, 0, self._need) * (1 + 1e-9)
        self._value = SplitValue(best, sites, self._room)
        self._error = np.zeros((len(sites) + 1, len(sites) + 1))
        self._is_open, self._stalled, self._record = start[sites], 0, np.inf
        self._visited: set[bytes] = set()
        self._values: dict[bytes, float] = {}
        self._known: dict[bytes, tuple[float, Floats]] = {}
        """The values and rents of the last move's tries."""

    def search(self, work: float) -> float:
        """For about so much work. Returns the work done."""
        began = self._value.work
        while self._value.work < began + work and not self._control.should_stop():
            if (self._stalled > _STALL or not self._move()) and not self._restart():
                break
        return self._value.work - began

    def best_sets(self, count: int) -> list[Bools]:
        sets = np.zeros((count, len(self._location.fixed)), dtype=bool)
        keys = heapq.nsmallest(count, self._values, self._values.__getitem__)
        for is_open, key in zip(sets, keys, strict=False):
            is_open[self._sites] = self._set_of(key)
        return list(sets[: len(keys)])

    def _set_of(self, key: bytes) -> Bools:
        return np.unpackbits(np.frombuffer(key, np.uint8), count=len(self._sites)).astype(bool)

    def _restart(self) -> bool:
        """From one of the best sets that were valued, but not visited."""
        unseen = (
            k for k, value in self._values.items() if k not in self._visited and value < np.inf
        )
        waiting, self._stalled = heapq.nsmallest(_RESTARTS, unseen, self._values.__getitem__), 0
        self._value.work += 200 * len(self._values)
        if waiting:
            self._is_open = self._set_of(waiting[self._rng.integers(len(waiting))])
        return bool(waiting)

    def _move(self) -> bool:
        here = self._is_open
        self._visited.add(_key(here))
        value, rents = self._known.get(_key(here)) or self._value.of(here)
        self._known = {}
        self._values[_key(here)] = value
        changes = self._value.changes(here, rents * (value < np.inf))
        chosen, least, tries = None, np.inf, 0
        self._value.work += 500_000 + 30 * changes.size
        for steps in self._moves(changes).tolist():
            there = np.append(here, False)
            there[steps] = False, True, False, True
            if (key := _key(there := there[:-1])) in self._visited:
                continue
            if (new := self._values.get(key)) is None:
                self._known[key] = self._value.of(there)
                new = self._values[key] = self._known[key][0]
                self._learn(changes, steps, new - value)
                tries += 1
            if new < least:
                chosen, least = there, new
            if least < value or tries == _TRIES:
                break
        self._stalled = 0 if least < self._record else self._stalled + 1
        self._record, self._is_open = min(self._record, least), here if chosen is None else chosen
        return chosen is not None

    def _learn(self, changes: Floats, steps: list[int], added: float) -> None:
        none = len(self._sites)
        real = [step for step in (tuple(steps[:2]), tuple(steps[2:])) if step != (none, none)]
        if np.isfinite(added):
            off = added - sum(changes[step] + self._error[step] for step in real)
            for step in real:
                self._error[step] = max(self._error[step] + 0.7 * off / len(real), 0)

    def _moves(self, changes: Floats) -> Ints:
        """Rows of: the site to close and the one to open, twice. The most promising come first."""
        location, none, room = self._location, len(self._sites), np.append(self._room, 0)
        guess, added = changes + self._error, room - room[:, None]
        self._error *= _MEMORY
        guess[:-1][~self._free], guess[none, none] = np.inf, -np.inf
        # Steps rank as if capacity could be traded, since the other step may make up for it.
        merit = (guess - _price_of_room(guess, room[:-1]) * added).ravel()
        steps = np.flatnonzero(merit < np.inf)
        out, into = np.divmod(steps[np.argsort(merit[steps], kind="stable")[:_STEPS]], none + 1)
        guess[none, none] = 0
        value, added, opened = guess[out, into], added[out, into], 1 * (into < none) - (out < none)
        number = self._is_open.sum() + opened + opened[:, None]
        fits = added + added[:, None] >= self._need - self._room @ self._is_open
        fits &= (max(location.fewest, 1) <= number) & (number <= location.most)
        for ends in (out, into):
            fits &= (ends != ends[:, None]) | (ends == none)
        one, other = np.nonzero(np.triu(fits, 1))
        order = np.argsort(value[one] + value[other], kind="stable")[: 10 * _TRIES]
        one, other = one[order], other[order]
        return np.column_stack([out[one], into[one], out[other], into[other]])


def _price_of_room(guess: Floats, room: Floats) -> float:
    """At which the best opening and the best closing look equally good."""
    some = np.flatnonzero(room > 0)
    buying = np.min(guess[-1, some] / room[some], initial=np.inf)
    selling = np.min(guess[some, -1] / room[some], initial=np.inf)
    return max((buying - selling) / 2, 0.0) if max(buying, selling) < np.inf else 0.0


def _key(is_open: Bools) -> bytes:
    return np.packbits(is_open).tobytes()
