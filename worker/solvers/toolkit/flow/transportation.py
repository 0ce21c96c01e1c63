"""The cheapest split assignment of customers to sites, by successive shortest paths.

Customers are placed one by one. A path runs among the sites alone: a step from site a to site b
hands one of a's customers over to b. Site prices keep every step's length at or above 0.

Sites from which no path leads to spare capacity are sold out for good. A last resort can be reached
only from them, so the volume comes before the cost without a large number to weigh it.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from worker.solvers.toolkit.arrays import Bools, Floats, Ints
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.kernels import kernel

_CRUMB = 1e-12
"""A site may be over or under its capacity by this share, and count as exactly full."""
_DUST = 1e-14
"""A smaller share of a demand does not stay behind when the rest moves."""
_TIE = 1e-15
"""A step that is shorter than this share of its prices has no length."""
_WORK_BETWEEN_CHECKS = 5e7

_UNKNOWN, _NONE = -2, -1
_SITE = np.dtype(
    [(name, float) for name in ("room", "crumb", "price", "length")]
    + [(name, np.int64) for name in ("before", "arriving", "hops", "count")]
    + [("sold_out", bool), ("settled", bool)],
    align=True,
)
_STEP = np.dtype([("customer", np.int64), ("loss", float)])
"""From one site to another: the customer that moves at the least extra cost."""


@dataclass(frozen=True)
class Shipment:
    flow: Floats
    """Customers × sites."""
    fits: bool
    """All demand is placed. If not, and no site is sold out, the control stopped it."""
    price: Floats
    """What one more unit of each site's capacity would save."""
    sold_out: Bools
    """Sites that are too small for the customers who have no others."""
    work: float


def transport(
    cost: Floats,
    demand: Floats,
    capacity: Floats,
    control: Control | None = None,
    *,
    last_resort: bool = False,
) -> Shipment:
    """`cost` is customers × sites, for a unit, and infinite with no lane.

    It ends at the first demand that finds no room. With `last_resort`, the last site is unlimited
    and takes only what the others cannot; the sold-out sites' prices are then relative to its cost.
    """
    n, m = cost.shape
    sites, steps = np.zeros(m, _SITE), np.empty((m, m), _STEP)
    sites["room"], sites["crumb"] = capacity, _CRUMB * np.minimum(capacity, demand.sum())
    sites["sold_out"][m - 1 :], steps["customer"] = last_resort, _UNKNOWN
    flow, held = np.zeros((n, m)), np.empty((m, n), dtype=np.int64)
    # With the cheapest first, few customers are moved again.
    order = np.argsort(cost[:, : m - last_resort].min(axis=1, initial=np.inf), kind="stable")
    tables = np.ascontiguousarray(cost), demand, sites, steps, held, flow
    left, work = demand.astype(float), 3.0 * cost.size
    for _ in range(100 + int(100 * cost.size * (n + m * m) / _WORK_BETWEEN_CHECKS)):
        paused, done = _place(*tables, order, left, last_resort)
        work += done
        if not paused or (control and control.should_stop()):
            return Shipment(flow, not left.any(), sites["price"], sites["sold_out"], work)
    raise ArithmeticError("The search for the cheapest flows does not end.")


@kernel
def _place(
    cost: Floats,
    demand: Floats,
    sites: Any,
    steps: Any,
    held: Ints,
    flow: Floats,
    order: Ints,
    left: Floats,
    last_resort: bool,
) -> tuple[bool, int]:
    """Whether it paused, and the work. `held` lists each site's customers, `count` of them."""
    work = 0
    for j in order:
        displacing: Any = np.bool_(False)  # a plain False would compile the search twice
        while left[j] > 0:
            if work > _WORK_BETWEEN_CHECKS:
                return True, work
            end, read = _nearest_room(cost, j, left[j], displacing, sites, steps, held)
            work += read
            if end != _NONE:
                left[j] -= _push(cost, demand, left[j], end, sites, steps, held, flow)
                continue
            _sell_out(cost, sites, held)
            if displacing or not last_resort:
                return False, work
            displacing = np.bool_(True)
    return False, work


@kernel
def _nearest_room(
    cost: Floats, j: int, left: float, displacing: Any, sites: Any, steps: Any, held: Ints
) -> tuple[int, int]:
    """Dijkstra's search, among the sites that are sold out (`displacing`) or among the others.

    Ties go to the fewest steps, as with Edmonds and Karp: else a tiny flow could go back and forth
    as the bottleneck of every path.
    """
    a, nearest, work = _NONE, np.inf, len(sites)
    for b in range(len(sites)):
        site = sites[b]
        site.before, site.arriving, site.hops, site.settled = _NONE, j, 0, False
        site.length = site.price + cost[j, b] if site.sold_out == displacing else np.inf
        if site.length <= nearest and (site.length < nearest or site.room > site.crumb):
            a, nearest = b, site.length
    while nearest < np.inf:
        here, origin = sites[a], a
        if here.room > here.crumb or left <= here.room + here.crumb:
            for b in range(len(sites) if work > len(sites) else 0):
                sites[b].price += nearest - sites[b].length if sites[b].settled else 0.0
            return a, work
        start, price, noise, hops = nearest, here.price, _TIE * abs(here.price), here.hops + 1
        here.settled, nearest, work = True, np.inf, work + 6 * len(sites)
        for b in range(len(sites)):
            site, step = sites[b], steps[origin, b]
            if site.settled or site.sold_out != displacing:
                continue
            if step.customer == _UNKNOWN:
                step.customer, step.loss, work = _NONE, np.inf, work + 5 * here.count
                for place in range(here.count):
                    other = held[origin, place]
                    if cost[other, b] - cost[other, origin] < step.loss:
                        step.customer, step.loss = other, cost[other, b] - cost[other, origin]
            extra = step.loss + site.price - price
            length = start + (extra if extra > noise else 0.0)
            # The customer that the path brings here could have gone there at once.
            shorter = length <= site.length and (length < site.length or hops < site.hops)
            if shorter and step.customer != here.arriving:
                site.length, site.hops = length, hops
                site.before, site.arriving = origin, step.customer
            if site.length <= nearest and (site.length < nearest or site.hops <= sites[a].hops):
                a, nearest = b, site.length
    return _NONE, work


@kernel
def _sell_out(cost: Floats, sites: Any, held: Ints) -> None:
    """Join the sites that a failed search settled to the sold-out ones, at prices that fit."""
    shift = np.inf
    for a in range(len(sites)):
        for place in range(sites[a].count if sites[a].settled else 0):
            for b in range(len(sites)):
                loss = cost[held[a, place], b] - cost[held[a, place], a]
                if sites[b].sold_out and loss - sites[a].price + sites[b].price < shift:
                    shift = loss - sites[a].price + sites[b].price
    for a in range(len(sites)):
        if sites[a].settled:
            sites[a].price += shift if shift < np.inf else 0.0
            sites[a].sold_out = True


@kernel
def _push(
    cost: Floats,
    demand: Floats,
    amount: float,
    end: int,
    sites: Any,
    steps: Any,
    held: Ints,
    flow: Floats,
) -> float:
    """Move as much as the path to `end` carries, and keep `held` and `steps` up to date."""
    site = sites[end]
    while site.before != _NONE:
        amount, site = min(amount, flow[site.arriving, site.before]), sites[site.before]
    site, b = sites[end], end
    amount = amount if amount <= site.room + site.crumb else site.room
    site.room -= amount
    while b != _NONE:
        a, j, moved = sites[b].before, sites[b].arriving, amount
        if a != _NONE and flow[j, a] - amount <= _DUST * min(demand[j], sites[b].crumb / _CRUMB):
            moved = flow[j, a]
            place = sites[a].count = sites[a].count - 1
            while held[a, place] != j:
                place -= 1
            held[a, place] = held[a, sites[a].count]
            for c in range(len(sites)):
                if steps[a, c].customer == j:
                    steps[a, c].customer = _UNKNOWN
        if flow[j, b] == 0:
            held[b, sites[b].count] = j
            sites[b].count += 1
            for c in range(len(sites)):
                step, loss = steps[b, c], cost[j, c] - cost[j, b]
                if step.customer != _UNKNOWN and loss < step.loss:
                    step.customer, step.loss = j, loss
        flow[j, b] += moved
        if a != _NONE:
            flow[j, a] -= moved
        b = a
    return amount
