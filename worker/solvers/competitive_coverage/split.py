"""The customers' choice under `split`: the greatest volume, and among those the greatest margin.

Parts are placed one by one along shortest paths between the plants, where a step from plant a to
plant b hands one of a's parts over to b. Plant prices keep every step's length at or above 0.

Plants from which no path leads to spare capacity are sold out for good. Among them, and only among
them, a step may also drop a part, so volume comes first without a large number to weigh it.
"""

from typing import NamedTuple

import numpy as np

from worker.solvers.arrays import Bools, Floats, Ints
from worker.solvers.kernels import kernel

_UNKNOWN, _NONE = -2, -1


class _Network(NamedTuple):
    """Plant k, after the last real one, takes the parts that go unserved."""

    margin: Floats
    flow: Floats
    held: Ints
    """Each plant's parts, `count` of them."""
    count: Ints
    handover: Ints
    """Plants × plants: the part that moves at the least loss, which is `loss`."""
    loss: Floats
    price: Floats
    room: Floats
    sold_out: Bools
    length: Floats
    before: Ints
    settled: Bools


@kernel
def split_flows(margin: Floats, size: Floats, capacity: Floats, order: Ints) -> Floats:
    """Parts × plants. It is fastest when the parts come in `order` of falling margin."""
    parts, k = margin.shape
    net = _Network(
        margin,
        np.zeros((parts, k)),
        np.empty((k, parts), dtype=np.int64),
        np.zeros(k, dtype=np.int64),
        np.full((k, k + 1), _UNKNOWN, dtype=np.int64),
        np.empty((k, k + 1)),
        np.zeros(k + 1),
        np.full(k + 1, np.inf),
        np.zeros(k + 1, dtype=np.bool_),
        np.empty(k + 1),
        np.empty(k + 1, dtype=np.int64),
        np.empty(k + 1, dtype=np.bool_),
    )
    for a in range(k):
        net.room[a] = capacity[a]
    net.sold_out[k] = True
    for part in order:
        left, displacing = size[part], False
        while left > 0:
            end = _shortest_path(net, part, displacing)
            if end == _NONE:
                _sell_out(net)
                displacing = True
            else:
                left -= _push(net, part, end, left)
    return net.flow


@kernel
def _shortest_path(net: _Network, part: int, displacing: bool) -> int:
    """The nearest plant with room, among those that are sold out (`displacing`) or the others."""
    length, before, settled, price = net.length, net.before, net.settled, net.price
    margin, sold_out, handover, loss = net.margin, net.sold_out, net.handover, net.loss
    k = len(net.count)
    for b in range(k + 1):
        earned = margin[part, b] if b < k else 0.0
        length[b] = price[b] - earned if sold_out[b] == displacing else np.inf
        before[b], settled[b] = _NONE, False
    while True:
        a, nearest = _NONE, np.inf
        for b in range(k, -1, -1):
            if length[b] < nearest and not settled[b]:
                a, nearest = b, length[b]
        if a == _NONE:
            return a
        if net.room[a] > 0:
            for b in range(k):
                if settled[b]:
                    price[b] += nearest - length[b]
            return a
        settled[a] = True
        for b in range(k + 1):
            if sold_out[b] == displacing and not settled[b]:
                if handover[a, b] == _UNKNOWN:
                    _find_handover(net, a, b)
                through = nearest + loss[a, b] - price[a] + price[b]
                if through < length[b]:
                    length[b], before[b] = through, a


@kernel
def _find_handover(net: _Network, a: int, b: int) -> None:
    margin, held = net.margin, net.held
    best, least = _NONE, np.inf
    for place in range(net.count[a]):
        part = held[a, place]
        loss = margin[part, a] - (margin[part, b] if b < len(held) else 0.0)
        if loss < least:
            best, least = part, loss
    net.handover[a, b], net.loss[a, b] = best, least


@kernel
def _sell_out(net: _Network) -> None:
    """Join the plants that a failed search settled to the sold-out ones, at prices that fit."""
    k, shift = len(net.count), np.inf
    for a in range(k):
        if net.settled[a]:
            for b in range(k + 1):
                if net.sold_out[b]:
                    _find_handover(net, a, b)
                    shift = min(shift, net.loss[a, b] - net.price[a] + net.price[b])
    for a in range(k):
        if net.settled[a]:
            net.price[a] += shift
            net.sold_out[a] = True


@kernel
def _push(net: _Network, part: int, end: int, most: float) -> float:
    before, handover = net.before, net.handover
    amount, b = min(most, net.room[end]), end
    while before[b] != _NONE:
        amount = min(amount, net.flow[handover[before[b], b], before[b]])
        b = before[b]
    net.room[end] -= amount
    b = end
    while before[b] != _NONE:
        moved = handover[before[b], b]
        _give(net, moved, b, amount)
        b = before[b]
        _take(net, moved, b, amount)
    _give(net, part, b, amount)
    return amount


@kernel
def _give(net: _Network, part: int, a: int, amount: float) -> None:
    margin, handover, k = net.margin, net.handover, len(net.count)
    if a == k:
        return
    if net.flow[part, a] == 0:
        net.held[a, net.count[a]] = part
        net.count[a] += 1
        for b in range(k + 1):
            loss = margin[part, a] - (margin[part, b] if b < k else 0.0)
            if handover[a, b] != _UNKNOWN and loss < net.loss[a, b]:
                handover[a, b], net.loss[a, b] = part, loss
    net.flow[part, a] += amount


@kernel
def _take(net: _Network, part: int, a: int, amount: float) -> None:
    net.flow[part, a] -= amount
    if net.flow[part, a] == 0:
        held, handover = net.held, net.handover
        net.count[a] -= 1
        place = net.count[a]
        while held[a, place] != part:
            place -= 1
        held[a, place] = held[a, net.count[a]]
        for b in range(handover.shape[1]):
            if handover[a, b] == part:
                handover[a, b] = _UNKNOWN
