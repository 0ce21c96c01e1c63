"""One site's choice of customers: the most gain that fits."""

from typing import NamedTuple

import numpy as np

from worker.solvers.toolkit.arrays import Floats, Ints
from worker.solvers.toolkit.kernels import any_int, kernel
from worker.solvers.toolkit.knapsack import fill

# Past these sizes the fractional answer is used, which is a bound too.
_MOST_ITEMS = 60
_MOST_STEPS = 1500

Lists = tuple[Floats, Ints, Floats, Ints, Floats]
"""By site: the items' rates, customers and shares taken; where each site's end; two spare rows."""


class Loads(NamedTuple):
    weight: Floats
    demand: Floats
    spread: Floats
    split: bool


@kernel
def pack(lists: Lists, first: int, end: int, loads: Loads, room: float) -> float:
    """The most gain from items first to end, whose `rate` is their gain a unit of weight."""
    (rate, item, taken, _, pile), weight = lists, loads.weight
    if not loads.split and end - first <= _MOST_ITEMS:
        gain = _pack_whole(rate, item, taken, first, end, loads, room)
        if gain >= 0:
            return gain
    rates, weights = pile[0], pile[1]
    for k in range(first, end):
        rates[k - first], weights[k - first] = rate[k], weight[item[k]]
    gain, threshold, tied, _ = fill(rates, weights, any_int(0), end - first, room)
    for k in range(first, end):
        taken[k] = (rate[k] > threshold) + tied * (rate[k] == threshold)
    return gain


@kernel
def _pack_whole(
    rate: Floats, item: Ints, taken: Floats, first: int, end: int, loads: Loads, room: float
) -> float:
    """Depth first, after Horowitz and Sahni; a set is a mask of bits. -1 if it takes too long.

    It is this model's own, since a set must fit together with its safety margin.
    """
    weight, demand, spread, _ = loads
    for k in range(first + 1, end):
        own_rate, own = rate[k], item[k]
        while k > first and rate[k - 1] < own_rate:
            rate[k], item[k] = rate[k - 1], item[k - 1]
            k -= 1
        rate[k], item[k] = own_rate, own
    best, best_set, chosen, k = 0.0, 0, 0, first
    gain = used = load = variance = 0.0
    for _step in range(_MOST_STEPS):
        while k < end and gain + (room - used) * rate[k] > best:
            j = item[k]
            left = room - load - demand[j]
            if left >= 0 and variance + spread[j] <= left * left:
                chosen |= 1 << (k - first)
                gain, used = gain + weight[j] * rate[k], used + weight[j]
                load, variance = load + demand[j], variance + spread[j]
            k += 1
        if gain > best:
            best, best_set = gain, chosen
        if not chosen:
            for k in range(first, end):
                taken[k] = np.float64(best_set >> (k - first) & 1)
            return best
        while not chosen >> (k - 1 - first) & 1:
            k -= 1
        chosen ^= 1 << (k - 1 - first)
        j = item[k - 1]
        gain, used = gain - weight[j] * rate[k - 1], used - weight[j]
        load, variance = load - demand[j], variance - spread[j]
    return -1.0
