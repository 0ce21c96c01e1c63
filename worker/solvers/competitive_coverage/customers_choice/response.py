"""The lower level: what the customers take from given plants in one scenario."""

from dataclasses import dataclass

import numpy as np

from worker.solvers.competitive_coverage.customers_choice.market import Market, margins_of
from worker.solvers.competitive_coverage.customers_choice.packing import Packing, packed, picked
from worker.solvers.competitive_coverage.customers_choice.packing_proof import (
    Effort,
    Finding,
    prove,
)
from worker.solvers.competitive_coverage.problem import SLACK
from worker.solvers.toolkit.arrays import Floats, Ints
from worker.solvers.toolkit.flow.transportation import transport

CRUMB = 1e-11
"""A smaller share of a customer's demand or a plant's capacity is a rounding error."""
QUICK = 20_000
"""The steps that a proof under `whole` may take for each plan that a search tries."""


@dataclass(frozen=True)
class Response:
    quantity: Floats
    """Customers × plants."""
    earned: float
    """The margins on all of it."""
    most: Floats
    """What each customer would take if no plant ran out."""
    finding: Finding = "best"

    def shortfall(self, capacity: Floats) -> float:
        """No choice of the customers takes more than this on top."""
        return max(float(min(capacity.sum(), self.most.sum()) - self.quantity.sum()), 0.0)


def thorough(scenarios: int) -> int:
    """The steps for a plan that matters: about half a second for all its scenarios."""
    return max(40_000_000 // scenarios, QUICK)


def respond(market: Market, s: int, sites: Ints, capacity: Floats, effort: Effort) -> Response:
    """`effort` matters under `whole` alone."""
    margin = margins_of(market, s, sites)
    wanted = market.size[s] * (margin[:, :-1] > -np.inf).any(axis=1)
    if market.whole:
        return _whole(margin, wanted, capacity, effort)
    room = np.append(capacity, np.inf)
    flow = transport(-margin, wanted, room, last_resort=True).flow
    used = flow.ravel().nonzero()[0]
    part, plant = np.divmod(used, len(room))
    # On a lane that costs 1e15, even a crumb would show in the profit.
    flow.put(used[flow.take(used) <= CRUMB * np.minimum(wanted[part], room[plant])], 0)
    earned = float(flow.take(used) @ margin.take(used))
    return Response(flow[::2, :-1] + flow[1::2, :-1], earned, wanted[::2] + wanted[1::2])


def _whole(margin: Floats, wanted: Floats, capacity: Floats, effort: Effort) -> Response:
    most = np.maximum(wanted[::2], wanted[1::2])
    buyers = np.argsort(-most, kind="stable")[: np.count_nonzero(most)]
    room = np.append(capacity * SLACK, np.inf)
    half, full = margin[2 * buyers], margin[2 * buyers + 1]
    weight = np.where(full > -np.inf, most[buyers, None], wanted[2 * buyers, None])
    weight[:, -1] = 0
    margin = np.where(weight <= room, np.maximum(half, full), -np.inf)
    value = margin * np.where(margin > -np.inf, weight, 1.0)
    weight *= margin > -np.inf
    packing = Packing(margin, weight, value, room)

    choice = np.where(weight == weight.max(axis=1, keepdims=True), value, -np.inf).argmax(axis=1)
    finding: Finding = "best"
    if (packing.room_left(choice) < 0).any():
        choice, finding = prove(packing, packed(packing), effort)
    quantity = np.zeros((len(most), len(room)))
    quantity[buyers, choice] = picked(weight, choice)
    return Response(quantity[:, :-1], float(picked(value, choice).sum()), most, finding)
