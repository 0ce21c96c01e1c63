"""The chance that a delivery on each lane meets its deadline."""

from collections import defaultdict
from collections.abc import Callable
from operator import attrgetter
from typing import Any

import numpy as np
from scipy.special import ndtr

from app.schemas.pairs import pair_matrix
from app.schemas.reliable_supply import Instance
from app.schemas.uncertain import Lognormal, Normal, Triangular, Uniform
from worker.solvers.reliable_supply.positions import Computed
from worker.solvers.toolkit import uncertain
from worker.solvers.toolkit.arrays import Floats, Ints

_CELLS_AT_ONCE = 500_000


def on_time(instance: Instance, distance: Floats | Computed | None) -> Any:
    """P(speed ≥ distance / deadline). A customer with no deadline is always on time."""
    assert distance is not None
    deadline = np.array([np.inf if c.deadline is None else c.deadline for c in instance.customers])
    speeds = pair_matrix(instance.speed, instance.sites, instance.customers, object)
    if isinstance(distance, Computed):
        length = distance.cells

        def cells(i: Ints, j: Ints) -> Floats:
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                return uncertain.at_least(speeds[0, 0], _needed(length(i, j), deadline[j]))

        return Computed(distance.shape, cells)
    chances = np.ones(distance.shape)
    step = max(_CELLS_AT_ONCE // len(deadline), 1)
    for rows in (slice(first, first + step) for first in range(0, len(distance), step)):
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            needed = _needed(distance[rows], deadline)
            if isinstance(instance.speed, list | dict):
                timed = needed > 0
                chances[rows][timed] = _lane_by_lane(speeds[rows][timed], needed[timed])
            else:
                chances[rows] = uncertain.at_least(speeds[0, 0], needed)
    return chances


def _needed(distance: Floats, deadline: Floats) -> Floats:
    return np.where(distance > 0, distance / deadline, 0.0)


def _lognormal(needed: Floats, mean: Floats, sd: Floats) -> Floats:
    variance = np.log1p(np.minimum(sd / mean, 1e150) ** 2)
    return ndtr((np.log(mean / needed) - variance / 2) / np.sqrt(variance))


def _triangular(needed: Floats, low: Floats, mode: Floats, high: Floats) -> Floats:
    at = np.clip(needed, low, high)
    slower = np.where(at > low, (at - low) ** 2 / (mode - low), 0.0) / (high - low)
    return np.where(at <= mode, 1 - slower, (high - at) ** 2 / (high - mode) / (high - low)) * (
        needed < high
    )


_TAILS: dict[type, tuple[tuple[str, ...], Callable[..., Floats]]] = {
    Normal: (("mean", "sd"), lambda needed, mean, sd: ndtr((mean - needed) / sd)),
    Lognormal: (("mean", "sd"), _lognormal),
    Uniform: (("low", "high"), lambda needed, low, high: (high - needed) / (high - low)),
    Triangular: (("low", "mode", "high"), _triangular),
}


def _lane_by_lane(speeds: Any, needed: Floats) -> Floats:
    """All lanes of one kind of distribution are computed together."""
    chances = np.zeros(len(speeds))
    kinds = np.frompyfunc(type, 1, 1)(speeds)
    for kind in set(kinds) - {type(None)}:
        lanes = np.flatnonzero(kinds == np.array(kind))
        if kind in (int, float):
            chances[lanes] = uncertain.at_least(1.0, needed[lanes] / speeds[lanes].astype(float))
            continue
        if kind in _TAILS:
            names, tail = _TAILS[kind]
            values = np.array(list(map(attrgetter(*names), speeds[lanes])), dtype=float).T
            chances[lanes] = np.clip(tail(needed[lanes], *values), 0, 1)
            width = values[1] if names[1] == "sd" else values[-1] - values[0]
            lanes = lanes[width <= 1e-12 * values[0]]  # a certain speed has no tail to compute
        alike = defaultdict(list)
        for lane in lanes:
            alike[str(vars(speeds[lane]))].append(lane)
        for group in alike.values():
            chances[group] = uncertain.at_least(speeds[group[0]], needed[group])
    return chances
