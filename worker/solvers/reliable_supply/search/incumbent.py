"""The best plan and the best bound of one search."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from worker.solvers.reliable_supply.network import Network
from worker.solvers.reliable_supply.search.lanes import OPEN
from worker.solvers.reliable_supply.search.location import Location
from worker.solvers.toolkit.control import Control

NO_GAP = 1e-10
_FINE_GAP = 1e-4


@dataclass
class Incumbent:
    location: Location
    gap: float
    control: Control
    rng: np.random.Generator
    on_plan: Callable[[Network], object] | None = None
    on_bound: Callable[[float], object] | None = None
    """It gets bounds in the location's outer units."""
    ceiling: float = math.inf
    """Plans above this value need not be looked for."""
    network: Network | None = None
    upper: float = math.inf
    lower: float = 0.0
    work: float = 0.0
    """Roughly the lanes scanned so far. Effort is measured in this, never by the clock."""

    @property
    def cutoff(self) -> float:
        """Whatever has a bound of this or more can be left unexplored."""
        if self.network is None or self.upper > self.ceiling:
            return min(self.location.beyond, self.ceiling)
        allowed = max(self.gap, NO_GAP) * abs(self.upper + self.location.offset)
        if self.location.whole:
            allowed = max(allowed, 1 - 2 * _rounding(self.upper))
        return self.upper - allowed

    @property
    def proved(self) -> bool:
        return self.lower >= self.cutoff

    @property
    def finished(self) -> bool:
        return self.proved or self.control.should_stop()

    def offer(self, network: Network) -> bool:
        """Keep the plan if it is allowed and better."""
        location = self.location
        network = network.without_idle_sites(
            location.state == OPEN, location.fewest, location.fixed
        )
        value = location.value(network)
        if not (value < self.upper * (1 - 1e-13) and location.allows(network)):
            return False
        self.network, self.upper = network, value
        if self.on_plan:
            self.on_plan(network)
        return True

    def prove(self, bound: float) -> None:
        """Take note of a bound that holds for every plan below the cutoff."""
        bound = min(bound, self.cutoff)
        if self.location.whole and math.isfinite(bound):
            bound = max(bound, math.ceil(bound - _rounding(bound)))
        if bound > self.lower:
            self.lower = bound
            if self.on_bound:
                self.on_bound(self.location.outer(bound))

    @contextmanager
    def closely(self) -> Iterator[None]:
        """For a bounded step: the very best plan is often little more work than a fine gap."""
        gap = self.gap
        self.gap = NO_GAP if gap <= _FINE_GAP else gap
        try:
            yield
        finally:
            self.gap = gap

    def part(self, location: Location, gap: float) -> "Incumbent":
        """A search of a related problem, whose plans and bounds are not the job's."""
        return Incumbent(location, gap, self.control.quiet(), self.rng)


def _rounding(value: float) -> float:
    return 1e-6 + 1e-11 * abs(value)
