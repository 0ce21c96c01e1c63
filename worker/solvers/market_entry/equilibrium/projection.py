"""`projection`: Korpelevich's extragradient method, which the paper calls modified projection.

trial = max(z − step·F(z), 0),      z ← max(z − step·F(trial), 0)
"""

import math

import numpy as np

from worker.solvers.market_entry.equilibrium.cold_start import usual_sizes
from worker.solvers.market_entry.equilibrium.conditions import (
    BOUGHT,
    Equilibrium,
    conditions,
    judged,
    new_ledger,
    parts,
    quantity_count,
    state_size,
)
from worker.solvers.market_entry.problem import Economy
from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.kernels import kernel

_PAPER_TOLERANCE = 1e-4
_RESIDUAL_TOLERANCE = 1e-9
_MOST_FIXED_STEPS = 5_000_000
_MOST_ADAPTED_STEPS = 500_000
_ENTRIES_A_CALL = 2_000_000
# Reciprocal demand is infinite at a price of 0.
_PRICE_FLOOR = 1e-6
# A state that is still this far off when the steps run out is no equilibrium at all.
_HOPELESS = 1e-3
# The residual is measured against at most this many times the smallest retailer's demand.
_SPAN = 100

# The rows of the room that the steps work in.
_STATE, _VALUES, _TRIAL, _TRIAL_VALUES, _FLOOR, _UNIT, _OTHER_UNIT = range(7)


def project(
    economy: Economy, step: float | None, tolerance: float | None, control: Control
) -> Equilibrium | None:
    """With a step, as printed. Without, in the market's own units and with a step that adapts."""
    room, ledger = _room(economy, own_units=step is None), new_ledger(economy)
    batch = max(_ENTRIES_A_CALL // room.shape[1], 1)
    if step is None:
        batch, most, least_move = min(batch, 250), _MOST_ADAPTED_STEPS, -1.0
    else:
        most, least_move = _MOST_FIXED_STEPS, tolerance or _PAPER_TOLERANCE
    length, steps = step or 0.1, 0
    while not control.should_stop():
        taken, length, rests = _advance(economy, room, ledger, length, least_move, batch)
        steps += taken
        found = _judged_finely(economy, room[_STATE].copy(), steps)
        if not math.isfinite(found.residual):
            break
        if rests or (not step and found.relative_residual <= (tolerance or _RESIDUAL_TOLERANCE)):
            return found
        if steps >= most:
            return found if found.relative_residual <= _HOPELESS else None
    return None


def _judged_finely(economy: Economy, state: Floats, steps: int) -> Equilibrium:
    """The steps treat all quantities alike, so a small market can be off beside a large one."""
    found, retail = judged(economy, state, steps), economy.retail
    bought = found.ledger[BOUGHT, economy.facilities : len(economy.members)]
    with np.errstate(all="ignore"):
        wanted = retail["size"] / parts(economy, state).price ** retail["elasticity"]
        span = np.maximum(bought, wanted).max() / wanted.min()
    return found._replace(relative_residual=found.relative_residual * max(span / _SPAN, 1.0))


def _room(economy: Economy, own_units: bool) -> Floats:
    room, quantities = np.ones((7, state_size(economy))), quantity_count(economy)
    quantity, price = usual_sizes(economy)
    if own_units:
        room[_UNIT, :quantities] = room[_OTHER_UNIT, quantities:] = quantity
        room[_UNIT, quantities:] = room[_OTHER_UNIT, :quantities] = price
    room[_STATE], room[_FLOOR] = room[_UNIT], 0
    parts(economy, room[_FLOOR]).price[economy.retail["elasticity"] > 0] = _PRICE_FLOOR * price
    return room


@kernel
def _advance(
    economy: Economy, room: Floats, ledger: Floats, step: float, least_move: float, most: int
) -> tuple[int, float, bool]:
    """The steps taken, the last one's length, and whether nothing moved by over `least_move`.

    A negative `least_move` lets the step adapt, by Khobotov's rule: step·|ΔF| ≤ 0.9·|Δz|.
    """
    state, values, floor = room[_STATE], room[_VALUES], room[_FLOOR]
    trial, trial_values = room[_TRIAL], room[_TRIAL_VALUES]
    weight = room[_UNIT] / room[_OTHER_UNIT]
    stale = True
    for taken in range(most):
        if stale:
            conditions(economy, state, values, ledger)
        for i in range(len(state)):
            trial[i] = max(state[i] - step * weight[i] * values[i], floor[i])
        conditions(economy, trial, trial_values, ledger)
        longest = step
        if least_move < 0:
            moved = changed = 1e-300
            for i in range(len(state)):
                moved += ((trial[i] - state[i]) / room[_UNIT, i]) ** 2
                changed += ((trial_values[i] - values[i]) / room[_OTHER_UNIT, i]) ** 2
            longest = 0.9 * math.sqrt(moved / changed)
        stale = step <= longest
        if not stale:
            step = max(0.8 * longest, 0.1 * step)
            continue
        largest = 0.0
        for i in range(len(state)):
            updated = max(state[i] - step * weight[i] * trial_values[i], floor[i])
            largest = max(largest, abs(updated - state[i]))
            state[i] = updated
        if largest <= least_move:
            return taken + 1, step, True
        step = min(1.05 * step, longest)
    return most, step, False
