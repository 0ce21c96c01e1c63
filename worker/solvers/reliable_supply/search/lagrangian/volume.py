"""The steps by which the prices rise, whatever computes the bound at them.

After Barahona and Anbil, "The Volume Algorithm: Producing Primal Solutions with a Subgradient
Method". Its average of the sites chosen also tells how far each is open.
"""

from typing import NamedTuple

import numpy as np

from worker.solvers.toolkit.arrays import Bools, Floats
from worker.solvers.toolkit.kernels import kernel

BOUND, STEP, FAILURES, WORK = range(4)


class Climb(NamedTuple):
    """The best prices so far, and what goes with them."""

    prices: Floats
    worth: Floats
    chosen: Bools
    direction: Floats
    openness: Floats
    marks: Floats
    """BOUND, STEP, FAILURES and WORK."""


@kernel
def step_out(climb: Climb, scale: Floats, fallback: Floats, target: float, prices: Floats) -> None:
    """Fill in the next prices to try. `scale` is each one's size of step."""
    best, direction, marks = climb.prices, climb.direction, climb.marks
    length = max(_length(direction, scale, best, fallback), 1e-6 * scale[0])
    step = 0.0 if marks[BOUND] == -np.inf else marks[STEP] * (target - marks[BOUND]) / length
    for j in range(len(prices)):
        prices[j] = min(max(best[j] + step * scale[j] * direction[j], 0.0), fallback[j])


@kernel
def step_back(
    climb: Climb,
    scale: Floats,
    fallback: Floats,
    patience: int,
    trial: tuple[Floats, Floats, Floats, Bools],
    chosen_worth: float,
) -> None:
    """Learn from the prices tried. After `patience` rounds with no gain, steps shorten."""
    best, best_worth, best_chosen, direction, openness, marks = climb
    prices, unserved, worth, chosen = trial
    fresh, bound = marks[BOUND] == -np.inf, 0.0
    for price in prices:
        bound += price
    # Less what rounding may have added, which matters when prices dwarf the bound.
    bound += chosen_worth - 1e-14 * bound
    marks[WORK] += 12 * (len(prices) + len(worth))
    blend, agrees = _turn(direction, unserved, scale, prices, fallback, fresh)
    for i in range(len(worth)):
        openness[i] += blend * (chosen[i] - openness[i])
    if bound > marks[BOUND]:
        marks[BOUND], marks[FAILURES] = bound, 0
        if agrees and not fresh:
            marks[STEP] = min(marks[STEP] * 1.2, 2.0)
        for j in range(len(prices)):
            best[j] = prices[j]
        for i in range(len(worth)):
            best_worth[i], best_chosen[i] = worth[i], chosen[i]
    else:
        marks[FAILURES] += 1
        if marks[FAILURES] >= patience:
            marks[STEP], marks[FAILURES] = marks[STEP] * 0.6, 0


@kernel
def _length(direction: Floats, scale: Floats, prices: Floats, fallback: Floats) -> float:
    total = 0.0
    for j in range(len(direction)):
        if direction[j] < 0 or prices[j] < fallback[j]:
            total += scale[j] * direction[j] ** 2
    return total


@kernel
def _turn(
    direction: Floats,
    unserved: Floats,
    scale: Floats,
    prices: Floats,
    fallback: Floats,
    fresh: bool,
) -> tuple[float, bool]:
    """Blend the subgradient into the direction, by the share that makes it shortest."""
    old = new = both = 0.0
    for j in range(len(direction)):
        if unserved[j] > 0 and prices[j] >= fallback[j]:
            unserved[j] = 0.0
        old += scale[j] * direction[j] ** 2
        new += scale[j] * unserved[j] ** 2
        both += scale[j] * direction[j] * unserved[j]
    apart = old + new - 2 * both
    blend = min(max((old - both) / apart, 0.02), 0.2) if apart > 0 else 0.2
    if fresh or new == 0:
        blend = 1.0
    for j in range(len(direction)):
        direction[j] += blend * (unserved[j] - direction[j])
    return blend, both >= 0
