"""The mean and longest distance of a plan's deliveries, and the demand within given distances."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from app.schemas.service_levels import ServiceShare
from worker.solvers.toolkit.arrays import Floats

_ROUNDING = 1e-9  # a lane of 200.0000000001 is within 200
_MOST_STEPS = 6


def service_figures(
    distance: Floats, quantity: Floats, total: float, within: Sequence[float] | None
) -> dict[str, Any]:
    """The fields of `ServiceFigures`, from each delivery. `total` counts unserved demand too.

    With no demand at all, every delivery counts the same.
    """
    if not len(distance) or np.isnan(distance).any():
        return {}
    if not total:
        quantity, total = np.ones(len(distance)), len(distance)
    served, longest = float(quantity.sum()), float(distance.max())
    shares = [
        ServiceShare(
            distance=limit,
            share=min(float(quantity[distance <= limit * (1 + _ROUNDING)].sum()) / total, 1.0),
        )
        for limit in (round_distances(longest) if within is None else within)
    ]
    mean = float(distance @ quantity) / served if served else None
    return {"mean_distance": mean, "longest_distance": longest, "service": shares}


def round_distances(longest: float) -> list[float]:
    """Steps of 1, 2 and 5 that end at or past the longest. Two plans' lists so share most steps."""
    if longest < 1e-300:
        return [0.0]
    power = math.floor(math.log10(longest))
    steps = [float(f"{digit}e{at}") for at in range(power - 2, power + 2) for digit in (1, 2, 5)]
    last = next(index for index, step in enumerate(steps) if step >= longest)
    return steps[last + 1 - _MOST_STEPS : last + 1]
