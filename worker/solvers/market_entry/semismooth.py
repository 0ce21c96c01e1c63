"""Newton's method on min(point, value) = 0: exact zeros and full precision, from nearby."""

import numpy as np

from worker.solvers.kernels import kernel
from worker.solvers.market_entry.equations import DAMPING, Iterate, earning, linearize
from worker.solvers.market_entry.jacobian import Factors, factor, substitute
from worker.solvers.market_entry.network import Network

_EXACT = 1e-13
# An entry that is about 0 is judged against this share of its scale.
_FLOOR = 1e-4


@kernel
def polish(network: Network, factors: Factors, at: Iterate, most_steps: int) -> tuple[float, int]:
    """Returns the largest error, each as a share of its own condition's terms, and the steps."""
    activities, point, step = network.activities, at.point, at.step
    count, steps, before = len(activities), 0, np.inf
    while True:
        linearize(network, at)
        shrunk = cheapest = 1.0
        for a in range(count):
            if activities[a].scale > 0:
                shrunk = min(shrunk, point[a] / at.point_scale[a])
                cheapest = min(
                    cheapest, earning(activities[a], point[a]) / at.magnitude[a] / _FLOOR
                )
        error = 0.0
        for i in range(len(point)):
            value, sells = at.value[i], i < count and activities[i].scale > 0
            size = abs(point[i]) + _FLOOR * at.point_scale[i]
            terms = at.magnitude[i] + _FLOOR * at.value_scale[i]
            if sells:
                price = earning(activities[i], point[i])
                value, size = value - price, point[i]
                at.diagonal[i] += activities[i].flexibility * price / point[i]
            if not np.isfinite(value):
                return np.inf, steps
            # Without an equilibrium, reciprocal demand runs off to no quantity or to no price.
            # The errors shrink along with it, so the yardsticks must too.
            against = terms * cheapest
            if i >= count:
                against = at.magnitude[i] + _FLOOR * shrunk * at.value_scale[i]
            off = -value if point[i] == 0 else abs(value)
            error = max(error, off / against, -point[i] / (size * shrunk))
            if sells or point[i] * at.value_scale[i] > value * at.point_scale[i]:
                at.diagonal[i] += DAMPING * terms / size
                step[i] = -value
            else:  # so steep a diagonal that the step leads to 0 whatever the others do
                at.diagonal[i] = 1e40 * terms / size
                step[i] = -point[i] * at.diagonal[i]
                at.value[i] = np.inf
        if error <= _EXACT or steps == most_steps or 1e4 * _EXACT > error > before / 2:
            return error, steps
        factor(activities, factors, at.diagonal)
        substitute(activities, factors, at.diagonal, step)
        for i in range(len(point)):
            if at.value[i] == np.inf:
                point[i] = 0.0
            elif i < count and activities[i].scale > 0:
                point[i] = max(point[i] + step[i], point[i] / 4)
            else:
                point[i] += step[i]
        steps, before = steps + 1, error
