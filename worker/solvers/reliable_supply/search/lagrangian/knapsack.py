"""One site's choice of customers: the most gain that fits."""

from typing import NamedTuple

import numpy as np

from worker.solvers.toolkit.arrays import Floats, Ints
from worker.solvers.toolkit.kernels import kernel

# Past these sizes the fractional answer is used, which is a bound too.
_MOST_ITEMS = 60
_MOST_STEPS = 1500


class Loads(NamedTuple):
    weight: Floats
    demand: Floats
    spread: Floats
    split: bool


@kernel
def best_first(key: Floats, item: Ints, first: int, end: int, weight: Floats, room: float) -> int:
    """Move the items of highest key that fit to the front, by quickselect. Where they end."""
    while first < end:
        pivot = key[(first + end) // 2]
        above, k, below, heavy = first, first, end, 0.0
        while k < below:
            if key[k] > pivot:
                heavy += weight[item[k]]
                key[k], key[above], item[k], item[above] = key[above], key[k], item[above], item[k]
                above += 1
                k += 1
            elif key[k] < pivot:
                below -= 1
                key[k], key[below], item[k], item[below] = key[below], key[k], item[below], item[k]
            else:
                k += 1
        if heavy > room:
            end = above
            continue
        room -= heavy
        for k in range(above, below):
            if weight[item[k]] > room:
                return k
            room -= weight[item[k]]
        first = below
    return first


@kernel
def pack(
    rate: Floats, item: Ints, taken: Floats, first: int, end: int, loads: Loads, room: float
) -> float:
    """The most gain from items first to end, whose `rate` is their gain a unit of weight."""
    weight = loads.weight
    if not loads.split and end - first <= _MOST_ITEMS:
        gain = _pack_whole(rate, item, taken, first, end, loads, room)
        if gain >= 0:
            return gain
    edge, gain = best_first(rate, item, first, end, weight, room), 0.0
    for k in range(first, end):
        taken[k] = 1.0 if k < edge else 0.0
        if k == edge:
            taken[k] = max(room, 0.0) / weight[item[k]]
        room -= taken[k] * weight[item[k]]
        gain += taken[k] * weight[item[k]] * rate[k]
    return gain


@kernel
def _pack_whole(
    rate: Floats, item: Ints, taken: Floats, first: int, end: int, loads: Loads, room: float
) -> float:
    """Depth first, after Horowitz and Sahni; a set is a mask of bits. -1 if it takes too long."""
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
