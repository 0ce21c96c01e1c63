"""Under `coverage`, one more site takes the demand that is not served.

It is always open, reaches everyone, has no limit and costs nothing, and is never on time. So every
method solves a problem in which all demand is assigned, as it does for the other objectives.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from worker.solvers.reliable_supply.network import Network
from worker.solvers.reliable_supply.problem import Problem


def with_outside_option(problem: Problem) -> Problem:
    added = {"fixed_cost": 0, "capacity": np.inf, "handling_cost": 0, "forced": 1, "closed": 0}
    added |= {"lanes": 1, "in_reach": 1, "unit_cost": 0, "distance": 0, "on_time": 0}
    longer: dict[str, Any] = {
        name: np.insert(rows, len(rows), value, axis=0)
        for name, value in added.items()
        if (rows := getattr(problem, name)) is not None
    }
    return replace(
        problem, outside=True, fewest=problem.fewest + 1, most=problem.most + 1, **longer
    )


def served_part(problem: Problem, network: Network) -> Network:
    """The instance's own sites, and their flows."""
    if not problem.outside:
        return network
    count = len(problem.instance.sites)
    own = network.site < count
    flows = network.site[own], network.customer[own], network.share[own]
    return Network(network.is_open[:count], *flows)
