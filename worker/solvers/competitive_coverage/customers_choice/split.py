"""The customers' choice under `split`: the greatest volume, and among those the greatest margin.

Parts are placed one by one along shortest paths between the plants, where a step from plant a to
plant b hands one of a's parts over to b. Plant prices keep every step's length at or above 0.

Plants from which no path leads to spare capacity are sold out for good. Among them, and only among
them, a step may also drop a part, so volume comes first without a large number to weigh it.
"""

from typing import Any

import numpy as np

from worker.solvers.toolkit.arrays import Floats, Ints
from worker.solvers.toolkit.kernels import kernel

_UNKNOWN, _NONE = -2, -1
_PLANT = np.dtype(
    [
        ("room", float),
        ("price", float),
        ("length", float),
        ("before", np.int64),
        ("count", np.int64),
        ("sold_out", bool),
        ("settled", bool),
    ],
    align=True,
)
_STEP = np.dtype([("part", np.int64), ("loss", float)])
"""From one plant to another: the part that moves at the least loss of margin."""


def split_flows(margin: Floats, size: Floats, capacity: Floats) -> tuple[Floats, np.ndarray]:
    """The flows, and each plant's `price` and whether it is `sold_out`.

    `margin` and the flows are parts × (plants + 1); the last column leaves a part unserved.
    """
    k, parts = len(capacity), np.flatnonzero(size)
    plants = np.zeros(k + 1, _PLANT)
    plants["room"][:k], plants["room"][k], plants["sold_out"][k] = capacity, np.inf, True
    steps = np.empty((k + 1, k + 1), _STEP)
    steps["part"] = _UNKNOWN
    flow, held = np.zeros(margin.shape), np.empty((k + 1, len(size)), dtype=np.int64)
    # With the best margins first, few parts are dropped again.
    order = parts[np.argsort(-margin[:, :k].max(axis=1, initial=-np.inf)[parts], kind="stable")]
    _place(margin, size, order, plants, steps, held, flow)
    flow[:, k] = 0
    return flow, plants


@kernel
def _place(
    margin: Floats, size: Floats, order: Ints, plants: Any, steps: Any, held: Ints, flow: Floats
) -> None:
    """`held` lists each plant's parts, `count` of them."""
    for part in order:
        left = size[part]
        displacing: Any = np.bool_(False)  # a plain False would compile the search twice
        while left > 0:
            end = _nearest_room(margin, part, displacing, plants, steps, held)
            if end == _NONE:
                _sell_out(margin, plants, held)
                displacing = np.bool_(True)
            else:
                left -= _push(margin, part, left, end, plants, steps, held, flow)


@kernel
def _nearest_room(
    margin: Floats, part: int, displacing: Any, plants: Any, steps: Any, held: Ints
) -> int:
    """Dijkstra's search, among the plants that are sold out (`displacing`) or among the others."""
    a, nearest = _NONE, np.inf
    for b in range(len(plants)):
        plant = plants[b]
        plant.before, plant.settled = _NONE, False
        plant.length = plant.price - margin[part, b] if plant.sold_out == displacing else np.inf
        if plant.length <= nearest:
            a, nearest = b, plant.length
    while nearest < np.inf and plants[a].room <= 0:
        plants[a].settled = True
        origin, start, nearest = a, nearest - plants[a].price, np.inf
        for b in range(len(plants)):
            plant, step = plants[b], steps[origin, b]
            if plant.settled or plant.sold_out != displacing:
                continue
            if step.part == _UNKNOWN:
                step.part, step.loss = _NONE, np.inf
                for place in range(plants[origin].count):
                    other = held[origin, place]
                    if margin[other, origin] - margin[other, b] < step.loss:
                        step.part, step.loss = other, margin[other, origin] - margin[other, b]
            if start + step.loss + plant.price < plant.length:
                plant.length, plant.before = start + step.loss + plant.price, origin
            if plant.length <= nearest:
                a, nearest = b, plant.length
    if nearest == np.inf:
        return _NONE
    for b in range(len(plants)):
        if plants[b].settled:
            plants[b].price += nearest - plants[b].length
    return a


@kernel
def _sell_out(margin: Floats, plants: Any, held: Ints) -> None:
    """Join the plants that a failed search settled to the sold-out ones, at prices that fit."""
    shift = np.inf
    for a in range(len(plants)):
        for place in range(plants[a].count if plants[a].settled else 0):
            for b in range(len(plants)):
                loss = margin[held[a, place], a] - margin[held[a, place], b]
                if plants[b].sold_out and loss - plants[a].price + plants[b].price < shift:
                    shift = loss - plants[a].price + plants[b].price
    for a in range(len(plants)):
        if plants[a].settled:
            plants[a].price += shift
            plants[a].sold_out = True


@kernel
def _push(
    margin: Floats,
    part: int,
    most: float,
    end: int,
    plants: Any,
    steps: Any,
    held: Ints,
    flow: Floats,
) -> float:
    """Move as much as the path to `end` carries, and keep `held` and `steps` up to date."""
    amount, b = min(most, plants[end].room), end
    while plants[b].before != _NONE:
        a = plants[b].before
        amount, b = min(amount, flow[steps[a, b].part, a]), a
    plants[end].room -= amount
    b = end
    while b != _NONE:
        a = plants[b].before
        moved = part if a == _NONE else steps[a, b].part
        if flow[moved, b] == 0:
            held[b, plants[b].count] = moved
            plants[b].count += 1
            for c in range(len(plants)):
                step, loss = steps[b, c], margin[moved, b] - margin[moved, c]
                if step.part != _UNKNOWN and loss < step.loss:
                    step.part, step.loss = moved, loss
        flow[moved, b] += amount
        if a != _NONE:
            flow[moved, a] -= amount
            if flow[moved, a] == 0:
                place = plants[a].count = plants[a].count - 1
                while held[a, place] != moved:
                    place -= 1
                held[a, place] = held[a, plants[a].count]
                for c in range(len(plants)):
                    if steps[a, c].part == moved:
                        steps[a, c].part = _UNKNOWN
        b = a
    return amount
