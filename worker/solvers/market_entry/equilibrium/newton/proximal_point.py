"""The way to an equilibrium where `output_interaction` is so large that Newton's path turns back.

Each plant is charged γ·(its output − its output in the last round) on top of its marginal cost.
That makes each round's market a tame one, and the charge vanishes as the outputs come to rest.
"""

import numpy as np

from worker.solvers.market_entry.equilibrium.cold_start import usual_sizes
from worker.solvers.market_entry.equilibrium.conditions import Equilibrium, parts
from worker.solvers.market_entry.equilibrium.newton.solver import Newton
from worker.solvers.market_entry.problem import Economy
from worker.solvers.toolkit.control import Control

_MOST_ROUNDS = 200
_CLOSE = 1e-8


def by_rounds(newton: Newton, economy: Economy, control: Control) -> Equilibrium | None:
    """`newton` is this economy's own solver, which tries to finish after each round."""
    interaction = economy.members["interaction"][: economy.plants]
    if economy.plants < 2 or not interaction.any():
        return None
    tamed, start, steps = economy._replace(members=economy.members.copy()), None, 0
    costs = tamed.members["product_cost"][: economy.plants]
    linear = costs["linear"].copy()
    costs["quadratic"] += interaction / 2
    # A plant that produces for free would make any amount, and so raise the others' costs at will.
    nudge, output = 1e-4 * usual_sizes(economy)[1] * (linear == 0), np.zeros(economy.plants)
    for done in range(_MOST_ROUNDS):
        costs["linear"] = linear - interaction * output + nudge * 0.1 ** min(done, 5)
        solver = Newton(tamed, control)
        near = (start is not None and solver.warm(start)) or solver.cold() or solver.persist()
        if not near:
            break
        start, steps = solver.reached, steps + near.iterations
        found = newton.warm(start)
        if found and found.relative_residual <= _CLOSE:
            return found._replace(iterations=steps + found.iterations)
        output = parts(tamed, near.state).new_output
    return None
