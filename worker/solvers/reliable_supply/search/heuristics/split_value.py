"""The value of a set of sites if customers may be split, and bounds on the moves from it."""

import numpy as np

from worker.solvers.reliable_supply.search.incumbent import Incumbent
from worker.solvers.toolkit.arrays import Bools, Floats, Ints
from worker.solvers.toolkit.flow.transportation import transport
from worker.solvers.toolkit.kernels import any_int, kernel
from worker.solvers.toolkit.knapsack import fill


class SplitValue:
    """Sets and moves count in `sites`."""

    def __init__(self, best: Incumbent, sites: Ints, room: Floats) -> None:
        location, self._control, self._room = best.location, best.control, room
        self._weight = np.maximum(location.weight, 1e-9 * location.weight.mean())
        self._unit = np.ascontiguousarray((location.cost[:, sites] / self._weight[:, None]).T)
        self._fixed, self._rents, self.work = location.fixed[sites], np.zeros(len(sites)), 0.0

    def of(self, is_open: Bools) -> tuple[float, Floats]:
        """The value, infinite if the customers do not fit; and the open sites' rents."""
        unit = np.ascontiguousarray(self._unit[is_open].T)
        shipment = transport(unit, self._weight, self._room[is_open], self._control)
        self.work += shipment.work + 5 * unit.size + 100_000
        used = shipment.flow > 0
        value = shipment.flow[used] @ unit[used] + self._fixed[is_open].sum()
        return float(value) if shipment.fits else np.inf, shipment.price

    def changes(self, is_open: Bools, rents: Floats) -> Floats:
        """What closing one site (the row) and opening one (the column) adds while the other rents
        stay, which is a bound. The last row and column are for none.
        """
        table = np.full((len(is_open) + 1, len(is_open) + 1), np.inf)
        self._rents[is_open] = rents
        sites = self._fixed, self._room, self._rents
        self.work += _changes(self._unit, self._weight, sites, is_open, table)
        return table


@kernel
def _changes(
    unit: Floats,
    weight: Floats,
    sites: tuple[Floats, Floats, Floats],
    is_open: Bools,
    table: Floats,
) -> int:
    (fixed, room, rents), (m, n), work = sites, unit.shape, 3 * unit.size
    first, second, site = np.full(n, np.inf), np.full(n, np.inf), np.full(n, m)
    gains, weights, near = np.empty(n), np.empty(n), np.empty(n, np.int64)
    beside, dearest = np.empty(m + 1, np.bool_), 0.0
    for i in range(m):
        for j in range(n if is_open[i] else 0):
            own = unit[i, j] + rents[i]
            second[j] = min(second[j], max(own, first[j]))
            if own < first[j]:
                first[j], site[j] = own, i
        table[i, m] = rents[i] * room[i] - fixed[i] if is_open[i] else np.inf
    for j in range(n):
        dearest = max(dearest, first[j], second[j] if second[j] < np.inf else 0.0)
    for j in range(n):
        second[j] = min(second[j], 10 * dearest + 1)  # so that a swap can take over its only lane
        table[site[j], m] += (second[j] - first[j]) * weight[j]
    for i in range(m):
        if is_open[i]:
            continue
        size = 0
        for out in range(m + 1):
            beside[out] = out == m
        for j in range(n):
            if unit[i, j] < second[j]:
                beside[site[j]], near[size], size = True, j, size + 1
        for out in range(m, -1, -1):
            if not beside[out]:
                table[out, i] = table[out, m] + table[m, i]
                continue
            count = any_int(0)
            for j in near[:size]:
                gains[count] = (second[j] if site[j] == out else first[j]) - unit[i, j]
                weights[count] = weight[j]
                count += gains[count] > 0
            gain = fill(gains, weights, any_int(0), count, room[i])[0]
            table[out, i] = (table[out, m] if out < m else 0.0) + fixed[i] - gain
            work += 3 * size + 20 * count
    return work + 5 * m * m
