"""Newton's method on min(point, value) = 0: exact zeros and full precision, from nearby."""

import numpy as np

from worker.solvers.market_entry.equilibrium.newton.equations import DAMPING, earning, linearize
from worker.solvers.market_entry.equilibrium.newton.jacobian import Factors, factor, substitute
from worker.solvers.market_entry.equilibrium.newton.network import Network
from worker.solvers.market_entry.problem import Records
from worker.solvers.toolkit.kernels import kernel

_EXACT = 1e-13
# An entry that is about 0 is judged against this share of its scale.
_FLOOR = 1e-4


@kernel
def polish(network: Network, factors: Factors, at: Records, most_steps: int) -> tuple[float, int]:
    """Returns the largest error, each as a share of its own condition's terms, and the steps."""
    activities = network.activities
    count, steps, before = len(activities), 0, np.inf
    while True:
        linearize(network, at)
        shrunk = cheapest = 1.0
        for a in range(count):
            if activities[a].scale > 0:
                shrunk = min(shrunk, at[a].point / at[a].point_scale)
                cheapest = min(
                    cheapest, earning(activities[a], at[a].point) / at[a].magnitude / _FLOOR
                )
        error = 0.0
        for i in range(len(at)):
            value, sells = at[i].value, i < count and activities[i].scale > 0
            size = abs(at[i].point) + _FLOOR * at[i].point_scale
            terms = at[i].magnitude + _FLOOR * at[i].value_scale
            if sells:
                price = earning(activities[i], at[i].point)
                value, size = value - price, at[i].point
                at[i].diagonal += activities[i].flexibility * price / at[i].point
            if not np.isfinite(value):
                return np.inf, steps
            # Without an equilibrium, reciprocal demand runs off to no quantity or to no price.
            # The errors shrink along with it, so the yardsticks must too.
            against = terms * cheapest
            if i >= count:
                against = at[i].magnitude + _FLOOR * shrunk * at[i].value_scale
            off = -value if at[i].point == 0 else abs(value)
            error = max(error, off / against, -at[i].point / (size * shrunk))
            if sells or at[i].point * at[i].value_scale > value * at[i].point_scale:
                at[i].diagonal += DAMPING * terms / size
                at[i].step = -value
            else:  # so steep a diagonal that the step leads to 0 whatever the others do
                at[i].diagonal = 1e40 * terms / size
                at[i].step = -at[i].point * at[i].diagonal
                at[i].value = np.inf
        if error <= _EXACT or steps == most_steps or 1e4 * _EXACT > error > before / 2:
            return error, steps
        factor(activities, factors, at)
        substitute(activities, factors, at)
        for i in range(len(at)):
            if at[i].value == np.inf:
                at[i].point = 0.0
            elif i < count and activities[i].scale > 0:
                at[i].point = max(at[i].point + at[i].step, at[i].point / 4)
            else:
                at[i].point += at[i].step
        steps, before = steps + 1, error
