"""The best packing by HiGHS: first the greatest volume, and with that the greatest margin."""

from dataclasses import replace

import numpy as np

from worker.solvers.competitive_coverage.customers_choice.packing import Packing, picked
from worker.solvers.toolkit.arrays import Ints
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.highs import minimize
from worker.solvers.toolkit.program import Rows

_SAME_VOLUME = 1 - 1e-11
_PROVED = 1e-9


def best_packing(packing: Packing, choice: Ints, nodes: int, control: Control) -> Ints | None:
    """From a packing to start with. None if it was not proved."""
    customer, plant = np.nonzero(packing.weight)
    weight, column = packing.weight[customer, plant], np.arange(len(plant))
    rows, unserved = Rows(), len(packing.capacity) - 1
    rows.add(len(choice), -np.inf, 1, (customer, column, 1.0))
    rows.add(unserved, -np.inf, packing.capacity[:-1], (plant, column, weight))
    program, volume = rows.program(-weight, (0, 1), integer=True), 0.0
    for gains in (packing.weight, packing.value):
        program = replace(program, cost=-gains[customer, plant])
        start = 1.0 * (choice[customer] == plant)
        run = minimize(program, control, 0, start=start, mip_max_nodes=nodes)
        if run.status != "optimal" or run.values is None:
            return None
        taken, choice = run.values > 0.5, np.full(len(choice), unserved)
        choice[customer[taken]] = plant[taken]
        gained = picked(gains, choice)
        fits = packing.room_left(choice).min() >= 0 and weight[taken].sum() >= volume
        if not fits or -run.bound - gained.sum() > _PROVED * np.abs(gained).sum():
            return None
        volume = weight[taken].sum() * _SAME_VOLUME
        program = program.with_row(column, -weight, -volume)
    return choice
