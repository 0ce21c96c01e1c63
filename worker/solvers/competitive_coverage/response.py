"""The lower level: what the customers take from given plants in one scenario."""

from dataclasses import dataclass

import numpy as np

from worker.solvers.arrays import Floats, Ints
from worker.solvers.competitive_coverage import packing, packing_proof
from worker.solvers.competitive_coverage.market import Market, margins_of
from worker.solvers.competitive_coverage.problem import SLACK
from worker.solvers.competitive_coverage.split import split_flows

QUICK = 20_000
"""The steps that a proof under `whole` may take for each plan that a search tries."""
_MOST_TO_PROVE = 80
"""With more customers than this, a packing is proved only if no plant runs out of room."""
_VOLUME_WORTH = (0.0, 0.5, 4.0, 40.0)
"""A unit of volume in the packing's local search, in spreads of the margin, round after round."""


@dataclass(frozen=True)
class Response:
    quantity: Floats
    """Customers × plants."""
    earned: float
    """The margins on all of it."""
    most: Floats
    """What each customer would take if no plant ran out."""
    proved: bool = True

    def shortfall(self, capacity: Floats) -> float:
        """No choice of the customers takes more than this on top."""
        return max(float(min(capacity.sum(), self.most.sum()) - self.quantity.sum()), 0.0)


def thorough(scenarios: int) -> int:
    """The steps for a plan that matters: about half a second for all its scenarios."""
    return max(40_000_000 // scenarios, QUICK)


def respond(market: Market, s: int, sites: Ints, capacity: Floats, effort: int) -> Response:
    """`effort` limits the steps that a proof under `whole` may take."""
    margin, size = margins_of(market, s, sites), market.size[s]
    best = margin.max(axis=1, initial=-np.inf)
    wanted = np.where(best > -np.inf, size, 0.0)
    if market.whole:
        return _whole(margin, wanted, capacity, effort)
    flow = _transport(margin, wanted, capacity, best)
    earned = float(np.vdot(flow, np.where(flow > 0, margin, 0.0)))
    return Response(flow[::2] + flow[1::2], earned, wanted[::2] + wanted[1::2])


def _transport(margin: Floats, size: Floats, capacity: Floats, best: Floats) -> Floats:
    parts = np.flatnonzero(size)
    return split_flows(margin, size, capacity, parts[np.argsort(-best[parts], kind="stable")])


def _whole(margin: Floats, wanted: Floats, capacity: Floats, effort: int) -> Response:
    most = np.maximum(wanted[::2], wanted[1::2])
    quantity = np.zeros((len(most), len(capacity)))
    buyers = np.argsort(-most, kind="stable")[: np.count_nonzero(most)]
    room = np.append(capacity * SLACK, np.inf)
    half, full = margin[2 * buyers], margin[2 * buyers + 1]
    weight = np.zeros((len(buyers), len(room)))
    weight[:, :-1] = np.where(full > -np.inf, most[buyers, None], wanted[2 * buyers, None])
    lanes = np.where(weight[:, :-1] <= room[:-1], np.maximum(half, full), -np.inf)
    weight[:, :-1] *= lanes > -np.inf
    value = np.zeros_like(weight)
    value[:, :-1] = lanes * np.where(lanes > -np.inf, weight[:, :-1], 1.0)

    choice = np.where(weight == weight.max(axis=1, keepdims=True), value, -np.inf).argmax(axis=1)
    proved = bool((np.bincount(choice, _picked(weight, choice), len(room)) <= room).all())
    if not proved:
        choice, proved = _pack(lanes, weight, value, room, effort)
    served = np.flatnonzero(choice < len(capacity))
    quantity[buyers[served], choice[served]] = weight[served, choice[served]]
    return Response(quantity, float(_picked(value, choice).sum()), most, proved)


def _picked(table: Floats, choice: Ints) -> Floats:
    return table[np.arange(len(choice)), choice]


def _pack(
    lanes: Floats, weight: Floats, value: Floats, capacity: Floats, effort: int
) -> tuple[Ints, bool]:
    margins = lanes[lanes > -np.inf]
    spread = float(np.ptp(margins) or abs(margins[0]) or 1.0)
    floor = max(-float(margins.min()), 0.0)
    room = capacity.copy()
    choice = _rounded_flows(lanes, weight, room)
    for worth in _VOLUME_WORTH:
        score = value + (floor + worth * spread) * weight
        packing.exchange(score, weight, room, choice, 1e-12 * float(score.max()))
    packing.top_up(weight, value, room, choice)
    if len(choice) > _MOST_TO_PROVE:
        return choice, False
    tried, proved = _try_all(weight, value, capacity, choice, effort)
    return (tried, True) if proved else (choice, False)


def _rounded_flows(lanes: Floats, weight: Floats, room: Floats) -> Ints:
    """Let each customer split its largest share; those left out then settle for the smaller."""
    size = weight.max(axis=1)
    smaller = np.where(weight > 0, weight, size[:, None]).min(axis=1)
    for _ in range(2):
        margin = np.where(weight[:, :-1] == size[:, None], lanes, -np.inf)
        flow = _transport(margin, size, room[:-1], margin.max(axis=1))
        settling = (flow.sum(axis=1) < size / 2) & (smaller < size)
        if not settling.any():
            break
        size = np.where(settling, smaller, size)
    sureness = np.round(flow.max(axis=1) / np.where(size > 0, size, 1.0), 9)
    return packing.rounded(flow, weight, room, np.argsort(-sureness, kind="stable"))


def _try_all(
    weight: Floats, value: Floats, capacity: Floats, start: Ints, effort: int
) -> tuple[Ints, bool]:
    volume, earned = _picked(weight, start).sum(), _picked(value, start)
    prices = packing_proof.plant_prices(weight, value, capacity, volume, earned.sum())
    priced = value + (prices[-1] - prices) * weight
    each = np.column_stack([weight[:, :-1], *(t.max(axis=1) for t in (weight, value, priced))])
    ahead = np.zeros((len(each) + 1, each.shape[1]))
    ahead[:-1] = np.cumsum(each[::-1], axis=0)[::-1]
    record = np.array([volume, earned.sum(), 1e-11 * volume, 1e-11 * np.abs(earned).sum()])
    loads = packing_proof.subset_sums(weight, capacity, effort)
    preference, choice = np.argsort(-priced, axis=1, kind="stable"), start.copy()
    nodes = effort // len(capacity)
    proved = packing_proof.try_all(
        weight, value, capacity, prices, ahead, loads, preference, choice, record, nodes
    )
    return choice, proved
