"""Fits whole customers into their sites' capacities, by moving one or swapping two.

An overload is allowed at a price, which rises while it lasts and falls once all fits. So the
search passes back and forth through plans that do not fit, as tight capacities need.
"""

import numpy as np

from worker.solvers.toolkit.arrays import Floats, Ints
from worker.solvers.toolkit.kernels import kernel

_RISE, _FALL = 1.4, 0.5  # of the prices, from one sweep to the next


@kernel
def _excess(load: float, least: float, most: float) -> float:
    return max(load - most, least - load, 0.0)


@kernel
def pack(
    cost: Floats, size: Floats, limits: Floats, price: float, site: Ints, sweeps: int
) -> tuple[bool, int]:
    """Change `site` to the cheapest assignment found that fits. It returns whether any did.

    `cost` is customers × sites, infinite where not to be tried. `size` is customers × measures,
    and `limits` is sites × measures × (least, most).
    """
    (customers, sites), measures, now = cost.shape, size.shape[1], site.copy()
    load, prices = np.zeros((sites, measures)), np.full((sites, measures), price)
    movable, count = np.zeros(customers, np.int64), 0
    for customer in range(customers):
        choices = 0
        for j in range(sites):
            choices += cost[customer, j] < np.inf
        for m in range(measures):
            load[now[customer], m] += size[customer, m]
        movable[count], count = customer, count + (choices > 1)
    total, lowest, work = 0.0, np.inf, 0
    for _ in range(sweeps):
        for one in movable[:count]:
            here, best, to, partner = now[one], 0.0, -1, -1
            for there in range(sites):
                if there == here or cost[one, there] == np.inf:
                    continue
                work += count
                for at in range(count + 1):  # the last is a move without a swap
                    other, change = (
                        movable[at] if at < count else -1,
                        cost[one, there] - cost[one, here],
                    )
                    if other >= 0:
                        if now[other] != there or cost[other, here] == np.inf:
                            continue
                        change += cost[other, here] - cost[other, there]
                    for m in range(measures):
                        moved = size[one, m] - (size[other, m] if other >= 0 else 0.0)
                        for j, added in ((here, -moved), (there, moved)):
                            least, most = limits[j, m, 0], limits[j, m, 1]
                            more = _excess(load[j, m] + added, least, most)
                            change += prices[j, m] * (more - _excess(load[j, m], least, most))
                    work += 4 * measures
                    if change < best:
                        best, to, partner = change, there, other
            for customer, start, end in ((one, here, to), (partner, to, here)):
                if to >= 0 and customer >= 0:
                    now[customer], total = end, total + cost[customer, end] - cost[customer, start]
                    for m in range(measures):
                        load[start, m] -= size[customer, m]
                        load[end, m] += size[customer, m]
        fits = True
        for j in range(sites):
            for m in range(measures):
                if _excess(load[j, m], limits[j, m, 0], limits[j, m, 1]) > 1e-13 * load[j, m]:
                    fits, prices[j, m] = False, prices[j, m] * _RISE
        if fits:
            prices *= _FALL
            for customer in range(customers if total < lowest else 0):
                site[customer] = now[customer]
            lowest = min(lowest, total)
    return lowest < np.inf, work
