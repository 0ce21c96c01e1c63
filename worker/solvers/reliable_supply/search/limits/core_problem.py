"""The lanes and sites that a plan within limits on its figures might still use."""

import numpy as np

from worker.solvers.reliable_supply.search.lagrangian.relaxation import Relaxation
from worker.solvers.reliable_supply.search.lanes import CLOSED, FREE, OPEN, States
from worker.solvers.reliable_supply.search.location import Location
from worker.solvers.reliable_supply.search.mip.lane_model import worthwhile_lanes
from worker.solvers.toolkit.arrays import Bools


class Remainder:
    def __init__(self, location: Location) -> None:
        self.usable, self.state = np.isfinite(location.cost), location.state.copy()
        self._split = location.split

    def narrow(self, relaxation: Relaxation, cutoff: float) -> None:
        """Keep what the plans below the cutoff use, of a problem with the same plans as ours."""
        state = relaxation.fixed_state(cutoff)
        if relaxation.bound >= cutoff or (state * self.state == OPEN * CLOSED).any():
            self.usable[:] = False
            return
        self.state = np.where(state == FREE, self.state, state)
        self.usable &= self.state != CLOSED
        # That problem may have no reason to split a customer, where a limit gives ours one.
        if not self._split:
            self.usable &= worthwhile_lanes(relaxation, cutoff)


def undominated(location: Location, usable: Bools, state: States) -> Bools:
    """Without the lanes that are no better in any way than one from an open, unlimited site."""
    sure = np.flatnonzero((state == OPEN) & np.isinf(location.capacity))
    if not len(sure):
        return usable
    each = np.arange(len(usable))
    rival = sure[np.where(usable[:, sure], location.cost[:, sure], np.inf).argmin(axis=1)]
    beaten = np.repeat(usable[each, rival][:, None], len(state), axis=1)
    for values in (location.cost, *(limit.lane for limit in location.limits)):
        beaten &= values >= values[each, rival][:, None]
    beaten[each, rival] = False
    return usable & ~beaten
