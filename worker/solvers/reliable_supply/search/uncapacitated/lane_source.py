"""Where shortlists of lanes come from: a `matrix`, or `from_positions`.

A customer whose listed sites are all closed pays its fallback, which no lane left out undercuts.
So a problem on a shortlist is a relaxation of the whole one, however short the list.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from worker.solvers.reliable_supply.network import Network
from worker.solvers.reliable_supply.search.incumbent import Incumbent
from worker.solvers.reliable_supply.search.lagrangian.relaxation import Relaxation
from worker.solvers.reliable_supply.search.lanes import FREE, OPEN, Lanes, no_lanes
from worker.solvers.toolkit.arrays import Bools, Floats, Ints
from worker.solvers.toolkit.kernels import kernel
from worker.solvers.toolkit.parallel import in_parallel

Lister = Callable[[slice, Floats, Lanes], None]
"""Lists some customers' lanes up to their reach. Given no room, it puts their counts in `start`."""

# A smaller piece of work costs more to hand to a thread than it saves.
_PAIRS_A_PIECE, _MOST_PIECES = 4_000_000, 16
_LANES_A_CUSTOMER, _LEAST_LANES = 100, 10_000_000
_SHELL_GAPS = 1750, 701, 301, 132, 57, 23, 10, 4, 1


class Root(Relaxation, ABC):
    """The relaxation of the whole problem."""

    @abstractmethod
    def gains(self, prices: Floats, openness: Floats) -> tuple[Floats, Floats]:
        """By how much each site's lanes cost less than their prices, and how far such lanes'
        sites are open for each customer. No price may be above its fallback.
        """


class LaneSource(ABC):
    def __init__(self, best: Incumbent) -> None:
        self.best, self.location = best, best.location
        n, pairs = len(best.location.demand), best.location.cost.size
        ends = np.linspace(0, n, min(pairs // _PAIRS_A_PIECE, _MOST_PIECES - 1) + 2).astype(int)
        self.pieces = [slice(*pair) for pair in pairwise(ends.tolist())]
        """Of the customers."""
        self.most_lanes = max(_LANES_A_CUSTOMER * n, _LEAST_LANES)
        """For any one shortlist."""

    @cached_property
    def ceiling(self) -> Floats:
        """No plan has the customer pay more."""
        return np.minimum(self._worst(), self.nearest(self.location.state == OPEN, 1)[1][:, 0])

    def nearest(self, sites: Bools, count: int) -> tuple[Ints, Floats]:
        """Customers × count: the cheapest of these sites (or -1), and their costs (or infinity)."""
        parts = in_parallel(self.best.control, partial(self._nearest, sites, count), self.pieces)
        site, cost = (np.concatenate(part) for part in zip(*parts, strict=True))
        return site, cost

    def nearest_to(self, customers: Ints, sites: Bools, count: int) -> Ints:
        return self._nearest(sites, count, customers)[0]

    def first_prices(self, network: Network) -> Floats:
        """Between the costs of each customer's two best open sites."""
        first, second = self.nearest(network.is_open, 2)[1].T
        fixed = self.location.fixed[network.is_open & (self.location.state == FREE)].sum()
        second = np.minimum(second, first + 3 * (first.mean() + fixed / len(first)))
        return 0.6 * first + 0.4 * second

    def shortlist(self, sites: Bools, reach: Floats, most: float = np.inf) -> Lanes | None:
        """The lanes of these sites that cost at most `reach`. None if there are over `most`."""
        control, lister = self.best.control, self._lister(sites)
        reach = np.minimum(reach, np.nextafter(self.ceiling, -np.inf))
        fallback = self.ceiling.copy()
        counts = no_lanes(fallback)
        in_parallel(control, lambda piece: lister(piece, reach, counts), self.pieces)
        if (total := int(counts.start.sum())) > most:
            return None
        start = np.cumsum(counts.start, dtype=np.uint32)
        lanes = Lanes(start, np.empty(total, np.uint32), np.empty(total), fallback)

        def fill(piece: slice) -> None:
            lister(piece, reach, lanes)
            _sort(start[piece.start : piece.stop + 1], lanes.site, lanes.cost)

        in_parallel(control, fill, self.pieces if total else ())
        self.best.work += 20 * total
        return lanes

    @abstractmethod
    def relaxation(self, prices: Floats) -> Root: ...

    @abstractmethod
    def _worst(self) -> Floats:
        """At least each customer's dearest lane; infinite if it may lack one."""

    @abstractmethod
    def _nearest(self, sites: Bools, count: int, piece: slice | Ints) -> tuple[Ints, Floats]: ...

    @abstractmethod
    def _lister(self, sites: Bools) -> Lister: ...


@kernel
def _sort(start: NDArray[np.uint32], site: NDArray[np.uint32], cost: Floats) -> None:
    """Each customer's lanes by cost, with Shell's method."""
    for j in range(len(start) - 1):
        first, end = np.uint64(start[j]), np.uint64(start[j + 1])
        for size in _SHELL_GAPS:
            gap = np.uint64(size)
            for k in range(first + gap, end):
                own_site, own = site[k], cost[k]
                while k >= first + gap and cost[k - gap] > own:
                    site[k], cost[k] = site[k - gap], cost[k - gap]
                    k -= gap  # type: ignore[assignment]  # unsigned, as the range is to Numba
                site[k], cost[k] = own_site, own
