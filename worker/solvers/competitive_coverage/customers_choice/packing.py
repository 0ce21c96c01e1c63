"""The customers' choice under `whole`, which is a packing problem: a good packing, quickly.

Split flows put a price on each plant's room. At those prices the plants are filled one after
another, the dearest first, each by a knapsack. Exchanges of customers then mend what is left.
"""

from dataclasses import dataclass

import numpy as np

from worker.solvers.competitive_coverage.customers_choice.packing_moves import best_subset, exchange
from worker.solvers.toolkit.arrays import Floats, Ints, sums_by
from worker.solvers.toolkit.flow.transportation import transport

_VOLUME_WORTH = 3
"""Here volume is weighed against margin: a unit counts as so many spreads of the margins."""
_CORE = 18
"""The closest calls of a plant's knapsack, of which every combination is tried."""
_TURN = 0.3
"""The share of the plants that are filled before the prices are found again."""
_MOST_PASSES = 12


@dataclass(frozen=True)
class Packing:
    """Customers, the largest first, × (plants + 1). The last column leaves a customer unserved."""

    margin: Floats
    """−∞ with no offer."""
    weight: Floats
    value: Floats
    """Margin × weight."""
    capacity: Floats

    def part(self, customers: Ints, columns: Ints) -> "Packing":
        cells = np.ix_(customers, columns)
        return Packing(
            self.margin[cells], self.weight[cells], self.value[cells], self.capacity[columns]
        )

    def room_left(self, choice: Ints) -> Floats:
        return self.capacity - sums_by(choice, picked(self.weight, choice), len(self.capacity))


def picked(table: Floats, choice: Ints) -> Floats:
    return table[np.arange(len(choice)), choice]


def packed(packing: Packing) -> Ints:
    """A column for each customer. None could take more from a plant that has room for it."""
    weight, margins = packing.weight, packing.margin[packing.weight > 0]
    spread = float(np.ptp(margins) or abs(margins[0]) or 1.0)
    worth = max(-float(margins.min()), 0.0) + _VOLUME_WORTH * spread
    score = packing.value + worth * weight
    choice = _filled_in_turn(packing, score, worth)
    room = packing.room_left(choice)
    for _ in range(_MOST_PASSES):
        if not _exchanged(score, weight, room, choice):
            break
    while True:
        larger = (weight > picked(weight, choice)[:, None]) & (weight <= room)
        if not larger.any():
            return choice
        j, a = np.unravel_index(np.where(larger, score, -np.inf).argmax(), larger.shape)
        choice[j] = a
        room = packing.room_left(choice)


def _room_prices(packing: Packing, worth: float) -> Floats:
    """Let each customer split its largest share; those left out then settle for the smaller."""
    weight = packing.weight
    size = weight.max(axis=1)
    smaller = np.where(weight > 0, weight, size[:, None]).min(axis=1)
    for _ in range(2):
        margin = np.where((weight == size[:, None]) | (weight == 0), packing.margin, -np.inf)
        split = transport(-margin, size, packing.capacity, last_resort=True)
        settling = (split.flow[:, :-1].sum(axis=1) < size / 2) & (smaller < size)
        if not settling.any():
            break
        size = np.where(settling, smaller, size)
    return np.append((split.price + worth * split.sold_out)[:-1], 0.0)


def _filled_in_turn(packing: Packing, score: Floats, worth: float) -> Ints:
    k = len(packing.capacity) - 1
    choice, plants = np.full(len(score), k), np.arange(k + 1)
    while len(plants) > 1:
        waiting = np.flatnonzero(choice == k)
        rest = packing.part(waiting, plants)
        prices, scores = _room_prices(rest, worth), score[np.ix_(waiting, plants)]
        order = np.append(np.argsort(-prices[:-1], kind="stable"), len(plants) - 1)
        priced = (scores - prices * rest.weight)[:, order]
        best_later = np.maximum.accumulate(priced[:, ::-1], axis=1)[:, -2::-1]
        turn = min(max(int(len(plants) * _TURN), 2), len(plants) - 1)
        for a, elsewhere in zip(order[:turn], best_later.T, strict=False):
            gain = scores[:, a] - elsewhere
            free = ((gain > 0) & (choice[waiting] == k)).nonzero()[0]
            taken = _knapsack(gain[free], rest.weight[free, a], rest.capacity[a])
            choice[waiting[free[taken]]] = plants[a]
        plants = np.delete(plants, order[:turn])
    return choice


def _knapsack(gain: Floats, weight: Floats, capacity: float) -> Ints:
    rate = gain / weight
    order = np.argsort(-rate, kind="stable")
    fitting = int(np.searchsorted(weight[order].cumsum(), capacity, side="right"))
    if fitting == len(order):
        return order
    regret = np.abs(gain - rate[order[fitting]] * weight)[order]
    # Half of the core from each side of the break, so that loads can be traded both ways.
    inside = np.argsort(regret[:fitting], kind="stable")
    outside = fitting + np.argsort(regret[fitting:], kind="stable")
    given = min(fitting, max(_CORE // 2, _CORE - len(outside)))
    sure, close = order[inside[given:]], order[np.append(inside[:given], outside[: _CORE - given])]
    lists = np.empty((3, 3, 2 ** (_CORE - _CORE // 2)))
    subset = best_subset(gain[close], weight[close], max(capacity - weight[sure].sum(), 0), lists)
    return np.append(sure, close[subset >> np.arange(len(close)) & 1 == 1])


def _exchanged(score: Floats, weight: Floats, room: Floats, choice: Ints) -> bool:
    """One pass of `exchange`; False if it moved nobody."""
    rise = score - picked(score, choice)[:, None]
    elsewhere = (weight <= room) & (np.arange(len(room)) != choice[:, None])
    exits = np.where(elsewhere, rise, -np.inf).argmax(axis=1)
    members = np.lexsort((-picked(weight, choice), choice))
    first = np.searchsorted(choice[members], np.arange(len(room) + 1))
    used = np.flatnonzero(np.diff(first))
    hope = np.zeros((len(room), len(room)))
    ways_out = np.maximum(rise, np.where(elsewhere, rise, -np.inf).max(axis=1, keepdims=True))
    hope[used] = np.maximum.reduceat(ways_out[members], first[used])
    noise = 1e-12 * float(score.max())
    return exchange(score, weight, room, choice, members, first, exits, hope, noise)
